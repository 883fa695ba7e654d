package core_test

import (
	"fmt"
	"strings"
)

// A BITFIELD that may fail starts with a change that cannot, since Redis
// does not tell a WATCH of a string that only a failed one has grown.
const bitTemplates = `setbit B BITAT 1|1|1|0|BIT
setbit B BITAT 1
getbit B BITAT
bitcount B
bitcount B END END
bitcount B END END bit|BYTE|BIT|what
bitpos B BIT
bitpos B BIT END
bitpos B BIT END END
bitpos B BIT END END bit|BYTE|BIT|what
bitop and|OR|xor|xor|not|what B B B*
bitop not B B
bitfield B set+TYPE+FIELD+AMOUNT|incrby+TYPE+FIELD+AMOUNT overflow+sat|overflow+FAIL|overflow+wrap set+TYPE+FIELD+AMOUNT|INCRBY+TYPE+FIELD+AMOUNT|get+TYPE+FIELD*
bitfield B overflow sat|sat|sat|what set|incrby TYPE FIELD AMOUNT get+TYPE+FIELD*
bitfield|bitfield_ro B get+TYPE+FIELD|GET+TYPE+FIELD|get+TYPE+FIELD|overflow+wrap|set+TYPE+FIELD+AMOUNT|what*
set|append|append B FILL
setrange B BYTEAT FILL
getrange B END END
get|get|strlen|strlen|getdel|del|incr|type|ttl B
mget B B*
getset B FILL
set B FILL get|keepttl|nx*
getex B persist|ex+S
copy B B replace
rename B B
bitcount|getbit|bitpos|bitfield|bitfield_ro K 1*
setbit K 9 1
bitop or B K K`

func init() {
	families = append(families, &family{name: "bit", templates: bitTemplates, words: func(g *generator, name string) []string {
		// near is around the edges of pages, and of a plain string.
		near := func(unit int) int {
			return max(0, unit*1024*[]int{0, 0, 0, 1, 4, 5, 9, 20}[g.IntN(8)]+g.IntN(24*unit)-8*unit)
		}
		word := ""
		switch bad := g.IntN(25) == 0; {
		case name == "B":
			word = g.pick("{t}bits {t}bits {t}bits2 {t}bits2 {t}bits3 {t}bits4")
		case name == "BIT":
			word = g.pick("0 1 0 1 0 1 0 1 0 1 2 -1 x")
		case (name == "BITAT" || name == "FIELD") && bad:
			word = g.pick("-1 x 4294967296 9223372036854775807 # #-1 #4294967296 01 ")
		case name == "FIELD" && g.IntN(3) == 0:
			word = fmt.Sprint("#", near(1)/4)
		case name == "BITAT" || name == "FIELD":
			word = fmt.Sprint(near(8))
		case name == "BYTEAT":
			word = fmt.Sprint(near(1))
		case name == "END":
			word = g.pick(fmt.Sprint(near(1), near(8), -near(1), -near(8), " ", g.word("I")))
		case name == "TYPE" && bad:
			word = g.pick("u64 i65 i0 u x8 I8 U8 i-1 i08 ")
		case name == "TYPE":
			word = g.pick(fmt.Sprintf("i64 u63 i63 i1 u1 u8 i8 i%d u%d", 1+g.IntN(64), 1+g.IntN(63)))
		case name == "AMOUNT":
			word = g.pick(fmt.Sprint(g.Int64()>>g.IntN(64), -g.Int64()>>g.IntN(64), g.IntN(300)-150, " ", g.word("N")))
		case name == "FILL":
			word = strings.Repeat(g.pick("\xff \xff \x00 \x01\x00\x00 a\xc3"), []int{0, 1, 3, 40, 1024, 4500}[g.IntN(6)])
		default:
			return nil
		}
		return []string{word}
	}})
}
