package store

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func (w *twin) drawHash(t *rapid.T) address {
	return w.drawTarget(t, slices.Collect(maps.Keys(w.fields)))
}

func (w *twin) drawFields(t *rapid.T) []string {
	fields := []string{rapid.SampledFrom(w.keys).Draw(t, "field")}
	for _, a := range drawRun(t) {
		fields = append(fields, a.key)
	}
	return fields
}

func (w *twin) fieldsOf(a address) Fields {
	item, _ := w.store.Get(a.leaf, a.space, []byte(a.key))
	return item.Fields
}

func (w *twin) setField(t *rapid.T, a address, field, value []byte) {
	fields, isHash := w.fields[a]
	_, present := fields[string(field)]
	if isHash {
		fields[string(field)] = string(value)
	}
	require.Equal(t, isHash && !present, w.store.SetField(a.leaf, a.space, []byte(a.key), field, value))
}

func (w *twin) PutHash(t *rapid.T) { w.put(w.drawAddress(t), Item{Kind: Hash, Deadline: drawTime(t)}) }

func (w *twin) OverwriteHash(t *rapid.T) { w.put(w.drawHash(t), w.drawItem(t)) }

func (w *twin) SetFields(t *rapid.T) {
	a, value := w.drawHash(t), w.drawItem(t).Value
	for i, field := range w.drawFields(t) {
		w.setField(t, a, []byte(field), value[min(i%3, len(value)):])
	}
}

func (w *twin) DeleteFields(t *rapid.T) {
	a := w.drawHash(t)
	for _, field := range w.drawFields(t) {
		_, present := w.fields[a][field]
		require.Equal(t, present, w.store.DeleteField(a.leaf, a.space, []byte(a.key), []byte(field)))
		delete(w.fields[a], field)
	}
}

// SetAliasedField stores a part of a field's own value under that field's own bytes.
func (w *twin) SetAliasedField(t *rapid.T) {
	a := w.drawHash(t)
	var field, value []byte
	w.fieldsOf(a).Scan(0, func(f, v []byte) bool {
		field, value = f, v
		return false
	})
	w.setField(t, a, field, value[rapid.IntRange(0, len(value)).Draw(t, "from"):])
}

// CopyHash fills a hash while it scans another in the same leaf.
func (w *twin) CopyHash(t *rapid.T) {
	from, to := w.drawHash(t), w.drawAddress(t)
	if to.leaf = from.leaf; to == from {
		t.Skip("one key")
	}
	source := w.fieldsOf(from)
	w.put(to, Item{Kind: Hash})
	source.Scan(0, func(field, value []byte) bool {
		w.setField(t, to, field, value)
		return true
	})
	require.True(t, maps.Equal(w.fields[from], w.fields[to]))
}

func (w *twin) checkFields(t *rapid.T) {
	for a := range w.model {
		requireFields(t, w.fields[a], w.fieldsOf(a))
	}
}

func requireFields(t rapid.TB, want map[string]string, got Fields) {
	size, visits, seen := 0, 0, map[string]string{}
	for cursor, first := Cursor(0), true; first || cursor != 0; first = false {
		cursor = got.Scan(cursor, func(field, value []byte) bool {
			seen[string(field)] = string(value)
			visits++
			return visits%7 != 0
		})
	}
	for field, value := range want {
		size += len(field) + len(value)
		if held, found := got.Get([]byte(field)); !found || string(held) != value {
			t.Fatalf("field %q is wrong", field)
		}
	}
	_, stray := got.Get([]byte("absent"))
	if stray || !maps.Equal(want, seen) || visits != len(want) || got.Len() != len(want) || got.Bytes() != size {
		t.Fatalf("a hash has %d fields of %d bytes, want %d of %d", got.Len(), got.Bytes(), len(want), size)
	}
}

// Draft changes a draft of a hash, and a draft of that. Check finds the store as it was.
func (w *twin) Draft(t *rapid.T) {
	a := w.drawHash(t)
	base, want := w.fieldsOf(a), map[string]string{}
	if maps.Copy(want, w.fields[a]); len(want) == 0 && rapid.Bool().Draw(t, "seeded") {
		base = w.store.NoFields()
	}
	for range 2 {
		d := NewDraft(base)
		for range 3 {
			value, deleting := w.drawItem(t).Value, rapid.Bool().Draw(t, "deleting")
			for _, field := range w.drawFields(t) {
				_, present := want[field]
				if deleting {
					require.Equal(t, present, d.Delete([]byte(field)))
					delete(want, field)
				} else {
					require.Equal(t, !present, d.Set([]byte(field), value))
					want[field] = string(value)
				}
				_, found := d.Fields().Get([]byte(field))
				require.Equal(t, !deleting, found)
			}
		}
		base = d.Fields()
		requireFields(t, want, base)
	}
}

func TestLongFieldNamesStayOutOfTheSlab(t *testing.T) {
	s, key, want := New(1), []byte("h"), map[string]string{}
	s.Put(0, Named, key, Item{Kind: Hash})
	empty := s.Bytes()
	for i := range 40 {
		field := strings.Repeat("f", i%2*maxInlineKey+i)
		for _, want[field] = range []string{strings.Repeat("v", 2*MaxInlineValue), field[:i]} {
			s.SetField(0, Named, key, []byte(field), []byte(want[field]))
		}
	}
	item, _ := s.Get(0, Named, key)
	require.Less(t, len(item.Fields.table.root.slab), 8*MaxInlineValue)
	for field := range maps.Clone(want) {
		requireFields(t, want, item.Fields)
		require.True(t, s.DeleteField(0, Named, key, []byte(field)))
		delete(want, field)
	}
	require.InDelta(t, empty, s.Bytes(), 8*MaxInlineValue)
}

func TestDigestCoversFields(t *testing.T) {
	s, key, digests := New(1), []byte("h"), map[uint64]bool{}
	s.Put(0, Named, key, Item{Kind: Hash})
	for _, pair := range [][2]string{{"", ""}, {"a", "b"}, {"a", "c"}, {"c", "a"}} {
		digests[s.Digest(0)] = true
		s.SetField(0, Named, key, []byte(pair[0]), []byte(pair[1]))
		require.NotContains(t, digests, s.Digest(0))
	}
}
