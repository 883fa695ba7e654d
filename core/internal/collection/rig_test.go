package collection

import (
	"bytes"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// memoryTx overwrites a row in place, as the real table does.
type memoryTx struct {
	keyspace.Tx
	rows   map[rowName][]byte
	lastID store.RowsID
	cold   bool
}

func (m *memoryTx) Spend(time.Duration)           {}
func (m *memoryTx) Room() int                     { return 1 << 30 }
func (m *memoryTx) Prefetch(store.RowsID, uint64) {}

func (m *memoryTx) WarmRows(_ store.RowsID, _ []uint64, values [][]byte) { clear(values) }

func (m *memoryTx) NewRows(store.Space) store.RowsID {
	m.lastID += 0x9E3779B97F4A7C15
	return m.lastID
}

func (m *memoryTx) Row(id store.RowsID, number uint64) ([]byte, keyspace.Presence) {
	switch value, found := m.rows[rowName{id, number}]; {
	case m.cold:
		return nil, keyspace.Cold
	case found:
		return value[:len(value):len(value)], keyspace.Present
	}
	return nil, keyspace.Absent
}

func (m *memoryTx) EachRow(id store.RowsID, visit func(uint64, []byte)) bool {
	for name, value := range m.rows {
		if name.id == id {
			visit(name.number, value)
		}
	}
	return true
}

func (m *memoryTx) SetRow(id store.RowsID, number uint64, value []byte) {
	m.rows[rowName{id, number}] = append(m.rows[rowName{id, number}][:0], value...)
}

func (m *memoryTx) DeleteRow(id store.RowsID, number uint64) { delete(m.rows, rowName{id, number}) }

// rig keeps one collection between requests.
type rig struct {
	memoryTx
	t     require.TestingT
	draft Draft
	head  []byte
}

func newRig(t require.TestingT) *rig {
	return &rig{t: t, memoryTx: memoryTx{rows: map[rowName][]byte{}}, head: []byte{0, 0, 0}}
}

// request runs commands, each of which returns the new body, or nil to have its changes undone.
func (g *rig) request(commands ...func(r *Rows, body []byte) []byte) {
	g.draft.Begin(g, time.Hour)
	var count int
	for _, run := range commands {
		r, body := g.draft.Open(g.head)
		if count = r.Count(); run != nil {
			if body = run(r, body); body != nil {
				g.head, count = append(r.AppendHead(nil), body...), r.Count()
			}
		}
		g.draft.EndCommand()
	}
	g.draft.Commit(0)
	require.Len(g.t, g.rows, count, "rows have leaked")
}

func TestChangesCountOnlyOnceSavedAndCommitted(t *testing.T) {
	g := newRig(t)
	set := func(text string, save bool, rows int) func(*Rows, []byte) []byte {
		return func(r *Rows, body []byte) []byte {
			for n := range uint64(rows) {
				if n < uint64(r.Count()) {
					r.Set(n, []byte(text))
				} else {
					r.Create(n, []byte(text))
				}
			}
			return map[bool][]byte{true: body}[save]
		}
	}
	has := func(text string) func(*Rows, []byte) []byte {
		return func(r *Rows, _ []byte) []byte {
			require.Equal(t, text, string(r.Get(0)))
			return nil
		}
	}
	for _, rows := range []int{1, 3 * fewChanges} {
		g.request(set("a", true, rows), set("b", false, 2*rows), has("a"), set("c", true, rows), set("d", false, rows), has("c"))
		g.request(has("c"))
	}

	g.draft.Begin(g, time.Hour)
	r, _ := g.draft.Open(g.head)
	r.Set(0, []byte("e"))
	r.AppendHead(nil)
	g.cold = true
	require.PanicsWithValue(t, TooMuch, func() { r.Get(1) })
	require.Equal(t, TooMuch, g.draft.Recover(TooMuch))
	g.cold = false
	g.request(has("c"))
}

func TestARowMayBeMadeOfAnotherThatChanges(t *testing.T) {
	g := newRig(t)
	g.request(func(r *Rows, body []byte) []byte {
		r.Create(0, []byte("left"))
		r.Create(1, []byte("rite"))
		return body
	})
	g.request(func(r *Rows, body []byte) []byte {
		left, right := r.Get(0), r.Get(1)
		r.Set(0, right)
		r.Set(1, left)
		return body
	})
	g.request(func(r *Rows, _ []byte) []byte {
		require.Equal(t, "riteleft", string(r.Get(0))+string(r.Get(1)))
		return nil
	})
}

func TestACopyHasTheDraftsChanges(t *testing.T) {
	g, long := newRig(t), bytes.Repeat([]byte("0123456789"), textPart/3)
	var kept, freed Text
	g.request(func(r *Rows, body []byte) []byte {
		kept, freed = r.Store(long, 10), r.Store(long[1:], 10)
		return body
	})
	g.request(func(r *Rows, body []byte) []byte {
		r.Free(freed)
		added := r.Store(long[2:], 10)
		twin := r.Copy()
		require.NotEqual(t, r.Rows, twin.Rows)
		require.Equal(t, long, twin.Load(kept))
		require.Equal(t, long[2:], twin.Load(added))
		require.PanicsWithValue(t, Incomplete, func() { twin.Load(freed) })
		return body
	})
}
