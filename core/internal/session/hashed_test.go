package session_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

const never = int32(0)

func TestHashedTypes(t *testing.T) {
	c := newRig(t).connect()
	assert.Equal(t, is(oc.Fail), c.call(oc.GetInt, 0, 1))
	assert.Equal(t, is(oc.Fail), c.call(oc.GetType, 0, 1))

	assert.Equal(t, is(oc.Ack), c.call(oc.SetInt, 0, 1, never, -45, "a"))
	assert.Equal(t, is(oc.DataInt, 0, 1, -45), c.call(oc.GetInt, 0, 1))
	assert.Equal(t, is(oc.DataLong, 0, 1, -45), c.call(oc.GetLong, 0, 1))
	assert.Equal(t, is(oc.DataType, 0, 1, int32(oc.TypeInt)), c.call(oc.GetType, 0, 1))
	assert.Equal(t, failed(oc.CodeWrongType), c.call(oc.GetString, 0, 1))

	assert.Equal(t, is(oc.Ack), c.call(oc.SetLong, 0, 1, never, 1<<40, "a"))
	assert.Equal(t, is(oc.DataInt, 0, 1, 1<<40), c.call(oc.GetInt, 0, 1))
	assert.Equal(t, is(oc.DataType, 0, 1, int32(oc.TypeLong)), c.call(oc.GetType, 0, 1))

	assert.Equal(t, is(oc.Ack), c.call(oc.SetString, 0, 1, never, "a", ""))
	assert.Equal(t, is(oc.DataString, 0, 1, ""), c.call(oc.GetString, 0, 1))
	assert.Equal(t, is(oc.DataType, 0, 1, int32(oc.TypeString)), c.call(oc.GetType, 0, 1))
	assert.Equal(t, failed(oc.CodeWrongType), c.call(oc.GetLong, 0, 1))
}

func TestMapsCollisionsAndExpiry(t *testing.T) {
	c := newRig(t).connect()
	c.call(oc.SetString, 0, 1, int32(2), "a", "plain")
	c.call(oc.SetString, 9, 1, never, "a", "mapped")
	assert.Equal(t, failed(oc.CodeCollision), c.call(oc.SetString, 0, 1, never, "b", "usurper"))
	c.pass(2*time.Second - 1)
	assert.Equal(t, is(oc.DataString, 0, 1, "plain"), c.call(oc.GetString, 0, 1))
	c.pass(1)
	assert.Equal(t, is(oc.Fail), c.call(oc.GetString, 0, 1))
	assert.Equal(t, is(oc.DataString, 9, 1, "mapped"), c.call(oc.GetString, 9, 1))
	assert.Equal(t, is(oc.Ack), c.call(oc.SetString, 0, 1, never, "b", "heir"))
}

func TestBadHashedRequestsChangeNothing(t *testing.T) {
	c := newRig(t).connect()
	c.call(oc.ServerHello, "a:1")
	long := strings.Repeat("n", limits.Key+1)
	assert.Equal(t, failed(oc.CodeMalformed), c.call(oc.GetInt, 0))
	assert.Equal(t, failed(oc.CodeMalformed), c.call(oc.GetInt, 0, 1, 2))
	assert.Equal(t, failed(oc.CodeMalformed), c.call(oc.SetString, 0, 1, never, "a", int32(-1)))
	assert.Equal(t, failed(oc.CodeOutOfRange), c.call(oc.SetInt, 0, 1, int32(-1), 5, "a"))
	assert.Equal(t, failed(oc.CodeTooLarge), c.call(oc.SetInt, 0, 1, never, 5, long))
	assert.Equal(t, is(oc.SyncFail, 4, 1), c.call(oc.SyncInt, 4, 1, int32(-1), 5))
	assert.Equal(t, is(oc.SyncNameFail, 1), c.call(oc.SyncName, 1, long))
	assert.Zero(t, c.opens)
}

func TestSyncStoresItemsAndNames(t *testing.T) {
	c := newRig(t).connect()
	c.call(oc.ServerHello, "a:1")
	assert.Equal(t, is(oc.Ack), c.call(oc.SyncName, 1, "early"))
	assert.Equal(t, is(oc.Fail), c.call(oc.GetType, 0, 1), "a name is not an item")
	assert.Equal(t, is(oc.SyncAck, 9, 1), c.call(oc.SyncString, 9, 1, never, "v"))
	assert.Equal(t, is(oc.DataString, 9, 1, "v"), c.call(oc.GetString, 9, 1))
	assert.Equal(t, failed(oc.CodeCollision), c.call(oc.SetInt, 9, 1, never, 5, "other"))
	assert.Equal(t, is(oc.Ack), c.call(oc.SetInt, 9, 1, never, 5, "early"))

	assert.Equal(t, is(oc.SyncAck, 0, 2), c.call(oc.SyncLong, 0, 2, never, 1<<40))
	assert.Equal(t, is(oc.Ack), c.call(oc.SyncNameInt, 2, -7))
	assert.Equal(t, is(oc.DataLong, 0, 2, 1<<40), c.call(oc.GetLong, 0, 2))
	assert.Equal(t, failed(oc.CodeCollision), c.call(oc.SetInt, 0, 2, never, 5, "7"))
	assert.Equal(t, is(oc.Ack), c.call(oc.SetInt, 0, 2, never, 5, "-7"))

	c.call(oc.SetInt, 0, 3, never, 5, "own")
	c.call(oc.SyncInt, 0, 3, never, 6)
	assert.Equal(t, failed(oc.CodeCollision), c.call(oc.SetInt, 0, 3, never, 7, "other"), "a sync keeps the item's name")
	assert.Equal(t, is(oc.DataInt, 0, 3, 6), c.call(oc.GetInt, 0, 3))
}

func TestSyncedNameExpiresWithItsLastItem(t *testing.T) {
	c := newRig(t).connect()
	c.call(oc.ServerHello, "a:1")
	c.call(oc.SyncName, 1, "a")
	c.call(oc.SyncInt, 7, 1, int32(1), 5)
	c.call(oc.SyncInt, 8, 1, int32(3), 5)
	c.call(oc.SyncInt, 9, 1, int32(2), 5)
	c.pass(2 * time.Second)
	assert.Equal(t, failed(oc.CodeCollision), c.call(oc.SetInt, 8, 1, never, 5, "b"))
	c.pass(time.Second)
	assert.Equal(t, is(oc.Ack), c.call(oc.SetInt, 8, 1, never, 5, "b"))
}
