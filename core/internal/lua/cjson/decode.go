package cjson

import (
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/hashmask-kv/hashmask/core/internal/lua"
	"github.com/hashmask-kv/hashmask/core/internal/lua/numeral"
)

// The kinds of token, by the names that errors give them. A bad token has the problem as its kind.
const (
	objectBegin, objectEnd, arrayBegin, arrayEnd = "T_OBJ_BEGIN", "T_OBJ_END", "T_ARR_BEGIN", "T_ARR_END"
	aString, aNumber, aBoolean, aNull            = "T_STRING", "T_NUMBER", "T_BOOLEAN", "T_NULL"
	colon, comma, theEnd                         = "T_COLON", "T_COMMA", "T_END"
)

// decoder pushes what it reads, so that its memory is seen while it grows.
type decoder struct {
	s *lua.State
	*settings
	data string
	at   int
	// kind, start and scalar are those of the current token.
	kind   string
	start  int
	scalar lua.Value
}

func (c *settings) decode(s *lua.State) int {
	expectOne(s)
	d := decoder{s: s, settings: c, data: s.TextArg(1)}
	if len(d.data) >= 2 && (d.data[0] == 0 || d.data[1] == 0) {
		s.Fail("JSON parser does not support UTF-16 or UTF-32")
	}
	d.next()
	d.value(0)
	d.next()
	d.expect(theEnd, "the end")
	return 1
}

func (d *decoder) fail(expected string) {
	d.s.Fail("Expected ", expected, " but found ", d.kind, " at character ", strconv.Itoa(d.start+1))
}

func (d *decoder) expect(kind, expected string) {
	if d.kind != kind {
		d.fail(expected)
	}
}

func (d *decoder) value(depth int) {
	switch d.kind {
	case aString, aNumber, aBoolean, aNull:
		d.s.Push(d.scalar)
	case objectBegin:
		d.container(depth+1, objectEnd, "comma or object end")
	case arrayBegin:
		d.container(depth+1, arrayEnd, "comma or array end")
	default:
		d.fail("value")
	}
}

func (d *decoder) container(depth int, end, expected string) {
	s := d.s
	if isTooDeep(s, depth, d.decodeDepth) {
		s.Fail("Found too many nested data structures (", strconv.Itoa(depth), ") at character ", strconv.Itoa(d.at))
	}
	t := s.NewTable(0, 0)
	s.Push(t.Value())
	if d.next(); d.kind == end {
		return
	}
	for i := 1; ; i++ {
		if end == arrayEnd {
			s.Push(lua.Int(i))
		} else {
			d.expect(aString, "object key string")
			s.Push(d.scalar)
			d.next()
			d.expect(colon, "colon")
			d.next()
		}
		d.value(depth)
		v := s.Pop()
		s.Set(t, s.Pop(), v)
		if d.next(); d.kind == end {
			return
		}
		d.expect(comma, expected)
		d.next()
	}
}

// peek returns 0 at the end, and a zero byte counts as the end.
func (d *decoder) peek() byte {
	if d.at < len(d.data) {
		return d.data[d.at]
	}
	return 0
}

func (d *decoder) next() {
	d.s.Charge(15)
	for c := d.peek(); c == ' ' || c == '\t' || c == '\n' || c == '\r'; c = d.peek() {
		d.at++
		d.s.Charge(2)
	}
	d.start = d.at
	rest := d.data[d.at:]
	switch c := d.peek(); c {
	case 0:
		d.kind = theEnd
	case '{', '}', '[', ']', ':', ',':
		d.kind = [...]string{objectBegin, objectEnd, arrayBegin, arrayEnd, colon, comma}[strings.IndexByte("{}[]:,", c)]
		d.at++
	case '"':
		if d.kind = d.text(); d.kind != aString {
			d.start = d.at
		}
	default:
		switch isLax := isLaxNumber(rest); {
		case isLax && d.decodesInvalid == on, !isLax && (c == '-' || c-'0' <= 9):
			x, length, cost := numeral.Prefix(rest)
			d.s.Charge(cost)
			if d.kind, d.scalar, d.at = aNumber, lua.Number(x), d.at+length; length == 0 {
				d.kind = "invalid number"
			}
		case c == '-' || c == '0':
			d.kind = "invalid number"
		case strings.HasPrefix(rest, "true"):
			d.kind, d.scalar, d.at = aBoolean, lua.True, d.at+len("true")
		case strings.HasPrefix(rest, "false"):
			d.kind, d.scalar, d.at = aBoolean, lua.False, d.at+len("false")
		case strings.HasPrefix(rest, "null"):
			d.kind, d.scalar, d.at = aNull, lua.Null, d.at+len("null")
		default:
			d.kind = "invalid token"
		}
	}
}

// isLaxNumber reports whether a text starts like a number that C knows and JSON does not.
func isLaxNumber(text string) bool {
	if text[0] == '+' {
		return true
	}
	text = strings.TrimPrefix(text, "-")
	if len(text) >= 2 && text[0] == '0' {
		return text[1]|0x20 == 'x' || text[1]-'0' <= 9
	}
	return len(text) >= 3 && text[0] > '9' && (strings.EqualFold(text[:3], "inf") || strings.EqualFold(text[:3], "nan"))
}

// plain returns the bytes up to the next that ends a string or starts an escape.
func (d *decoder) plain() string {
	start := d.at
	for c := d.peek(); c != '"' && c != '\\' && c != 0; c = d.peek() {
		d.at++
		d.s.Charge(1)
	}
	return d.data[start:d.at]
}

func (d *decoder) text() (kind string) {
	d.at++
	part := d.plain()
	if d.peek() == '"' {
		d.scalar, d.at = d.s.NewString(part), d.at+1
		return aString
	}
	// A bad token ends in an error, which closes the buffer.
	b := d.s.NewBuffer()
	for b.Add(part); d.peek() != '"'; b.Add(d.plain()) {
		if d.peek() == 0 {
			return "unexpected end of string"
		}
		rest := d.data[d.at+1:]
		if strings.HasPrefix(rest, "u") {
			if !d.unicode(b) {
				return "invalid unicode escape code"
			}
			continue
		}
		k := strings.Index(escapeLetters, rest[:min(len(rest), 1)])
		if rest == "" || k < 0 {
			return "invalid escape code"
		}
		b.AddByte(escapedBytes[k])
		d.at += 2
	}
	d.scalar, d.at = b.Finish(), d.at+1
	return aString
}

const unitLength = len(`\u0000`)

// unit returns the UTF-16 unit of the escape that a text starts with, or -1.
func unit(text string) rune {
	if len(text) >= unitLength && strings.HasPrefix(text, `\u`) {
		if n, err := strconv.ParseUint(text[2:unitLength], 16, 16); err == nil {
			return rune(n)
		}
	}
	return -1
}

func (d *decoder) unicode(b *lua.Buffer) (ok bool) {
	d.s.Charge(30)
	c, length := unit(d.data[d.at:]), unitLength
	if utf16.IsSurrogate(c) {
		if c, length = utf16.DecodeRune(c, unit(d.data[d.at+unitLength:])), 2*unitLength; c == utf8.RuneError {
			return false
		}
	}
	if c < 0 {
		return false
	}
	var room [utf8.UTFMax]byte
	b.Add(lua.View(utf8.AppendRune(room[:0], c)))
	d.at += length
	return true
}
