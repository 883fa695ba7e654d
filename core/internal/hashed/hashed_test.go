package hashed_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

const never = int32(0)

func TestHashedTypes(t *testing.T) {
	c := New(t).Connect()
	assert.Equal(t, Is(oc.Fail), c.Call(oc.GetInt, 0, 1))
	assert.Equal(t, Is(oc.Fail), c.Call(oc.GetType, 0, 1))

	assert.Equal(t, Is(oc.Ack), c.Call(oc.SetInt, 0, 1, never, -45, "a"))
	assert.Equal(t, Is(oc.DataInt, 0, 1, -45), c.Call(oc.GetInt, 0, 1))
	assert.Equal(t, Is(oc.DataLong, 0, 1, -45), c.Call(oc.GetLong, 0, 1))
	assert.Equal(t, Is(oc.DataType, 0, 1, int32(oc.TypeInt)), c.Call(oc.GetType, 0, 1))
	assert.Equal(t, Failed(oc.CodeWrongType), c.Call(oc.GetString, 0, 1))

	assert.Equal(t, Is(oc.Ack), c.Call(oc.SetLong, 0, 1, never, 1<<40, "a"))
	assert.Equal(t, Is(oc.DataInt, 0, 1, 1<<40), c.Call(oc.GetInt, 0, 1))
	assert.Equal(t, Is(oc.DataType, 0, 1, int32(oc.TypeLong)), c.Call(oc.GetType, 0, 1))

	assert.Equal(t, Is(oc.Ack), c.Call(oc.SetString, 0, 1, never, "a", ""))
	assert.Equal(t, Is(oc.DataString, 0, 1, ""), c.Call(oc.GetString, 0, 1))
	assert.Equal(t, Is(oc.DataType, 0, 1, int32(oc.TypeString)), c.Call(oc.GetType, 0, 1))
	assert.Equal(t, Failed(oc.CodeWrongType), c.Call(oc.GetLong, 0, 1))
}

func TestMapsCollisionsAndExpiry(t *testing.T) {
	c := New(t).Connect()
	c.Call(oc.SetString, 0, 1, int32(2), "a", "plain")
	c.Call(oc.SetString, 9, 1, never, "a", "mapped")
	assert.Equal(t, Failed(oc.CodeCollision), c.Call(oc.SetString, 0, 1, never, "b", "usurper"))
	c.Pass(2*time.Second - 1)
	assert.Equal(t, Is(oc.DataString, 0, 1, "plain"), c.Call(oc.GetString, 0, 1))
	c.Pass(1)
	assert.Equal(t, Is(oc.Fail), c.Call(oc.GetString, 0, 1))
	assert.Equal(t, Is(oc.DataString, 9, 1, "mapped"), c.Call(oc.GetString, 9, 1))
	assert.Equal(t, Is(oc.Ack), c.Call(oc.SetString, 0, 1, never, "b", "heir"))
}

func TestBadHashedRequestsChangeNothing(t *testing.T) {
	c := New(t).Connect()
	c.Call(oc.ServerHello, "a:1")
	long := strings.Repeat("n", limits.Key+1)
	assert.Equal(t, Failed(oc.CodeMalformed), c.Call(oc.GetInt, 0))
	assert.Equal(t, Failed(oc.CodeMalformed), c.Call(oc.GetInt, 0, 1, 2))
	assert.Equal(t, Failed(oc.CodeMalformed), c.Call(oc.SetString, 0, 1, never, "a", int32(-1)))
	assert.Equal(t, Failed(oc.CodeOutOfRange), c.Call(oc.SetInt, 0, 1, int32(-1), 5, "a"))
	assert.Equal(t, Failed(oc.CodeTooLarge), c.Call(oc.SetInt, 0, 1, never, 5, long))
	assert.Equal(t, Is(oc.SyncFail, 4, 1), c.Call(oc.SyncInt, 4, 1, int32(-1), 5))
	assert.Equal(t, Is(oc.SyncNameFail, 1), c.Call(oc.SyncName, 1, long))
	assert.Zero(t, c.Opens)
}

func TestSyncStoresItemsAndNames(t *testing.T) {
	c := New(t).Connect()
	c.Call(oc.ServerHello, "a:1")
	assert.Equal(t, Is(oc.Ack), c.Call(oc.SyncName, 1, "early"))
	assert.Equal(t, Is(oc.Fail), c.Call(oc.GetType, 0, 1), "a name is not an item")
	assert.Equal(t, Is(oc.SyncAck, 9, 1), c.Call(oc.SyncString, 9, 1, never, "v"))
	assert.Equal(t, Is(oc.DataString, 9, 1, "v"), c.Call(oc.GetString, 9, 1))
	assert.Equal(t, Failed(oc.CodeCollision), c.Call(oc.SetInt, 9, 1, never, 5, "other"))
	assert.Equal(t, Is(oc.Ack), c.Call(oc.SetInt, 9, 1, never, 5, "early"))

	assert.Equal(t, Is(oc.SyncAck, 0, 2), c.Call(oc.SyncLong, 0, 2, never, 1<<40))
	assert.Equal(t, Is(oc.Ack), c.Call(oc.SyncNameInt, 2, -7))
	assert.Equal(t, Is(oc.DataLong, 0, 2, 1<<40), c.Call(oc.GetLong, 0, 2))
	assert.Equal(t, Failed(oc.CodeCollision), c.Call(oc.SetInt, 0, 2, never, 5, "7"))
	assert.Equal(t, Is(oc.Ack), c.Call(oc.SetInt, 0, 2, never, 5, "-7"))

	c.Call(oc.SetInt, 0, 3, never, 5, "own")
	c.Call(oc.SyncInt, 0, 3, never, 6)
	assert.Equal(t, Failed(oc.CodeCollision), c.Call(oc.SetInt, 0, 3, never, 7, "other"), "a sync keeps the item's name")
	assert.Equal(t, Is(oc.DataInt, 0, 3, 6), c.Call(oc.GetInt, 0, 3))
}

func TestSyncedNameExpiresWithItsLastItem(t *testing.T) {
	c := New(t).Connect()
	c.Call(oc.ServerHello, "a:1")
	c.Call(oc.SyncName, 1, "a")
	c.Call(oc.SyncInt, 7, 1, int32(1), 5)
	c.Call(oc.SyncInt, 8, 1, int32(3), 5)
	c.Call(oc.SyncInt, 9, 1, int32(2), 5)
	c.Pass(2 * time.Second)
	assert.Equal(t, Failed(oc.CodeCollision), c.Call(oc.SetInt, 8, 1, never, 5, "b"))
	c.Pass(time.Second)
	assert.Equal(t, Is(oc.Ack), c.Call(oc.SetInt, 8, 1, never, 5, "b"))
}
