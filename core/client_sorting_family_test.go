package core_test

import (
	"fmt"
	"strings"
)

// Where Redis leaves an order open, it is not asked for: that of a set,
// and that of equal weights under ALPHA, but for a whole list. {t}sl, {t}ss and {t}sz are the three types.
const sortingTemplates = `rpush {t}sl E E*
rpush {t}sm ES
ltrim {t}sl|{t}sm 0|3 20|-1
sadd {t}ss 1|2|3|10|-4 1|2|3|10|-4*
zadd {t}sz 1|2|3 E
del {t}sl|{t}sm|{t}sz|{t}ss|{t}sd|W
set W 1|2|2|E|V
hset H f|g 1|2|2|E|V
sort|sort_ro S asc|DESC|alpha|ALPHA|limit+I+I|limit+1+3*
sort|sort_ro S by|BY B desc|limit+I+I|limit+1+3|get+G|GET+G*
sort|sort_ro {t}sl|{t}sm|{t}sz by nosort|# desc|limit+I+I|limit+1+3|get+G|by+B*
sort|sort_ro {t}sl|{t}sm by B alpha desc|get+G*
sort S desc|alpha|limit+I+I|get+G|by+nosort|what* store {t}sd
sort S by B store+{t}sd|store+{t}a|desc*
sort {t}sm desc* store {t}sm
sort|sort_ro K desc|limit+I+I*
lrange {t}sd 0 -1
command getkeys sort {t}sl store+{t}a|store+{t}b|by+store|limit+store+1|alpha*`

func init() {
	families = append(families, &family{name: "sorting", templates: sortingTemplates, words: sortingWords})
}

func sortingWords(g *generator, name string) []string {
	const elements = "1 1 2 2 3 3 10 10 -4 -4 1.0 2e0 "
	switch name {
	case "S":
		return []string{g.pick("{t}sl {t}sl {t}sm {t}ss {t}sz {t}none")}
	case "E":
		return []string{g.pick(strings.Repeat(elements+" ", 4) + "a B 1e999")}
	case "ES":
		all := make([]string, 1+g.IntN(1<<g.IntN(11)))
		for i := range all {
			all[i] = fmt.Sprint(g.IntN(2000) - 5)
		}
		return all
	case "W", "H":
		return []string{"{t}" + name + ":" + g.pick(elements)}
	case "B":
		return []string{g.pick("{t}W:* {t}W:* {t}H:*->f {t}H:*->g {t}H:* {t}W:*->f {t}H:*->")}
	case "G":
		return g.words(g.pick("B B B # fixed"))
	}
	return nil
}
