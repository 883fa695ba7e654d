package stdlib

import (
	"bytes"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/lua"
	"github.com/hashmask-kv/hashmask/core/internal/lua/numeral"
	"github.com/hashmask-kv/hashmask/core/internal/lua/pattern"
)

// directive is what follows a "%" of C's printf. An absent precision is negative.
type directive struct {
	flags            string
	width, precision int
	verb             byte
}

func format(s *lua.State) int {
	template, b := s.TextArg(1), s.NewBuffer()
	for arg := 1; ; {
		at := pattern.Index(s, template, "%")
		if at == pattern.None {
			b.Add(template)
			return s.Return(b.Finish())
		}
		b.Add(template[:at])
		if template = template[at+1:]; strings.HasPrefix(template, "%") {
			b.AddByte('%')
			template = template[1:]
			continue
		}
		if arg++; arg > s.Top() {
			s.FailArg(arg, "no value")
		}
		var d directive
		template = d.parse(s, template)
		d.write(s, b, arg)
	}
}

func (d *directive) parse(s *lua.State, text string) (rest string) {
	at := 0
	for ; at < len(text) && strings.IndexByte("-+ #0", text[at]) >= 0; at++ {
		if at == 5 {
			s.Fail("invalid format (repeated flags)")
		}
	}
	d.flags, d.precision = text[:at], -1
	number := func() (n int) {
		for start := at; at < len(text) && text[at]-'0' <= 9; at++ {
			if n = 10*n + int(text[at]-'0'); at-start == 2 {
				s.Fail("invalid format (width or precision too long)")
			}
		}
		return n
	}
	if d.width = number(); at < len(text) && text[at] == '.' {
		at++
		d.precision = number()
	}
	if at == len(text) {
		s.Fail("invalid option '%' to 'format'")
	}
	d.verb = text[at]
	return text[at+1:]
}

func (d *directive) has(flag byte) bool { return strings.IndexByte(d.flags, flag) >= 0 }

func (d *directive) write(s *lua.State, b *lua.Buffer, arg int) {
	s.Charge(50)
	switch d.verb {
	case 'c':
		// C ends the text at a zero byte.
		d.pad(b, "", strings.TrimSuffix(string([]byte{byte(s.IntArg(arg))}), "\x00"), 0, false)
	case 'd', 'i', 'o', 'u', 'x', 'X':
		d.integer(b, s.NumberArg(arg))
	case 'e', 'E', 'f', 'g', 'G':
		d.float(s, b, s.NumberArg(arg))
	case 'q':
		quote(b, s.TextArg(arg))
	case 's':
		text := s.TextArg(arg)
		if d.precision >= 0 {
			text = text[:min(len(text), d.precision)]
		}
		if len(text) < 100 {
			text, _, _ = strings.Cut(text, "\x00")
		}
		d.pad(b, "", text, 0, false)
	default:
		s.Fail("invalid option '%", string([]byte{d.verb}), "' to 'format'")
	}
}

// pad writes a prefix, some zeros and a body, and fills the width.
func (d *directive) pad(b *lua.Buffer, prefix, body string, zeros int, mayFillWithZeros bool) {
	repeat := func(c byte, n int) {
		for range n {
			b.AddByte(c)
		}
	}
	before, after := max(d.width-len(prefix)-zeros-len(body), 0), 0
	if d.has('-') {
		before, after = 0, before
	} else if d.has('0') && mayFillWithZeros {
		before, zeros = 0, zeros+before
	}
	repeat(' ', before)
	b.Add(prefix)
	repeat('0', zeros)
	b.Add(body)
	repeat(' ', after)
}

func (d *directive) sign(isNegative bool) string {
	switch {
	case isNegative:
		return "-"
	case d.has('+'):
		return "+"
	case d.has(' '):
		return " "
	}
	return ""
}

func (d *directive) cased(text []byte) string {
	if d.verb < 'a' {
		text = bytes.ToUpper(text)
	}
	return lua.View(text)
}

func (d *directive) integer(b *lua.Buffer, x float64) {
	n, base, prefix := numeral.Unsigned(x), 10, ""
	switch d.verb {
	case 'd', 'i':
		signed := numeral.Truncate(x)
		if n, prefix = uint64(signed), d.sign(signed < 0); signed < 0 {
			n = -n
		}
	case 'o':
		base = 8
	case 'x', 'X':
		if base = 16; d.has('#') && n != 0 {
			prefix = d.cased([]byte("0x"))
		}
	}
	digits := make([]byte, 0, 24)
	if n != 0 || d.precision != 0 {
		digits = strconv.AppendUint(digits, n, base)
	}
	zeros := max(d.precision-len(digits), 0)
	if base == 8 && d.has('#') && (n != 0 || len(digits) == 0) {
		zeros = max(zeros, 1)
	}
	d.pad(b, prefix, d.cased(digits), zeros, d.precision < 0)
}

func (d *directive) float(s *lua.State, b *lua.Buffer, x float64) {
	text, sign := make([]byte, 0, 32), d.sign(math.Signbit(x) && !math.IsNaN(x))
	if x = math.Abs(x); math.IsNaN(x) || math.IsInf(x, 0) {
		d.pad(b, sign, d.cased(numeral.Append(text, x, lua.Digits)), 0, false)
		return
	}
	verb, precision := d.verb|0x20, d.precision
	if precision < 0 {
		precision = 6
	}
	if verb == 'g' {
		precision = max(precision, 1)
	}
	if verb == 'g' && d.has('#') {
		// This keeps the zeros at the end, which only the other two verbs can.
		_, digits, _ := strings.Cut(strconv.FormatFloat(x, 'e', precision-1, 64), "e")
		exponent, _ := strconv.Atoi(digits)
		if verb, precision = 'e', precision-1; exponent >= -4 && exponent <= precision {
			verb, precision = 'f', precision-exponent
		}
	}
	text = strconv.AppendFloat(text, x, verb, precision, 64)
	if s.Charge(150); precision > 15 || len(text) > 18 {
		// So many digits take exact arithmetic.
		_, exponent := math.Frexp(x)
		s.Charge(time.Duration(400 + 30*max(exponent, -exponent)))
	}
	if d.has('#') && !bytes.Contains(text, []byte(".")) {
		digits, _, _ := strings.Cut(string(text), "e")
		text = []byte(digits + "." + string(text[len(digits):]))
	}
	d.pad(b, sign, d.cased(text), 0, true)
}

func quote(b *lua.Buffer, text string) {
	b.AddByte('"')
	for i := range len(text) {
		switch c := text[i]; c {
		case '"', '\\', '\n':
			b.AddByte('\\')
			b.AddByte(c)
		case '\r':
			b.Add(`\r`)
		case 0:
			b.Add(`\000`)
		default:
			b.AddByte(c)
		}
	}
	b.AddByte('"')
}
