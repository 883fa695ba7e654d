package store

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hashmask-kv/hashmask/core/hashmask"
)

const twinSeed = 7

var twinLeaves = []hashmask.Leaf{0, 1, 700, 4095}

type address struct {
	leaf  hashmask.Leaf
	space Space
	key   string
}

// twin applies every step to a store and to a Go map. Its exported methods are rapid's actions.
type twin struct {
	store  *Store
	model  map[address]Item
	fields map[address]map[string]string
	keys   []string
	stamp  byte

	// A scan of scanned is always under way. It still has to visit owed.
	scanned    hashmask.Leaf
	cursor     Cursor
	owed, seen map[address]bool
}

func TestStoreBehavesLikeAMap(t *testing.T) {
	keys := append(collidingKeys(3), "", "a", string(pattern(127, 1)), string(pattern(128, 1)), string(pattern(20_000, 1)))
	rapid.Check(t, func(t *rapid.T) {
		w := &twin{store: New(twinSeed), model: map[address]Item{}, fields: map[address]map[string]string{}, keys: keys}
		if rapid.Bool().Draw(t, "tight") {
			w.store.Tighten()
		}
		w.store.pageSize = rapid.SampledFrom([]pageSize{{4, 4000}, {32, 30_000}, {100, 1 << 20}, w.store.pageSize}).Draw(t, "pages")
		for range 3 {
			t.Repeat(rapid.StateMachineActions(w))
		}
		w.checkDigests(t)
	})
}

// collidingKeys returns pairs of named keys that share a hash under twinSeed.
func collidingKeys(pairs int) (keys []string) {
	h, seen := NewHasher(twinSeed), map[keyHash]string{}
	for i := 0; len(keys) < 2*pairs; i++ {
		key := fmt.Sprint("c", i)
		hash := h.key(Named, []byte(key))
		if other, ok := seen[hash]; ok {
			keys = append(keys, other, key)
		}
		seen[hash] = key
	}
	return keys
}

func pattern(n int, start byte) []byte {
	p := make([]byte, n)
	for i := range p {
		p[i] = start + byte(i)
	}
	return p
}

func drawLeaf(t *rapid.T) hashmask.Leaf { return rapid.SampledFrom(twinLeaves).Draw(t, "leaf") }
func drawTime(t *rapid.T) time.Duration { return time.Duration(rapid.IntRange(0, 30).Draw(t, "time")) }

func (w *twin) drawAddress(t *rapid.T) address {
	return address{drawLeaf(t), Space(rapid.IntRange(0, Spaces-1).Draw(t, "space")), rapid.SampledFrom(w.keys).Draw(t, "key")}
}

func (w *twin) drawItem(t *rapid.T) Item {
	sizes := []int{0, 1, 8, 16, 127, 128, 500, MaxInlineValue, MaxInlineValue + 1, 1500, 5000}
	w.stamp++
	return Item{
		Kind:     Kind(rapid.IntRange(0, 15).Draw(t, "kind")),
		Value:    pattern(rapid.SampledFrom(sizes).Draw(t, "size"), w.stamp),
		Deadline: drawTime(t),
	}
}

// drawRun returns many addresses in one leaf, enough to resize it.
func drawRun(t *rapid.T) (run []address) {
	leaf, first := drawLeaf(t), rapid.IntRange(0, 100).Draw(t, "first")
	for i := range rapid.SampledFrom([]int{3, 20, 150}).Draw(t, "count") {
		run = append(run, address{leaf, Named, fmt.Sprint(first + i)})
	}
	return run
}

func (w *twin) put(a address, item Item) {
	w.note(a, item)
	w.store.Put(a.leaf, a.space, []byte(a.key), item)
}

// note makes a Put in the model.
func (w *twin) note(a address, item Item) {
	item.Value = bytes.Clone(item.Value)
	delete(w.fields, a)
	if item.Kind == Hash {
		item.Value, w.fields[a] = nil, map[string]string{}
	}
	w.model[a] = item
}

