package core_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/archive"
	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func (l *loneNode) askOnce(args ...string) string {
	return l.ask(l.node.Accept(l.now), string(resp.AppendCommand(nil, args...)))
}

// askFrame returns the zero frame if there is no answer yet.
func (l *loneNode) askFrame(command oc.Command, payload []byte) oc.Frame {
	answer := l.ask(l.node.Accept(l.now), string(oc.Frame{Command: command, Payload: payload}.Append(nil)))
	reply, _, err := oc.Decode([]byte(answer), limits.Request)
	require.NoError(l.tb, err)
	return reply
}

func tapRequest(backup uint64, step uint32) []byte {
	pull := archive.Pull{Backup: backup, Step: step, Mask: hashmask.FirstMask, Bucket: hashmask.FirstMask.Bucket(hashmask.Named([]byte("t")))}
	return pull.Append(nil)
}

func (l *loneNode) pull(backup uint64, step uint32) archive.Part {
	part, err := archive.ParsePart(l.askFrame(oc.BackupPull, tapRequest(backup, step)).Payload)
	require.NoError(l.tb, err)
	return part
}

// startTapped returns a node on which backup 1 has read the first chunk of a bucket.
func startTapped(t *testing.T) *loneNode {
	l := startLoneNode(t)
	for _, key := range []string{"{t}a", "{t}b", "{t}c"} {
		l.askOnce("SET", key, strings.Repeat("v", limits.Chunk))
	}
	require.Equal(t, archive.More, l.pull(1, 0).State)
	return l
}

func TestATapIsDropped(t *testing.T) {
	megabyte := strings.Repeat("v", 1<<20)
	for name, cause := range map[string]func(*loneNode){
		"idle":       func(l *loneNode) { l.pass(limits.TapIdle + time.Second) },
		"flushed":    func(l *loneNode) { l.askOnce("FLUSHALL") },
		"reply lost": func(l *loneNode) { l.pull(1, 1) },
		"behind": func(l *loneNode) {
			for range limits.TapBacklog>>20 + 1 {
				require.Equal(t, "+OK\r\n", l.askOnce("SET", "{t}a", megabyte))
			}
		},
	} {
		l := startTapped(t)
		cause(l)
		assert.Equal(t, archive.Dropped, l.pull(1, 1).State, name)
	}
}

func TestATapCatchesUpInBoundedReplies(t *testing.T) {
	l, writes := startTapped(t), 0
	for range 10 {
		l.askOnce("SET", "{t}a", strings.Repeat("v", 1<<20))
	}
	for step, state := uint32(1), archive.More; state != archive.Last; step++ {
		part := l.pull(1, step)
		state = part.State
		require.NotEqual(t, archive.Dropped, state)
		require.LessOrEqual(t, len(part.Changes), limits.TapReply)
		require.NoError(t, archive.Each(part.Changes, func(c *archive.Change) error {
			if c.Live {
				writes++
			}
			return nil
		}))
	}
	require.Equal(t, 10, writes)
}

func TestTapsAreLimited(t *testing.T) {
	l := startTapped(t)
	for backup := range uint64(limits.Taps) {
		require.Equal(t, archive.More, l.pull(backup, 0).State)
	}
	require.Zero(t, l.askFrame(oc.BackupPull, tapRequest(limits.Taps, 0)).Command)
	l.pass(5 * core.DefaultLease)
	require.Equal(t, archive.More, l.pull(1, 1).State)
}

func batchOf(serial uint64, changes ...archive.Change) []byte {
	batch := archive.Batch{Restore: 1, Serial: serial, Leaf: hashmask.Named([]byte("h")).Leaf()}
	for _, c := range changes {
		batch.Changes = c.Append(batch.Changes)
	}
	return batch.Append(nil)
}

func TestALateBatchDoesNotUndoALaterOne(t *testing.T) {
	l := startLoneNode(t)
	first := batchOf(1, archive.Change{Action: archive.PutHash, Key: []byte("h"), Expiry: 1<<63 - 1})
	second := batchOf(2, archive.Change{Action: archive.SetField, Key: []byte("h"), Field: []byte("f"), Value: []byte("v")})
	for _, batch := range [][]byte{first, first, second, second} {
		require.Equal(t, oc.Ack, l.askFrame(oc.RestoreBatch, batch).Command)
	}
	require.Equal(t, oc.FailInfo, l.askFrame(oc.RestoreBatch, first).Command)
	require.Equal(t, "$1\r\nv\r\n", l.askOnce("HGET", "h", "f"))

	l.askOnce("HSET", "h", "f", "w")
	require.Equal(t, oc.Ack, l.askFrame(oc.RestoreBatch, second).Command)
	require.Equal(t, "$1\r\nw\r\n", l.askOnce("HGET", "h", "f"), "a late repeat undid a client's write")
}

