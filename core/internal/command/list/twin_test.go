package list_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// twin is a list on a node, and the same one in a slice.
type twin struct {
	*rapid.T
	c      *Client
	random *rand.Rand
	// styles has the kinds of element that this list mostly has.
	styles []int
	want   []string
}

func (w *twin) element() string {
	switch r := w.random; w.styles[r.IntN(len(w.styles))] {
	case 0:
		return []string{"", "a", "-0", "007", "0", fmt.Sprint(math.MinInt64), fmt.Sprint(math.MaxInt64)}[r.IntN(7)]
	case 1:
		return fmt.Sprint(int64(r.Uint64()) >> r.IntN(64))
	case 2:
		return fmt.Sprint("job:", r.IntN(200))
	case 3:
		return strings.Repeat("p", r.IntN(520)) + fmt.Sprint(r.IntN(3))
	case 4:
		return strings.Repeat(fmt.Sprint(r.IntN(10)), 120+r.IntN(10))
	case 5:
		return strings.Repeat(fmt.Sprint(r.IntN(10)), 510+r.IntN(5))
	case 6:
		return strings.Repeat("x", 1<<r.IntN(1+r.IntN(17)))
	case 7:
		return fmt.Sprintf("%s%x", "id:f"[:r.IntN(5)], r.Uint64()>>r.IntN(24))
	case 8:
		id := fmt.Appendf(nil, "%08x-%04x-4%03x-a%03x-%012x", r.Uint32(), r.IntN(1<<16), r.IntN(1<<12), r.IntN(1<<12), r.Uint64()>>16)
		if r.IntN(2) == 0 {
			id[r.IntN(len(id))] = "-0Ag"[r.IntN(4)]
		}
		return string(id)
	}
	return "same"
}

// known mostly returns an element of the list.
func (w *twin) known() string {
	if i := w.random.IntN(len(w.want) + 1); i < len(w.want) {
		return w.want[i]
	}
	return w.element()
}

// size is small more often than large.
func (w *twin) size(bits int) int { return w.random.IntN(1 << w.random.IntN(bits+1)) }

func (w *twin) ask(name string, args ...any) resp.Value {
	words := []string{name, "l"}
	for _, arg := range args {
		words = append(words, fmt.Sprint(arg))
	}
	w.c.Send(string(resp.AppendCommand(nil, words...)))
	v, _, err := resp.ParseValue([]byte(w.c.Take()))
	require.NoError(w, err)
	return v
}

func (w *twin) same(want []string, got resp.Value) {
	require.NotEqual(w, resp.Error, got.Type, "%s", got.Bytes)
	if !slices.Equal(want, Texts(got)) {
		require.Equal(w, want, Texts(got))
	}
}

// from returns the elements in their order from a side, which is "l" or "r".
func from(side string, elements []string) []string {
	if side == "r" {
		slices.Reverse(elements)
	}
	return elements
}

func (w *twin) push(side string) {
	values, all := make([]any, 1+w.size(10)), from(side, w.want)
	slices.Reverse(all)
	for i := range values {
		all = append(all, w.element())
		values[i] = all[len(all)-1]
	}
	slices.Reverse(all)
	w.want = from(side, all)
	require.EqualValues(w, len(w.want), w.ask(side+"push", values...).Int)
}

func (w *twin) pop(side string) {
	all, n := from(side, w.want), min(w.size(9), len(w.want))
	if n > 40 {
		w.same(all[:n], w.ask(side+"pop", n))
	}
	for i := 0; i < n && n <= 40; i++ {
		require.Equal(w, all[i], string(w.ask(side+"pop").Bytes))
	}
	w.want = from(side, all[n:])
}

func (w *twin) remove(side string) {
	value, limit, before := w.known(), w.size(6), len(w.want)
	left := limit
	w.want = from(side, slices.DeleteFunc(from(side, w.want), func(e string) bool {
		if e == value {
			left--
		}
		return e == value && (left >= 0 || limit == 0)
	}))
	if side == "r" {
		limit = -limit
	}
	require.EqualValues(w, before-len(w.want), w.ask("lrem", limit, value).Int)
}

func (w *twin) insert(side string) {
	pivot := w.known()
	for range 1 + w.size(5) {
		value, at := w.element(), slices.Index(w.want, pivot)
		if at < 0 {
			return
		}
		w.want = slices.Insert(w.want, at+strings.Index("lr", side), value)
		require.EqualValues(w, len(w.want), w.ask("linsert", map[string]string{"l": "before", "r": "after"}[side], pivot, value).Int)
	}
}

func (w *twin) set(string) {
	for i := w.random.IntN(len(w.want) + 1); i < len(w.want) && w.random.IntN(8) > 0; i++ {
		w.want[i] = w.element()
		require.Equal(w, "OK", Show(w.ask("lset", i, w.want[i])))
	}
}

func (w *twin) trim(string) {
	left, right := min(w.size(9), len(w.want)), w.size(9)
	require.Equal(w, "OK", Show(w.ask("ltrim", left, -1-right)))
	w.want = w.want[left:max(left, len(w.want)-right)]
}

func (w *twin) read(string) {
	start, n := w.random.IntN(len(w.want)+1), w.size(9)
	w.same(w.want[start:min(start+n+1, len(w.want))], w.ask("lrange", start, start+n))
}

func TestAListIsLikeASlice(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		w := &twin{T: r, c: New(t).Connect(), random: rand.New(rand.NewPCG(rapid.Uint64().Draw(r, "seed"), 0))}
		w.styles, w.c.ColdRows = rapid.SliceOfN(rapid.IntRange(0, 9), 1, 4).Draw(r, "styles"), rapid.Bool().Draw(r, "cold")
		steps := []func(string){w.push, w.push, w.push, w.pop, w.remove, w.insert, w.set, w.trim, w.read}
		for range rapid.IntRange(1, 60).Draw(r, "steps") {
			steps[w.random.IntN(len(steps))]([]string{"l", "r"}[w.random.IntN(2)])
		}
		w.same(w.want, w.ask("lrange", 0, -1))
		// An element that is in the head shows that the others have left no row behind.
		w.ask("lpush", "last")
		w.ask("ltrim", 0, 0)
		require.Zero(r, w.c.Rows.Bytes())
	})
}