func (w *twin) forget(gone func(address) bool) {
	maps.DeleteFunc(w.model, func(a address, _ Item) bool { return gone(a) })
	maps.DeleteFunc(w.fields, func(a address, _ map[string]string) bool { return gone(a) })
	maps.DeleteFunc(w.owed, func(a address, _ bool) bool { return gone(a) })
}

func (w *twin) delete(t *rapid.T, a address) {
	_, present := w.model[a]
	require.Equal(t, present, w.store.Delete(a.leaf, a.space, []byte(a.key)))
	delete(w.model, a)
	delete(w.fields, a)
	delete(w.owed, a)
}

func (w *twin) Put(t *rapid.T)    { w.put(w.drawAddress(t), w.drawItem(t)) }
func (w *twin) Delete(t *rapid.T) { w.delete(t, w.drawAddress(t)) }

func (w *twin) PutColliding(t *rapid.T) {
	leaf := drawLeaf(t)
	for _, key := range w.keys[:4] {
		w.put(address{leaf, Named, key}, w.drawItem(t))
	}
}

func (w *twin) PutRun(t *rapid.T) {
	item := w.drawItem(t)
	for i, a := range drawRun(t) {
		w.put(a, Item{Kind: item.Kind, Value: item.Value[min(i%3, len(item.Value)):], Deadline: item.Deadline * time.Duration(i%4)})
	}
}

func (w *twin) DeleteRun(t *rapid.T) {
	for _, a := range drawRun(t) {
		w.delete(t, a)
	}
}

// PutAliased stores under one of the store's own keys a part of one of its own values.
func (w *twin) PutAliased(t *rapid.T) {
	leaf := drawLeaf(t)
	var keys, values [][]byte
	w.store.Scan(leaf, 0, func(_ Space, key []byte, item Item) bool {
		keys, values = append(keys, key), append(values, item.Value)
		return true
	})
	if len(keys) == 0 {
		t.Skip("the leaf is empty")
	}
	key, value := rapid.SampledFrom(keys).Draw(t, "key"), rapid.SampledFrom(values).Draw(t, "value")
	item := Item{Value: value[rapid.IntRange(0, len(value)).Draw(t, "from"):], Deadline: drawTime(t)}
	w.note(address{leaf, Named, string(key)}, item)
	w.store.Put(leaf, Named, key, item)
}

// PutInParts reserves a value, and writes it back to front.
func (w *twin) PutInParts(t *rapid.T) {
	a, item := w.drawAddress(t), w.drawItem(t)
	item.Kind = String
	w.note(a, item)
	w.store.Reserve(a.leaf, a.space, []byte(a.key), len(item.Value), item.Deadline)
	cut := rapid.IntRange(0, len(item.Value)).Draw(t, "cut")
	w.store.WriteAt(a.leaf, a.space, []byte(a.key), cut, item.Value[cut:])
	w.store.WriteAt(a.leaf, a.space, []byte(a.key), 0, item.Value[:cut])
}

func (w *twin) WriteAt(t *rapid.T) {
	a, part := w.drawTarget(t, slices.Collect(maps.Keys(w.model))), w.drawItem(t).Value
	item, offset := w.model[a], rapid.SampledFrom([]int{0, 1, 120, -1, math.MaxInt}).Draw(t, "offset")
	if item.Kind == String && offset >= 0 && offset < 1000 && offset+len(part) <= len(item.Value) {
		copy(item.Value[offset:], part)
	}
	w.store.WriteAt(a.leaf, a.space, []byte(a.key), offset, part)
}

func (w *twin) Clear(t *rapid.T) {
	leaf := twinLeaves[len(twinLeaves)-1-rapid.IntRange(0, len(twinLeaves)-1).Draw(t, "leaf")]
	w.store.Clear(leaf)
	w.forget(func(a address) bool { return a.leaf == leaf })
}

func (w *twin) ClearSpace(t *rapid.T) {
	in := w.drawAddress(t)
	w.store.ClearSpace(in.leaf, in.space)
	w.forget(func(a address) bool { return a.leaf == in.leaf && a.space == in.space })
}

