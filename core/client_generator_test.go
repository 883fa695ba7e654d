package core_test

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
)

// A template is words, of which "a|b" is a choice, "a*" comes up to three
// times, "a+b" is two words, and a capital letter is what generator.word makes.
const dataTemplates = `get|getdel|strlen|incr|decr|type|persist|ttl|pttl|expiretime|pexpiretime K
set K V
set K V nx|XX|get|keepttl|ex|what|persist|ex+S|PX+M|exat+T|pxat+U*
setnx|getset|append K V
setex K S V
psetex K M V
getex K persist|keepttl|ex|nx|ex+S|px+M|exat+T|pxat+U*
mget|del|unlink|exists|touch K K*
mset|msetnx K V K+V*
getrange|substr K I I
setrange K O V
incrby|decrby K N
incrbyfloat K R
lcs K K len|idx|IDX|withmatchlen|minmatchlen|minmatchlen+I*
rename|renamenx K K
copy K K replace|REPLACE|db|db+0|db+1|db+-1|db+99|db+x*
expire K S nx|xx|gt|lt|GT|LT|what*
pexpire K M nx|xx|gt|lt*
expireat K T nx|xx|gt|lt*
pexpireat K U nx|xx|gt|lt*
hset|hset|hmset K F V F+V*
hset K F V F+V*
hsetnx K F V
hget|hstrlen|hexists K F
hmget|hdel K F F*
hlen|hkeys|hvals|hgetall|hrandfield K
hincrby K F N
hincrbyfloat K F R
hrandfield K C withvalues|WITHVALUES|what*
hscan K 0|0|0|x|1x match+P|count+I|type+hash|count*`

const sideTemplates = `multi
multi
exec|exec|discard
watch K K*
watch K
unwatch|readonly|readwrite|asking|nope|ping
hello 2|3|3|4|x auth+default+V|auth+nobody+V|setname+V|setname*
auth default|V V*
echo V
select I
client setname+V|getname|list+type+what|list+id+x|list+what|nope
wait 0|0|x 0|5|-1|x|9223372036854775807
config get save|appendonly|nothing|sav?
command getkeys get|mset|rename|lcs|del|ping|nope K K*
cluster keyslot K`

// Node-wide commands stay out of transactions, where Hashmask refuses them.
const wideTemplates = `keys P
dbsize|randomkey
scan 0|0|0|x|0x count+1000 match+P|type+hash|type+STRING|type+list|count+0|count+x|what*
cluster countkeysinslot 15891|15890|3300|-1|16384|x
cluster getkeysinslot 15891|15890|-1|x 0|100|-1|x
flushall|flushdb|reset|dbsize|dbsize sync|async|what*`

// generator makes commands on a few keys, so that they meet each other's values.
type generator struct {
	*rand.Rand
	// lives counts the lifetimes made. They differ by hours, so GT and LT do not
	// depend on the clock.
	lives int
	// noPast keeps moments in the past out of a command.
	noPast bool
	// family is the one that most commands come from at present, or nil.
	family *family
}

func (g *generator) pick(words string) string {
	all := strings.Split(words, " ")
	return all[g.IntN(len(all))]
}

func (g *generator) text(alphabet string, longest int) (text string) {
	for range g.IntN(longest + 1) {
		text += string(alphabet[g.IntN(len(alphabet))])
	}
	return text
}

// life is a number of seconds, or with "000" of milliseconds, that does not end
// while the test runs, or that is wrong or in the past.
func (g *generator) life(from int64, unit string) string {
	g.lives++
	switch kind := g.IntN(10); {
	case kind == 0 && (from == 0 || unit == ""):
		return "9223372036854775807"
	case kind <= 1:
		return g.pick("0 -1 -5000 x 1.5 007 -9223372036854775808 9223372036854775808")
	case kind == 2 && from > 0 && !g.noPast:
		return "1000" + unit
	case kind == 3 && from > 0:
		return fmt.Sprint(from, unit)
	}
	return fmt.Sprint(from+int64(1+g.lives*7919%100_003)*10_000, unit)
}

func (g *generator) float() string {
	switch kind := g.IntN(5); {
	case runtime.GOARCH != "amd64":
		// Elsewhere, Redis's long double has another precision.
		return g.pick("1 -2 0.5 x")
	case kind == 0:
		return g.pick("inf -Infinity nan 1e4932 -1e4932 1e4933 1e-4940 1e-5000 0e99999999999999999999 0x1p3 0X.8 0x 1_0 -0 .5 5. . +3 1e 1e+2 --1")
	case kind == 1:
		return g.text("019.e-+xpf ", 5)
	}
	return fmt.Sprintf("%s%d.%de%d", g.pick(" -"), g.IntN(1000), g.Int64(), g.IntN(40)-25)
}

func (g *generator) word(name string) string {
	// The far moments lie after every life that starts now.
	const far = 4_000_000_000
	switch name {
	case "K":
		return g.pick(strings.Repeat("{t}a {t}b {t}c {t}dd {t}* ", 12) + "b {u}[x]")
	case "F":
		return g.pick("f g hh * 1 ")
	case "V":
		return g.word(g.pick("N N R A A"))
	case "A":
		return g.text("aabbcd \r\n\x00", 12)
	case "N":
		return g.pick("0 1 -1 7 100 007 x 1.5  9223372036854775807 -9223372036854775808 9223372036854775808")
	case "R":
		return g.float()
	case "I":
		return g.pick("0 0 1 2 3 5 -1 -2 -5 -100 100 x 9223372036854775807 -9223372036854775808")
	case "O":
		return g.pick("0 1 3 20 -1 x 67108865 9223372036854775807")
	case "C":
		return g.pick("0 1 2 100 -1 -9 x 9223372036854775807 -9223372036854775808")
	case "P":
		return g.pick("* {t}* *") + g.text(`**??[]^-\abcdfh`, 5)
	case "S":
		return g.life(0, "")
	case "M":
		return g.life(0, "000")
	case "T":
		return g.life(far, "")
	case "U":
		return g.life(far, "000")
	}
	return name
}

func (g *generator) command(templates string, watching bool) (args []string) {
	lines := strings.Split(templates, "\n")
	line := lines[g.IntN(len(lines))]
	// Redis stores a key whose SET is in the past, and a WATCH sees that.
	g.noPast = watching && strings.HasPrefix(line, "set ")
	for part := range strings.FieldsSeq(line) {
		times := 1
		if repeated, ok := strings.CutSuffix(part, "*"); ok {
			part, times = repeated, g.IntN(4)
		}
		for range times {
			for name := range strings.SplitSeq(g.pick(strings.ReplaceAll(part, "|", " ")), "+") {
				args = append(args, g.words(name)...)
			}
		}
	}
	switch odd := g.IntN(30); {
	case odd == 0 && len(args) > 1:
		args = args[:len(args)-1]
	case odd == 1 && !slices.Contains([]string{"blpop", "brpop", "bzpopmin", "bzpopmax"}, args[0]):
		// For those it would make a key of the timeout, in a slot of its own.
		args = append(args, g.word("K"))
	case odd == 2:
		args[0] = strings.ToUpper(args[0])
	}
	return args
}
