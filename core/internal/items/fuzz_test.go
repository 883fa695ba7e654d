package items

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// FuzzRecords checks that the ops of well-formed records are encoded as they were decoded.
func FuzzRecords(f *testing.F) {
	var seeds []byte
	for action := range FieldPart + 1 {
		op := Op{Action: action, Kind: store.Hash, Key: []byte("k"), Field: []byte("f"), Value: []byte("v"), Deadline: time.Duration(action)}
		record := Record(op.Append(BeginRecord(nil, 0x15, uint64(action))))
		record.Seal()
		seeds = append(seeds, record...)
		f.Add(seeds)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if !WellFormed(data, 0xF, 5) {
			return
		}
		Walk(data, func(leaf hashmask.Leaf, op Op) bool {
			record := Record(op.Append(BeginRecord(nil, leaf, 1)))
			record.Seal()
			require.True(t, Walk(record, func(sameLeaf hashmask.Leaf, same Op) bool { return sameLeaf == leaf && op.equals(&same) }))
			return true
		})
	})
}

func (o *Op) equals(other *Op) bool {
	return o.Action == other.Action && o.Space == other.Space && o.Kind == other.Kind && o.HadFields == other.HadFields &&
		o.HadParts == other.HadParts && o.Offset == other.Offset && o.Deadline == other.Deadline &&
		string(o.Key) == string(other.Key) && string(o.Field) == string(other.Field) && string(o.Value) == string(other.Value)
}