func (w *twin) Retime(t *rapid.T) {
	a, deadline := w.drawTarget(t, slices.Collect(maps.Keys(w.model))), drawTime(t)
	item, present := w.model[a]
	require.Equal(t, present, w.store.Retime(a.leaf, a.space, []byte(a.key), deadline))
	if item.Deadline = deadline; present {
		w.model[a] = item
	}
}

// drawTarget mostly returns one of the likely addresses.
func (w *twin) drawTarget(t *rapid.T, likely []address) address {
	if len(likely) == 0 || rapid.IntRange(0, 9).Draw(t, "stray") == 9 {
		return w.drawAddress(t)
	}
	slices.SortFunc(likely, compareAddresses)
	return rapid.SampledFrom(likely).Draw(t, "target")
}

func compareAddresses(a, b address) int {
	return cmp.Or(cmp.Compare(a.key, b.key), cmp.Compare(a.leaf, b.leaf), cmp.Compare(a.space, b.space))
}

func (w *twin) Warm(t *rapid.T) {
	var probes []Probe
	for _, a := range append(drawRun(t), w.drawAddress(t)) {
		probes = append(probes, Probe{a.leaf, a.space, []byte(a.key)})
	}
	w.store.Warm(probes)
}

func (w *twin) Scan(t *rapid.T) {
	if w.cursor == 0 {
		w.scanned, w.owed, w.seen = drawLeaf(t), map[address]bool{}, map[address]bool{}
		for a := range w.model {
			if a.leaf == w.scanned {
				w.owed[a] = true
			}
		}
	}
	var last Cursor
	budget, from := rapid.IntRange(1, 60).Draw(t, "budget"), w.cursor
	w.cursor = w.store.Scan(w.scanned, from, func(space Space, key []byte, item Item) bool {
		a := address{w.scanned, space, string(key)}
		want, present := w.model[a]
		require.True(t, present && same(want, item) && !w.seen[a], "visited %v", a)
		require.GreaterOrEqual(t, w.store.Position(space, key), from)
		require.GreaterOrEqual(t, w.store.Position(space, key), last)
		last = w.store.Position(space, key)
		w.seen[a] = true
		delete(w.owed, a)
		budget--
		return budget > 0
	})
	require.GreaterOrEqual(t, budget, -1, "only a colliding key follows a stop")
	if w.cursor == 0 {
		require.Empty(t, w.owed)
	} else {
		require.Greater(t, w.cursor, from)
	}
}

func (w *twin) Expire(t *rapid.T) {
	now, limit := drawTime(t), rapid.SampledFrom([]int{1000, 1, 2, 40, 0}).Draw(t, "limit")
	deleting := rapid.Bool().Draw(t, "deleting")
	want := map[hashmask.Leaf][]time.Duration{}
	for a, item := range w.model {
		if item.Deadline != 0 && item.Deadline <= now {
			want[a.leaf] = append(want[a.leaf], item.Deadline)
		}
	}
	for _, leaf := range twinLeaves {
		w.expire(t, leaf, now, limit, deleting, want[leaf])
	}
}

func (w *twin) expire(t *rapid.T, leaf hashmask.Leaf, now time.Duration, limit int, deleting bool, want []time.Duration) {
	slices.Sort(want)
	var got []time.Duration
	var due []address
	w.store.Due(leaf, now, limit, func(space Space, key []byte) {
		a := address{leaf, space, string(key)}
		require.NotContains(t, due, a)
		got, due = append(got, w.model[a].Deadline), append(due, a)
		if deleting {
			w.delete(t, a)
			require.Equal(t, a.key, string(key))
		}
	})
	require.True(t, slices.Equal(want[:min(limit, len(want))], got), "got %v of %v", got, want)
	if !deleting && rapid.Bool().Draw(t, "deleting afterwards") {
		for _, a := range slices.Backward(due) {
			w.delete(t, a)
		}
		deleting = true
	}
	if deleting && len(due) < limit {
		require.Greater(t, w.store.Soonest(leaf), now)
	}
}

