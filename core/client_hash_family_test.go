package core_test

import (
	"fmt"
	"strings"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// The keys SMALL only get fields of which Redis keeps the order, and the key {t}wide gets all kinds.
const hashTemplates = `hset|hmset SMALL PAIRS
hset SMALL NAME N
hdel SMALL NAME|NAMES
hgetall|hkeys|hvals|hlen SMALL
hscan SMALL 0|5 match+*1|count+1*
hrandfield SMALL 1000 withvalues*
hset {t}wide PAIRS|LONG+V|NAME+LONG|WIDE
hdel {t}wide NAMES|LONG
hgetall|hkeys|hvals|hlen {t}wide
hscan {t}wide 0 count+100000 match+*1*
hrandfield {t}wide|SMALL 3|-3|200|-700 withvalues*
hget|hstrlen|hexists {t}wide|SMALL NAME|LONG
hmget {t}wide|SMALL NAME NAME*
hsetnx {t}wide|SMALL NAME N
hincrby {t}wide|SMALL NAME N
copy SMALL SMALL|{t}wide replace
del {t}wide|SMALL|K|K|K|K|K`

func hashWords(g *generator, name string) (words []string) {
	// With the odd word, SMALL stays within 512 fields.
	const names = 500
	switch from := g.IntN(names); name {
	case "SMALL":
		return []string{g.pick("{t}h1 {t}h2")}
	case "NAME":
		return []string{fmt.Sprint("f", from)}
	case "LONG":
		return []string{strings.Repeat("long", 20+from%3*60)}
	case "NAMES", "PAIRS", "WIDE":
		for i := range 1 + g.IntN(1+g.IntN(300)) {
			if words = append(words, fmt.Sprint(map[bool]string{false: "f", true: "w"}[name == "WIDE"], (from+7*i)%names)); name != "NAMES" {
				words = append(words, fmt.Sprint(g.pick(" v"), i))
			}
		}
	}
	return words
}

// normaliseHashes leaves the order of a small hash as it is. One of the keys K may have had a sum of many digits.
func normaliseHashes(args []string, theirs, ours *resp.Value) bool {
	name := strings.ToLower(args[0])
	for _, v := range []*resp.Value{theirs, ours} {
		switch {
		case name == "hrandfield" && (len(args) == 2 || args[2] != "1000"):
			blank(v)
		case len(args) == 1 || strings.HasPrefix(args[1], "{t}h"):
			return false
		case name == "hkeys" || name == "hvals":
			sortGroups(*v, 1)
		case name == "hgetall":
			sortGroups(*v, 2)
		case name == "hscan":
			sortGroups(v.Elems[1], 2)
		default:
			return false
		}
	}
	return true
}

func init() {
	families = append(families, &family{
		name: "hash", templates: hashTemplates, words: hashWords, normalise: normaliseHashes,
		beyondOracle: "hexpire hpexpire hexpireat hpexpireat httl hpttl hexpiretime hpexpiretime hpersist hgetex hsetex hgetdel",
	})
}