func TestAHashWithoutItsFieldsYetCanBeUsed(t *testing.T) {
	l := startLoneNode(t)
	begun := batchOf(1, archive.Change{Action: archive.PutHash, Key: []byte("h"), Expiry: 100e9})
	require.Equal(t, oc.Ack, l.askFrame(oc.RestoreBatch, begun).Command)
	require.Equal(t, "$-1\r\n", l.askOnce("HRANDFIELD", "h"))
	require.Equal(t, ":1\r\n", l.askOnce("HSETNX", "h", "f", "v"))
	require.Equal(t, ":100\r\n", l.askOnce("TTL", "h"))
}

func TestAHashThatIsWrittenToDuringItsRestoreGetsAllItsFields(t *testing.T) {
	l := startLoneNode(t)
	field := func(action archive.Action, name string) archive.Change {
		return archive.Change{Action: action, Key: []byte("h"), Field: []byte(name), Value: []byte("v")}
	}
	begun := batchOf(1, archive.Change{Action: archive.PutHash, Key: []byte("h")}, field(archive.SetField, "a"), field(archive.SetField, "b"))
	require.Equal(t, oc.Ack, l.askFrame(oc.RestoreBatch, begun).Command)
	l.askOnce("HSET", "h", "own", "v")
	require.Equal(t, oc.Ack, l.askFrame(oc.RestoreBatch, batchOf(2, field(archive.SetField, "c"), field(archive.DeleteField, "a"))).Command)
	assert.Equal(t, "*4\r\n$-1\r\n"+strings.Repeat("$1\r\nv\r\n", 3), l.askOnce("HMGET", "h", "a", "b", "c", "own"))
}

func TestNoCommandOpensACollectionBeforeItsRestoreEnds(t *testing.T) {
	l := startLoneNode(t)
	begin := archive.Change{Action: archive.BeginRows, Key: []byte("h"), Field: []byte{byte(store.List)}}
	fill := archive.Change{Action: archive.FillRow, Key: []byte("h"), Field: make([]byte, 8), Value: make([]byte, 100_000)}
	require.Equal(t, oc.Ack, l.askFrame(oc.RestoreBatch, batchOf(1, begin, fill)).Command)
	assert.Contains(t, l.askOnce("RPUSH", "h", "v"), "the value is incomplete")
	assert.Greater(t, l.node.Memory(), int64(100_000))

	l.askOnce("DEL", "h")
	require.Equal(t, oc.Ack, l.askFrame(oc.RestoreBatch, batchOf(2, fill)).Command)
	assert.Less(t, l.node.Memory(), int64(100_000), "rows without a head")
}

func TestABadBatchChangesNothing(t *testing.T) {
	l := startLoneNode(t)
	good := archive.Change{Action: archive.PutString, Key: []byte("h")}
	many := make([]archive.Change, archive.BatchChanges+1)
	for i := range many {
		many[i] = good
	}
	for want, payload := range map[string][]byte{
		"no changes":      batchOf(1),
		"more than 1024":  batchOf(1, many...),
		"a key of leaf":   batchOf(1, good, archive.Change{Action: archive.PutString, Key: []byte("other")}),
		"neither deletes": batchOf(1, good, archive.Change{Action: archive.Delete, Key: []byte("h")}),
		"malformed":       batchOf(1, good, archive.Change{Action: archive.PutInt, Hashed: true, Key: []byte("short")}),
		"format 3":        {0, 3},
		"choose the ID":   batchOf(1, good, archive.Change{Action: archive.SetRow, Key: archive.RowsKey(nil, good.Leaf(), 1), Field: make([]byte, 8)}),
	} {
		assert.Contains(t, string(l.askFrame(oc.RestoreBatch, payload).Payload), want)
	}
	noBucket := archive.Pull{Mask: hashmask.FirstMask, Bucket: 16}
	assert.Contains(t, string(l.askFrame(oc.BackupPull, noBucket.Append(nil)).Payload), "there is no bucket")
	assert.Equal(t, ":0\r\n", l.askOnce("EXISTS", "h"))
}

func TestARestoredHeadThatIsTooLongForARowFailsTheCommand(t *testing.T) {
	l := startLoneNode(t)
	pair := collection.AppendBytes([]byte{1 << 1, 'a'}, make([]byte, limits.Row))
	head := append(append(collection.AppendUint([]byte{0, 1}, len(pair)<<1), pair...), 0)
	crafted := archive.Change{Action: archive.PutHead, Key: []byte("h"), Field: []byte{byte(store.Map)}, Value: head}
	require.Equal(t, oc.Ack, l.askFrame(oc.RestoreBatch, batchOf(1, crafted)).Command)
	assert.Contains(t, l.askOnce("HSET", "h", "b", "v"), "its backup was damaged")
	assert.Equal(t, ":1\r\n", l.askOnce("HLEN", "h"))
}