func same(a, b Item) bool {
	return a.Kind == b.Kind && a.Deadline == b.Deadline && bytes.Equal(a.Value, b.Value)
}

func (w *twin) Check(t *rapid.T) {
	counts, soonest := map[address]Totals{}, map[hashmask.Leaf]time.Duration{}
	for a, want := range w.model {
		if got, found := w.store.Get(a.leaf, a.space, []byte(a.key)); !found || !same(want, got) {
			t.Fatalf("%v holds %v (found: %v), want %v", a, got, found, want)
		}
		sum := counts[address{leaf: a.leaf, space: a.space}]
		sum.Items, sum.Fields, sum.Bytes = sum.Items+1, sum.Fields+len(w.fields[a]), sum.Bytes+len(a.key)+len(want.Value)+w.fieldsOf(a).Bytes()
		if want.Kind == Hash {
			sum.Hashes++
		}
		counts[address{leaf: a.leaf, space: a.space}] = sum
		if want.Deadline != 0 {
			soonest[a.leaf] = min(cmp.Or(soonest[a.leaf], never), want.Deadline)
		}
	}
	w.checkFields(t)
	require.Len(t, counts, w.store.Leaves())
	for i := range w.store.Leaves() {
		require.Contains(t, counts, address{leaf: w.store.LeafAt(i), space: w.store.SpaceAt(i)})
	}
	for _, leaf := range twinLeaves {
		require.Equal(t, cmp.Or(soonest[leaf], never), w.store.Soonest(leaf))
		for space := range Space(Spaces) {
			require.Equal(t, counts[address{leaf: leaf, space: space}], w.store.Totals(leaf, space))
		}
	}
	require.Equal(t, recount(t, w.store), w.store.Bytes())
}

// checkDigests compares with a store that has another seed, order and clock.
func (w *twin) checkDigests(t *rapid.T) {
	other := New(twinSeed + 1)
	for _, a := range slices.SortedFunc(maps.Keys(w.model), compareAddresses) {
		item := w.model[a]
		if a.space == Shadow || item.Kind == Missing {
			continue
		}
		item.Deadline *= 3
		other.Put(a.leaf, a.space, []byte(a.key), item)
		for field, value := range w.fields[a] {
			other.SetField(a.leaf, a.space, []byte(a.key), []byte(field), []byte(value))
		}
	}
	for _, leaf := range twinLeaves {
		require.Equal(t, other.Digest(leaf), w.store.Digest(leaf))
	}
}

// recount adds up what Bytes keeps a running total of.
func recount(t require.TestingT, s *Store) int64 {
	n := cap(s.leaves)*leafBytes + cap(s.spareIndex.cells)*cellBytes + cap(s.spareSlab) + cap(s.scratch)
	for _, places := range s.places {
		if places != nil {
			n += len(places) * placeBytes
		}
	}
	for i := range s.leaves {
		n += recountTable(t, &s.leaves[i].table)
	}
	return int64(n)
}

func pagesOf(t *table) []*page {
	if t.directory == nil {
		return []*page{&t.root}
	}
	return slices.Compact(slices.Clone(t.directory.pages))
}

func recountTable(t require.TestingT, table *table) (n int) {
	pages, deepest := pagesOf(table), 0
	for _, p := range pages {
		n += cap(p.cells)*cellBytes + cap(p.slab) + cap(p.timers)*timerBytes + cap(p.blobs)*blobBytes
		for _, b := range p.blobs {
			if n += cap(b.value); b.fields != nil {
				n += fieldTableBytes + recountTable(t, &b.fields.table)
			}
		}
		if table.directory != nil && p.depth == table.directory.depth {
			deepest++
		}
	}
	if d := table.directory; d != nil {
		require.True(t, deepest > 0 && deepest == d.deepest && len(pages) == len(d.queue), "the directory has lost count")
		n += directoryBytes + cap(d.pages)*pointerBytes + cap(d.queue)*queuedBytes + len(pages)*pageBytes
	}
	return n
}
