package core_test

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// The keys NUMBERS get integers. SPOP makes the members differ between the two servers, so it has a key of its own.
const setTemplates = `sadd K E E*
sadd K E|MANY
srem K E|E|MANY E*
sismember K E
smismember K E E*
scard|smembers K
smove K K E
sunionstore {t}popped K|NUMBERS
spop {t}popped 0|1|3|200|100000|-1|x
spop|scard {t}popped
srandmember K
srandmember K C|5|-600|700
sscan K 0|0|0|x count+100000 match+P|match+*1|count+0|count+x|type+set*
sinter|sunion|sdiff K K*
sdiff K K K K K K K*
sinterstore|sunionstore|sdiffstore K K K*
sintercard 1+K|2+K+K|3+K+K+K|2+K|0+K|x+K limit+I|LIMIT+3|limit*
del K K*
sadd|sadd|srem NUMBERS INTEGER|INTEGERS
smembers|sinter|sunion|sdiff NUMBERS
sinter|sunion|sdiff NUMBERS NUMBERS NUMBERS*
sunionstore|sdiffstore|sinterstore NUMBERS NUMBERS NUMBERS
sscan NUMBERS 0 count 100000`

func setWords(g *generator, name string) (words []string) {
	run := func(format string, n, limit int) []string {
		for from := g.IntN(limit); n > 0; n-- {
			words = append(words, fmt.Sprintf(format, 1+(from+n*7)%limit))
		}
		return words
	}
	switch name {
	case "E":
		return []string{g.word(g.pick("N N A 5 m5 " + strings.Repeat("long", 40) + "5"))}
	case "MANY":
		return run(g.pick("%d %d m%d "+strings.Repeat("long", 40)+"%d"), 1+g.IntN(400), 700)
	case "NUMBERS":
		return []string{g.pick("{t}n1 {t}n2 {t}n3")}
	case "INTEGER":
		return []string{g.pick("0 -1 1 8 9223372036854775807 -9223372036854775808")}
	case "INTEGERS":
		if g.IntN(4) == 0 {
			return run("%d", 1+g.IntN(100), 100)
		}
		return run("-%d0000000000000000", 1+g.IntN(400), 400)
	}
	return nil
}

// sortMembers leaves our order as it is if the members are few integers. Redis's is lost once a set has had others.
func sortMembers(theirs, ours resp.Value, isWhole bool) {
	number := func(v resp.Value) int64 {
		n, ok := resp.ParseInt(v.Bytes)
		isWhole = isWhole && ok
		return n
	}
	slices.SortFunc(theirs.Elems, func(a, b resp.Value) int { return cmp.Compare(number(a), number(b)) })
	if !isWhole || len(theirs.Elems) > 512 {
		for _, v := range []resp.Value{theirs, ours} {
			slices.SortFunc(v.Elems, func(a, b resp.Value) int { return bytes.Compare(a.Bytes, b.Bytes) })
		}
	}
}

func normaliseSets(args []string, theirs, ours *resp.Value) bool {
	switch strings.ToLower(args[0]) {
	case "smembers", "sinter", "sunion", "sdiff":
		sortMembers(*theirs, *ours, true)
	case "sscan":
		sortMembers(theirs.Elems[1], ours.Elems[1], !slices.Contains(args, "match"))
	case "srandmember", "spop":
		blank(theirs)
		blank(ours)
	default:
		return false
	}
	return true
}

func init() {
	families = append(families, &family{name: "set", templates: setTemplates, words: setWords, normalise: normaliseSets})
}
