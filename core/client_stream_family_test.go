package core_test

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// No ID comes from the clock: a stream is either far behind that, and is given its IDs, or far ahead.
// An entry is idle for seconds or for days, and is asked about hours.
const streamTemplates = `xadd XK XNEW XFIELDS
xadd XK XNEW XFIELDS
xadd XK XNEW XFIELDS
xadd XK XNEW XFIELDS
xadd XK XNEW XFIELDS
xadd XK XNEW XFIELDS
xadd XK XNEW XFIELDS
xadd XK XNEW XFIELDS
xadd XK XNEW XFIELDS
xadd XK XNEW XFIELDS
xadd XK nomkstream|XTRIM|XTRIM|limit+I* XNEW|XNEW|XNEW|XBAD XFIELDS
xadd {t}ahead XAHEAD F V
xadd {t}ahead nomkstream maxlen 5 XAUTO F V
xrange|xlen {t}ahead - +
xlen XK
xrange|xrevrange XK XBOUND XBOUND count+I|count+I|COUNT+3|count*
xrange XK - XBOUND
xrevrange XK XBOUND XMINUS
xdel XK XID XID*
xtrim XK XTRIM|XTRIM|XTRIM|XTRIM|limit+I|what XLIMIT
xsetid XK XID entriesadded+0|entriesadded+900|entriesadded+I|maxdeletedid+XID|what*
xsetid {t}ahead 9000000000000-1000
xread count+I|count+2|count+2|block+0|block+20|XBLOCK|noack|group+a+b* streams XK+XFROM|XK+XK+XFROM+XFROM
xreadgroup group XG XC count+I|count+2|noack|XBLOCK* streams XK+XNEXT|XK+XK+XNEXT+XNEXT
xreadgroup group XG XC count 1|3|40|300 streams XK XNEXT
xreadgroup count 1 noack count 2 streams XK >
xack XK XG XID XID*
xack XK XG XMANY
xpending XK XG
xpending XK XG idle+XIDLE+XBOUND|XBOUND|- XBOUND|XPLUS I|100 XC*
xclaim XK XG XC XIDLE XID|XID|XMANY XID* force|force|justid|idle+XAGE|time+XTIME|retrycount+I|lastid+XID|idle*
xautoclaim XK XG XC XIDLE XBOUND|- count+I|count+1|count+30|justid|count*
xgroup create XK XG XFROM|0 mkstream|mkstream|entriesread+I|what*
xgroup create XK XG 0
xgroup setid XK XG XFROM|XBOUND entriesread+I|entriesread+3|mkstream*
xgroup createconsumer+XK+XG+XC|createconsumer+XK+XG+XC|delconsumer+XK+XG+XC|delconsumer+XK+XG+XC|destroy+XK+XG|nope
xinfo stream+XK|groups+XK|groups+XK|consumers+XK+XG
xinfo stream XK full|full|full+count+I|full+count|what`

func init() {
	families = append(families, &family{
		name: "stream", templates: streamTemplates, words: streamWords, normalise: normaliseStream,
		blocking: "xread", unwatched: "xreadgroup xack xclaim xautoclaim xgroup xsetid",
	})
}

// streamID is mostly that of a recent entry. New IDs rise with g.lives.
func streamID(g *generator) string {
	back := g.IntN([]int{8, 60, 600, g.lives + 1}[g.IntN(4)])
	n := max(g.lives-back, 0)
	return fmt.Sprint(n/3, "-", n%3*50)
}

func streamFields(g *generator) (fields []string) {
	switch kind := g.IntN(200); {
	case kind == 0:
		return []string{"long", strings.Repeat("x", g.IntN(80_000))}
	case kind == 1:
		for i := range 1 + g.IntN(3000) {
			fields = append(fields, fmt.Sprint("name", i), g.word("N"))
		}
		return fields
	case kind < 20:
		return []string{g.word("F"), g.word("V"), g.word("N"), fmt.Sprint(g.Int64() >> g.IntN(64) * int64(1-2*g.IntN(2)))}
	case kind < 40:
		return []string{"f", strings.Repeat("y", g.IntN(600))}
	}
	return []string{"f", g.word("V")}
}

