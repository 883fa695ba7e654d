package core_test

import (
	"fmt"
	"strings"
)

const listTemplates = `lpush|rpush|lpushx|rpushx L E E*
lpush|rpush L E
lpush|rpush|rpush L ES
lpop|rpop|llen L
lpop|rpop L C|X|0|1|3
lrange L I|X I|X
lrange L 0 -1
lindex L I|X
lset L I|X E
ltrim L 0|0|1|2|X|I -1|-1|-2|-70|-900|X|I
linsert L before|AFTER|before|after|beside E E
lrem L I|0|1|-1|-3|X E
lpos L E rank+I|RANK+-2|count+C|count+0|maxlen+X|maxlen+I|rank|what+1*
lmove J J left|RIGHT|left|right|up JEFT|right
rpoplpush J J
lmpop 1|2|2|2|2|0|x|99 J J left|right|RIGHT|up count+C|COUNT+X|count*
lmpop 1 J left|right
blpop|brpop J J* W
blmove J J left|right|up left|right W
brpoplpush J J W
blmpop W 1|2|2|2|0 J J left|right|up count+C|count*`

func init() {
	families = append(families, &family{name: "list", templates: listTemplates, words: listWords, blocking: "blpop brpop blmove brpoplpush blmpop"})
}

func listWords(g *generator, name string) []string {
	switch name {
	case "L":
		return []string{g.word(g.pick("K {t}l {t}l {t}m"))}
	case "J":
		// These are in one slot on either port.
		return []string{g.pick("{t}a {t}b {t}l {t}l {t}m")}
	case "W":
		return []string{g.pick("0 0 0 1 0.5 -1 x 1e400")}
	case "X":
		return []string{fmt.Sprint(g.IntN(1<<g.IntN(13)) * (1 - 2*g.IntN(2)))}
	case "E":
		return []string{listElement(g)}
	case "ES":
		all := make([]string, 1+g.IntN(1<<g.IntN(13)))
		for i := range all {
			all[i] = listElement(g)
		}
		return all
	}
	return nil
}

func listElement(g *generator) string {
	switch kind := g.IntN(200); {
	case kind == 0:
		return strings.Repeat("long", 128<<g.IntN(8)) + g.pick(" a b")
	case kind < 20:
		return strings.Repeat("wide", 1<<g.IntN(8)) + g.text("ab", 2)
	case kind < 80:
		return fmt.Sprint("job:", g.IntN(120))
	case kind < 130:
		return fmt.Sprint(g.IntN(30))
	}
	return g.word("V")
}
