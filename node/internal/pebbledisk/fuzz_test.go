package pebbledisk

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// FuzzJournal checks that any file is damage, or gives a prefix of itself whose edits can be read.
func FuzzJournal(f *testing.F) {
	id := journalID{salt: 7, number: 1}
	var file []byte
	for _, op := range []drive.EditOp{drive.Set, drive.Delete, drive.DeleteRange} {
		offset := len(file)
		file = drive.Batch(append(file, make([]byte, headerBytes)...)).Add(op, []byte("key"), []byte("value"))
		id.frame(file, offset, uint32(offset))
		f.Add(bytes.Clone(file))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		s, _, err := id.parse(data)
		if err != nil {
			require.ErrorIs(t, err, drive.ErrDamaged)
			return
		}
		require.True(t, bytes.HasPrefix(data, s.data))
		for _, p := range s.points {
			require.NotEqual(t, drive.DeleteRange, s.data.edit(p.at).Op)
		}
	})
}
