package cjson

import (
	"math"
	"strconv"
	"strings"

	"github.com/hashmask-kv/hashmask/core/internal/lua"
)

type encoder struct {
	s *lua.State
	*settings
	*lua.Buffer
}

func (c *settings) encode(s *lua.State) int {
	expectOne(s)
	e := encoder{s, c, s.NewBuffer()}
	e.value(s.Arg(1), 0)
	return s.Return(e.Finish())
}

func (e *encoder) fail(v lua.Value, why string) {
	e.s.Fail("Cannot serialise ", v.Kind().String(), ": ", why)
}

func (e *encoder) value(v lua.Value, depth int) {
	switch e.s.Charge(10); {
	case v.IsString():
		e.text(v.Text())
	case v.IsNumber():
		e.number(v)
	case v.Table() != nil:
		e.table(v.Table(), depth+1)
	case v.Kind() == lua.KindBoolean:
		e.Add(strconv.FormatBool(v.Truth()))
	case v.IsNil() || v == lua.Null:
		e.Add("null")
	default:
		e.fail(v, "type not supported")
	}
}

func (e *encoder) number(v lua.Value) {
	switch x := v.Float(); {
	case e.encodesInvalid == on || !math.IsNaN(x) && !math.IsInf(x, 0):
		e.AddNumber(x, e.digits)
	case e.encodesInvalid == asNull:
		e.Add("null")
	default:
		e.fail(v, "must not be NaN or Inf")
	}
}

// These bytes are written as a backslash and a letter.
const escapedBytes, escapeLetters = "\"\\/\b\f\n\r\t", `"\/bfnrt`

func (e *encoder) text(text string) {
	const digits = "0123456789abcdef"
	e.AddByte('"')
	start := 0
	for i := range len(text) {
		c := text[i]
		if e.s.Charge(1); c >= ' ' && c != '"' && c != '\\' && c != '/' && c != 0x7f {
			continue
		}
		e.Add(text[start:i])
		if k := strings.IndexByte(escapedBytes, c); k >= 0 {
			e.AddByte('\\')
			e.AddByte(escapeLetters[k])
		} else {
			e.Add(`\u00`)
			e.AddByte(digits[c>>4])
			e.AddByte(digits[c&15])
		}
		start = i + 1
	}
	e.Add(text[start:])
	e.AddByte('"')
}

// arrayLength returns 0 for a table that is to be an object.
func (e *encoder) arrayLength(t *lua.Table) int {
	count, highest := 0.0, 0.0
	for key, _, next := e.s.Entry(t, 0); !key.IsNil(); key, _, next = e.s.Entry(t, next) {
		x := key.Float()
		if e.s.Charge(5); !key.IsNumber() || x < 1 || x != math.Floor(x) {
			return 0
		}
		count, highest = count+1, max(highest, x)
	}
	if e.sparseRatio > 0 && highest > count*float64(e.sparseRatio) && highest > float64(e.sparseSafe) {
		if e.convertsSparse == off {
			e.fail(t.Value(), "excessively sparse array")
		}
		return 0
	}
	return int(min(highest, math.MaxInt32))
}

func (e *encoder) table(t *lua.Table, depth int) {
	if isTooDeep(e.s, depth, e.encodeDepth) {
		e.s.Fail("Cannot serialise, excessive nesting (", strconv.Itoa(depth), ")")
	}
	if length := e.arrayLength(t); length > 0 {
		for i, before := 0, byte('['); i < length; i, before = i+1, ',' {
			e.AddByte(before)
			e.value(e.s.At(t, i+1), depth)
		}
		e.AddByte(']')
		return
	}
	e.AddByte('{')
	start := e.Len()
	for key, v, next := e.s.Entry(t, 0); !key.IsNil(); key, v, next = e.s.Entry(t, next) {
		if e.Len() > start {
			e.AddByte(',')
		}
		switch {
		case key.IsString():
			e.text(key.Text())
		case key.IsNumber():
			e.AddByte('"')
			e.number(key)
			e.AddByte('"')
		default:
			e.fail(key, "table key must be a number or string")
		}
		e.AddByte(':')
		e.value(v, depth)
	}
	e.AddByte('}')
}
