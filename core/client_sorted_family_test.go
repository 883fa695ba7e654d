package core_test

import (
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Ranges of members mean something only where all scores are equal, so they have the keys LEXKEY to themselves.
const sortedTemplates = `zadd Z SCORE MEMBER SCORE+MEMBER*
zadd Z nx|xx|gt|lt|ch|incr|CH* SCORE MEMBER
zadd Z nx|xx|gt|lt|ch* SCORE MEMBER SCORE+MEMBER*
zadd Z ch|gt* PAIRS
zadd LEXKEY 7+MEMBER|LEXPAIRS 7+MEMBER*
zincrby Z SCORE|SCORE|SCORE|nx MEMBER
zrem Z|LEXKEY MEMBER|MEMBERS MEMBER*
zmscore Z MEMBER MEMBER*
zscore|zrank|zrevrank Z|Z|LEXKEY MEMBER
zcard|zrandmember|zpopmin|zpopmax|type Z
zcount|zcount|zremrangebyscore Z BOUND BOUND
zlexcount|zlexcount|zremrangebylex LEXKEY LEX LEX
zremrangebyrank Z RANK RANK
zrange|zrevrange Z|Z|LEXKEY RANK RANK withscores|withscores|rev|limit+RANK+-1|limit+I+I*
zrange|zrangebyscore|zrevrangebyscore Z BOUND BOUND withscores|limit+RANK+RANK*
zrange Z BOUND BOUND byscore withscores|REV|limit+RANK+RANK|limit+RANK+RANK|bylex*
zrangebylex|zrevrangebylex LEXKEY LEX LEX limit+RANK+RANK|limit+RANK+RANK|withscores|rev*
zrange LEXKEY LEX LEX bylex rev|limit+RANK+RANK*
zrangestore Z Z RANK+RANK|BOUND+BOUND+byscore rev|limit+RANK+RANK|limit+0+-1|withscores*
zrangestore Z LEXKEY LEX LEX bylex rev|limit+RANK+RANK*
zpopmin|zpopmax Z RANK
zmpop 1+Z|2+Z+Z|3+Z+Z+Z|I+Z min|MAX|max|what count+RANK*
bzpopmin|bzpopmax Z Z* 0|0|0.5|x|-1
bzmpop 0|0|0.5|x|-1 1+Z|2+Z+Z|I+Z min|max count+RANK*
zunion|zinter|zdiff|zintercard 1+Z|2+Z+Z|3+Z+Z+Z|I+Z withscores|withscores|aggregate+min|limit+RANK*
zunion|zinter 3 Z Z Z weights SCORE SCORE SCORE withscores aggregate+sum|aggregate+MIN|aggregate+max|aggregate+x*
zunionstore|zunionstore|zinterstore|zdiffstore Z 1+Z|2+Z+Z|3+Z+Z+LEXKEY|I+Z
zunionstore|zinterstore Z 2 Z Z weights+SCORE+SCORE|aggregate+min|aggregate+max|withscores*
zrandmember Z C withscores|WITHSCORES|what*
zscan Z 0|0|0|x match+P|match+m1*|count+0|type+zset* count 1000000`

func init() {
	families = append(families, &family{name: "sorted", templates: sortedTemplates, words: sortedWords, normalise: normaliseSorted, blocking: "bzpopmin bzpopmax bzmpop"})
}

func sortedWords(g *generator, name string) (words []string) {
	switch name {
	case "Z":
		return []string{g.word(g.pick("{t}z {t}z {t}zz {t}zz {t}zzz K"))}
	case "LEXKEY":
		return []string{g.pick("{t}lex {t}lexx")}
	case "MEMBER":
		return []string{g.member()}
	case "SCORE":
		return []string{g.score()}
	case "RANK":
		return []string{g.word(g.pick("I I 1 2 -1 40 -70 300"))}
	case "BOUND":
		return []string{g.pick("  (") + []string{g.score(), g.score(), g.pick("-inf +inf 1e999 \t1 1\x00x ")}[g.IntN(3)]}
	case "LEX":
		return []string{[]string{g.pick("[ (") + g.member(), g.pick("- + - + -x a +\x00 ")}[g.IntN(3)/2]}
	case "PAIRS", "LEXPAIRS", "MEMBERS":
		for range []int{5, 40, 200, 700}[g.IntN(4)] {
			switch name {
			case "PAIRS":
				words = append(words, fmt.Sprint(float64(g.IntN(400)-100)/float64(1+g.IntN(3))))
			case "LEXPAIRS":
				words = append(words, "7")
			}
			words = append(words, fmt.Sprint("m", g.IntN(3000)))
		}
	}
	return words
}

func (g *generator) member() string {
	switch kind := g.IntN(12); {
	case kind == 0:
		return strings.Repeat("long", []int{16, 32, 40, 40, 40, 9000}[g.IntN(6)]) + g.pick(" a b")
	case kind < 5:
		return fmt.Sprint("m", g.IntN(3000))
	}
	return g.pick("a b ab 1 7 100 m1 m10 \x00 \xff ")
}

func (g *generator) score() string {
	switch g.IntN(8) {
	case 0:
		return g.float()
	case 1:
		return g.pick("inf -inf 0 -0 1e18 -1e17 9007199254740993 1e308 5e-324 1e-320 1700000000.123 0.1 1e-5")
	case 2:
		return fmt.Sprint(math.Float64frombits(g.Uint64()))
	}
	return fmt.Sprint(g.IntN(1+g.IntN(300)) - 3)
}

// respell writes each number in a reply in one way, if it is one that matches.
func respell(v *resp.Value, matches func(float64) bool, format string) {
	if x, err := strconv.ParseFloat(string(v.Bytes), 64); err == nil && matches(x) {
		v.Bytes = fmt.Appendf(nil, format, x+0)
	}
	for i := range v.Elems {
		respell(&v.Elems[i], matches, format)
	}
}

func normaliseSorted(args []string, theirs, ours *resp.Value) bool {
	name := strings.ToLower(args[0])
	if !strings.HasPrefix(strings.TrimPrefix(name, "b"), "z") || args[1] == "{t}far" || reflect.DeepEqual(theirs, ours) {
		return false
	}
	for _, v := range []*resp.Value{theirs, ours} {
		// Whether Redis keeps the sign of a zero, and how ZSCAN prints a long integer, depend on how it stores the set.
		respell(v, func(x float64) bool { return x == 0 || name == "zscan" && math.Abs(x) >= 1e17 }, "%g")
		switch name {
		case "zscan":
			sortGroups(v.Elems[1], 2)
		case "zrandmember":
			blank(v)
		}
	}
	return true
}
