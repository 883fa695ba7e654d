package stream_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// twin is a stream with one group, as a list and a map. An ID is a number, whose last two digits are the sequence.
type twin struct {
	*Client
	ids             []int
	fields          map[int][]string
	owners          map[int]string
	last, delivered int
}

func idText(id int) string { return fmt.Sprint(id/100, "-", id%100) }

func (w *twin) do(t *rapid.T, want []byte, args ...string) {
	if got := ask(w.Client, args...); got != string(want) {
		t.Fatalf("%.40q gave %.300q, not %.300q", args, got, want)
	}
}

func count(n int) []byte { return resp.AppendInt(nil, int64(n)) }

func (w *twin) entries(dst []byte, ids []int) []byte {
	dst = resp.AppendArray(dst, len(ids))
	for _, id := range ids {
		dst = resp.AppendCommand(resp.AppendBulk(resp.AppendArray(dst, 2), idText(id)), w.fields[id]...)
	}
	return dst
}

func (w *twin) between(from, to int) []int {
	return slices.DeleteFunc(slices.Clone(w.ids), func(id int) bool { return id < from || id > to })
}

func (w *twin) someID(t *rapid.T) int {
	return max(w.last-rapid.IntRange(0, w.last).Draw(t, "back"), 0)
}

func (w *twin) add(t *rapid.T) {
	random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	longest := rapid.SampledFrom([]int{3, 3, 250, 1500}).Draw(t, "longest")
	for range rapid.SampledFrom([]int{1, 5, 120}).Draw(t, "entries") {
		fields := []string{"f", strings.Repeat("v", random.IntN(longest))}
		switch kind := random.IntN(100); {
		case kind == 0:
			fields[1] = strings.Repeat("w", random.IntN(70_000))
		case kind < 20:
			fields = append(fields, fmt.Sprint(kind), fmt.Sprint(int64(random.Uint64())>>random.IntN(64)))
		}
		w.last += 1 + random.IntN(2)
		w.ids, w.fields[w.last] = append(w.ids, w.last), fields
		w.do(t, resp.AppendBulk(nil, idText(w.last)), append([]string{"xadd", "s", idText(w.last)}, fields...)...)
	}
}

// run returns a command with a run of IDs.
func (w *twin) run(t *rapid.T, args ...string) (_ []string, from, to int) {
	from = w.someID(t)
	to = from + rapid.IntRange(0, 200).Draw(t, "run")
	for id := from; id <= to; id++ {
		args = append(args, idText(id))
	}
	return args, from, to
}

func (w *twin) remove(t *rapid.T) {
	args, from, to := w.run(t, "xdel", "s")
	w.do(t, count(len(w.between(from, to))), args...)
	w.ids = append(w.between(0, from-1), w.between(to+1, w.last)...)
}

func (w *twin) trim(t *rapid.T) {
	least := rapid.IntRange(0, w.last+1).Draw(t, "least")
	kept := w.between(least, w.last)
	args := rapid.SampledFrom([][]string{{"minid", idText(least)}, {"maxlen", fmt.Sprint(len(kept))}}).Draw(t, "by")
	if most := len(w.ids) - len(kept); rapid.Bool().Draw(t, "approximate") {
		n := int(w.Value("xtrim s " + args[0] + " ~ " + args[1]).Int)
		require.True(t, n <= most && most-n <= 100, "%d of %d", n, most)
		w.ids = w.ids[n:]
	} else {
		w.do(t, count(most), "xtrim", "s", args[0], args[1])
		w.ids = kept
	}
}

func (w *twin) read(t *rapid.T) {
	from, to := w.someID(t), w.someID(t)
	ids := w.between(from, to)
	w.do(t, w.entries(nil, ids), "xrange", "s", idText(from), idText(to))
	slices.Reverse(ids)
	w.do(t, w.entries(nil, ids), "xrevrange", "s", idText(to), idText(from))
}

var consumers = rapid.SampledFrom([]string{"", "ann", strings.Repeat("c", 200), strings.Repeat("c", 201)})

func (w *twin) take(t *rapid.T) {
	name, n := consumers.Draw(t, "consumer"), rapid.IntRange(1, 200).Draw(t, "count")
	want, ids := []byte("*-1\r\n"), w.between(w.delivered+1, w.last)
	if ids = ids[:min(n, len(ids))]; len(ids) > 0 {
		want = w.entries([]byte("*1\r\n*2\r\n$1\r\ns\r\n"), ids)
	}
	w.do(t, want, "xreadgroup", "group", "g", name, "count", fmt.Sprint(n), "streams", "s", ">")
	for _, w.delivered = range ids {
		w.owners[w.delivered] = name
	}
}

func (w *twin) forget(gone func(id int, owner string) bool) (want []byte) {
	before := len(w.owners)
	maps.DeleteFunc(w.owners, gone)
	return count(before - len(w.owners))
}

func (w *twin) acknowledge(t *rapid.T) {
	args, from, to := w.run(t, "xack", "s", "g")
	w.do(t, w.forget(func(id int, _ string) bool { return from <= id && id <= to }), args...)
}

func (w *twin) dismiss(t *rapid.T) {
	name := consumers.Draw(t, "consumer")
	w.do(t, w.forget(func(_ int, owner string) bool { return owner == name }), "xgroup", "delconsumer", "s", "g", name)
}

func (w *twin) claim(t *rapid.T) {
	name := consumers.Draw(t, "consumer")
	args, from, to := w.run(t, "xclaim", "s", "g", name, "0")
	w.forget(func(id int, _ string) bool { return from <= id && id <= to })
	w.do(t, w.entries(nil, w.between(from, to)), append(args, "force")...)
	for _, id := range w.between(from, to) {
		w.owners[id] = name
	}
}

func (w *twin) check(t *rapid.T) {
	w.do(t, count(len(w.ids)), "xlen", "s")
	var want, got []string
	for _, id := range slices.Sorted(maps.Keys(w.owners)) {
		want = append(want, idText(id), w.owners[id])
	}
	for _, p := range w.Value("xpending s g - + 99999").Elems {
		got = append(got, Texts(p)[:2]...)
	}
	require.True(t, slices.Equal(want, got), "the pending entries differ")
}

func TestAgainstAListAndAMap(t *testing.T) {
	c := New(t).Connect()
	rapid.Check(t, func(t *rapid.T) {
		w := &twin{Client: c, fields: map[int][]string{}, owners: map[int]string{}}
		c.Say("del s", "xgroup create s g 0 mkstream")
		c.ColdRows = rapid.Bool().Draw(t, "cold")
		t.Repeat(map[string]func(*rapid.T){
			"add": w.add, "add more": w.add, "remove": w.remove, "trim": w.trim, "read": w.read,
			"take": w.take, "acknowledge": w.acknowledge, "dismiss": w.dismiss, "claim": w.claim, "": w.check,
		})
		w.do(t, w.entries(nil, w.ids), "xrange", "s", "-", "+")
		c.Say("xtrim s maxlen 0", "xgroup destroy s g")
		require.Zero(t, c.Rows.Bytes())
	})
}
