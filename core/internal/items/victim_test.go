package items

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

func TestSheddingGoesInTurnsAndPassesHeldKeysBy(t *testing.T) {
	const keys, limit = 20_000, 10_000
	meter := &work.Meter{}
	it := New(nil, limit, rand.New(rand.NewPCG(1, 2)), meter)
	for i := range keys {
		it.Do(hashmask.Leaf(i%3), &Op{Action: Put, Space: store.Shadow, Key: fmt.Append(nil, i)})
	}
	it.Held = func(_ hashmask.Leaf, _ store.Space, key []byte) bool { return len(key) < 3 }
	turns := 0
	for unfinished := true; unfinished; turns++ {
		meter.Begin()
		before := meter.Total()
		_, _, unfinished = it.Shed()
		require.Less(t, meter.Total()-before, 2*work.DefaultTurn)
	}
	assert.Greater(t, turns, 10)
	assert.False(t, it.Full())
	for i := range 100 {
		_, found := it.Get(hashmask.Leaf(i%3), store.Shadow, fmt.Append(nil, i))
		require.True(t, found, i)
	}
}

func TestClearingALeafForgetsItsWholeWeight(t *testing.T) {
	it, key := New(nil, 1<<20, rand.New(rand.NewPCG(1, 2)), &work.Meter{}), []byte("hash")
	it.Do(1, &Op{Action: Put, Key: key, Kind: store.Hash})
	it.Do(1, &Op{Action: SetField, Key: key, Field: key, Value: make([]byte, 5000)})
	it.Do(1, &Op{Action: Put, Value: key})
	require.Greater(t, it.Used(), int64(5000))
	it.Do(1, &Op{Action: Clear})
	assert.Zero(t, it.Used())
}
