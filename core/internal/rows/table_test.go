package rows

import (
	"bytes"
	"maps"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

func TestTableAgainstAMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		table, twin := New(&work.Meter{}), map[Name][]byte{}
		// unseen has the rows that the cursor has yet to pass.
		var cursor Cursor
		var unseen map[Name][]byte
		name := func() Name {
			return Name{
				hashmask.Leaf(rapid.IntRange(0, 1).Draw(t, "leaf")), store.RowsID(rapid.IntRange(1, 5).Draw(t, "id")),
				uint64(rapid.IntRange(0, 12).Draw(t, "row") * 11),
			}
		}
		forget := func(gone func(Name) bool) {
			maps.DeleteFunc(twin, func(n Name, _ []byte) bool { return gone(n) })
			maps.DeleteFunc(unseen, func(n Name, _ []byte) bool { return gone(n) })
		}
		for range 300 {
			switch n, action := name(), rapid.IntRange(0, 60).Draw(t, "action"); {
			case action < 25:
				twin[n] = bytes.Repeat([]byte{byte(action)}, action*7)
				table.Set(n, twin[n])
			case action < 35:
				table.Delete(n)
				forget(func(other Name) bool { return other == n })
			case action < 54 && cursor.Done():
				require.Empty(t, unseen)
				cursor, unseen = table.All(0), maps.Clone(twin)
				maps.DeleteFunc(unseen, func(n Name, _ []byte) bool { return n.Leaf != 0 })
			case action < 54:
				if passed, value, found := cursor.Step(); found {
					require.Contains(t, twin, passed)
					require.Equal(t, string(twin[passed]), string(value))
					delete(unseen, passed)
				}
			case action < 58:
				before := len(twin)
				_, shed := table.Shed()
				forget(func(n Name) bool {
					b := table.collection(n.Leaf, n.ID).block(n.Number)
					return b == nil || b.present>>(n.Number%blockRows)&1 == 0
				})
				require.Len(t, twin, before-shed)
			case action < 60:
				table.Drop(n.Leaf, n.ID)
				forget(func(other Name) bool { return other.Leaf == n.Leaf && other.ID == n.ID })
			default:
				table.Clear(n.Leaf, n.ID.Space())
				forget(func(other Name) bool { return other.Leaf == n.Leaf && other.ID.Space() == n.ID.Space() })
			}
			n := name()
			value, found := table.Get(n)
			want, has := twin[n]
			require.True(t, found == has && bytes.Equal(value, want))
		}
		for n := range twin {
			table.Delete(n)
		}
		require.Zero(t, table.Bytes())
	})
}
