package replica

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/items"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
)

// backupWith returns a copy that has been sent one record for each op.
func backupWith(version int, ops ...items.Op) *replica {
	h := host.New(drive.Time{})
	r := &replica{set: &Set{host: h, mesh: &mesh.Mesh{Map: &clustermap.Map{ClusterVersion: version}}, items: items.New(nil, 0, rand.New(rand.NewPCG(1, 1)), &h.Work)}}
	for _, op := range ops {
		record := items.Record(op.Append(items.BeginRecord(nil, 0, uint64(r.at.Seq+1))))
		record.Seal()
		r.extend(record, Position{Reign: 1, Seq: r.at.Seq + 1})
	}
	return r
}

func TestOnlyTheNewVersionGetsAPartOfATail(t *testing.T) {
	put := items.Op{Action: items.Put, Key: []byte("k"), Value: make([]byte, limits.Batch/2)}
	tailAt := func(version int) (*replica, []byte) {
		r := backupWith(version, put, put, put)
		reply := attachReply{whole: true, at: r.at}
		r.addTail(&reply, 0)
		return r, reply.append(nil)
	}
	r, wire := tailAt(1)
	assert.Equal(t, append([]byte{1, 1, 3, 0, 0, 0, 0, 1}, r.backlog...), wire, "as the release has it")

	r, wire = tailAt(2)
	reply, err := parseAttachReply(wire)
	require.NoError(t, err)
	assert.Equal(t, attachReply{whole: true, at: r.at, extent: partOfTail, tailEnd: Position{1, 2}, tail: r.backlog[:2*r.backlog.Size()]}, reply)
}

func TestABatchEndsWithTheFirstValueThatItReserves(t *testing.T) {
	small, long := items.Op{Action: items.Put, Key: []byte("a")}, items.Op{Action: items.Reserve, Key: []byte("b"), Offset: 2 * limits.WholeValue}
	r := backupWith(2, small, long, long, small, small)
	var ends []int
	for offset := int64(0); offset < r.end(); {
		records, to, reserves := r.stretch(offset, limits.Batch)
		assert.Equal(t, to != r.at, reserves)
		ends, offset = append(ends, int(to.Seq)), offset+int64(len(records))
	}
	assert.Equal(t, []int{2, 3, 5}, ends)
}