func streamWords(g *generator, name string) []string {
	one := func(choices string) []string { return g.words(g.pick(choices)) }
	switch name {
	case "XK":
		return one(strings.Repeat("{t}s {t}s {t}s {t}ss ", 6) + "{t}a {t}b")
	case "XG":
		return one("g g g g h " + strings.Repeat("g", 200))
	case "XC":
		return one("ann ann bob  XOTHER " + strings.Repeat("c", 200))
	case "XOTHER":
		return []string{strings.Repeat("c", 150*g.IntN(2)) + g.text("abc", 3)}
	case "XNEW":
		g.lives++
		return one(strings.Repeat(fmt.Sprint(g.lives/3, "-", g.lives%3*50, " "), 12) + fmt.Sprint(g.lives/3, "-* ", g.lives/3))
	case "XAHEAD":
		return []string{"9000000000000-*"}
	case "XAUTO":
		return []string{"*"}
	case "XFIELDS":
		return streamFields(g)
	case "XBAD":
		return one("0 0-0 0-* x 1- -1 1-1-1 1-1-* +1-01 1--0 - + ( 1-x 18446744073709551616  \t1")
	case "XID":
		return one(strings.Repeat(streamID(g)+" ", 15) + "XBAD")
	case "XMANY":
		return streamIDs(g, 1+g.IntN(80))
	case "XFROM":
		return one("XID XID XID XID $ $ 0 > 18446744073709551615-18446744073709551615")
	case "XNEXT":
		return one("> > > > > > > > 0 0 XID XID $")
	case "XBOUND":
		id := streamID(g)
		return one("XID XID XID XID - + + (" + id + " (" + id + " " + strings.Split(id, "-")[0] + " (0-0 (18446744073709551615-18446744073709551615 (+")
	case "XMINUS":
		return []string{"-"}
	case "XPLUS":
		return []string{"+"}
	case "XTRIM":
		operator := strings.Fields(g.pick("~ ~ = "))
		if g.IntN(3) == 0 {
			return append(append([]string{"minid"}, operator...), one(fmt.Sprint(max(g.lives/3-g.IntN(2000), 0), " ", g.IntN(g.lives/3+1), " 0 0 XID"))...)
		}
		return append(append([]string{"maxlen"}, operator...), one(fmt.Sprint(g.IntN(3000), " ", g.IntN(3000), " ", g.IntN(600), " 9000 9000 9000 9000 9000 9000 I"))...)
	case "XLIMIT":
		return [][]string{{}, {}, {"limit", g.pick("0 1 30 150 -1")}}[g.IntN(3)]
	case "XBLOCK":
		return []string{"block", g.pick("-1 x 1.5")}
	case "XIDLE":
		return one("0 0 -1 36000000 36000000 x")
	case "XAGE":
		return one("0 -5 864000000 864000000 9000000000000000 x")
	case "XTIME":
		return one("0 1000 -1 9000000000000000 x")
	}
	return nil
}

func streamIDs(g *generator, n int) (ids []string) {
	for range n {
		ids = append(ids, streamID(g))
	}
	return ids
}

// normaliseStream evens out times that are close, and the shape of Redis's radix tree.
func normaliseStream(args []string, theirs, ours *resp.Value) bool {
	name := strings.ToLower(args[0])
	if name == "xinfo" || name == "xpending" {
		evenOutStream(theirs, ours)
		return true
	}
	return false
}

func evenOutStream(theirs, ours *resp.Value) {
	a, b := theirs.Elems, ours.Elems
	for i := range min(len(a), len(b)) {
		label := ""
		if i > 0 {
			label = string(a[i-1].Bytes)
		}
		// A pending entry starts with its ID, and ends with a time and a count.
		isTime := label == "idle" || label == "seen-time" || i == len(a)-2 && a[i+1].Type == resp.Integer
		if gap := a[i].Int - b[i].Int; strings.HasPrefix(label, "radix-tree-") || isTime && b[i].Int >= 0 && max(gap, -gap) < 60_000 {
			b[i].Int = a[i].Int
		}
		evenOutStream(&a[i], &b[i])
	}
}

func isUnwatched(args []string) bool {
	return slices.ContainsFunc(families, func(f *family) bool { return slices.Contains(strings.Fields(f.unwatched), strings.ToLower(args[0])) })
}

// keepFromWatches ends the watches that a command would trip only here, and reports whether it may be sent.
func (d *differential) keepFromWatches(twins []*twin, args []string) bool {
	for _, c := range twins {
		switch {
		case strings.EqualFold(args[0], "watch") && slices.ContainsFunc(c.queued, isUnwatched):
			return false
		case !c.watching || !isUnwatched(args):
		case c.queued != nil:
			return false
		default:
			d.compare(c, []string{"unwatch"})
			c.watching = false
		}
	}
	return true
}
