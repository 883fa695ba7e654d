package script

import (
	"strconv"
	"strings"

	"github.com/hashmask-kv/hashmask/core/internal/lua"
	"github.com/hashmask-kv/hashmask/core/internal/lua/numeral"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// The types of RESP3 that only scripts deal in.
const (
	typeBoolean   resp.Type = '#'
	typeBigNumber resp.Type = '('
)

// replyReader turns the host's reply, which is well-formed, into a value. It pushes
// what it reads, so that its memory is seen while it grows.
type replyReader struct {
	s    *lua.State
	rest string
}

func (r *replyReader) value() {
	s := r.s
	end := strings.IndexByte(r.rest, '\r')
	kind, line := resp.Type(r.rest[0]), r.rest[1:end]
	r.rest = r.rest[end+2:]
	s.Charge(25)
	switch kind {
	case resp.SimpleString:
		s.Push(wrapped(s, nameOK, r.status(line)))
	case resp.Error:
		s.Push(errorTable(s, line))
		s.Set(s.Arg(s.Top()).Table(), lua.Name("ignore_error_stats_update"), lua.True)
	case resp.Null:
		s.Push(lua.Nil)
	case typeBoolean:
		s.Push(lua.Bool(line == "t"))
	case typeBigNumber:
		s.Push(wrapped(s, nameBigNumber, s.NewString(line)))
	case resp.Double:
		x, _, cost := numeral.Parse(line)
		s.Charge(cost)
		s.Push(wrapped(s, nameDouble, lua.Number(x)))
	default:
		n, _ := strconv.ParseInt(line, 10, 64)
		r.counted(kind, n)
	}
}

func (r *replyReader) status(line string) lua.Value {
	if line == "OK" {
		return lua.String("OK")
	}
	return r.s.NewString(line)
}

func (r *replyReader) bytes(n int64) (text string) {
	text, r.rest = r.rest[:n], r.rest[n+2:]
	return text
}

// counted reads a value whose first line has a number.
func (r *replyReader) counted(kind resp.Type, n int64) {
	switch s := r.s; {
	case kind == resp.Integer:
		s.Push(lua.Number(float64(n)))
	case n < 0:
		s.Push(lua.False)
	case kind == resp.BulkString:
		s.Push(s.NewString(r.bytes(n)))
	case kind == resp.Verbatim:
		format, text, _ := strings.Cut(r.bytes(n), ":")
		t := s.NewTable(0, 0)
		s.Set(t, nameString, s.NewString(text))
		s.Set(t, nameFormat, s.NewString(format))
		s.Push(wrapped(s, nameVerbatim, t.Value()))
	case kind == resp.Array:
		t := s.NewTable(int(n), 0)
		s.Push(t.Value())
		for i := range int(n) {
			r.value()
			s.SetAt(t, i+1, s.Pop())
		}
	case kind == resp.Map:
		r.entries(nameMap, n, r.value)
	default:
		r.entries(nameSet, n, func() { s.Push(lua.True) })
	}
}

func (r *replyReader) entries(name lua.Value, n int64, pushValue func()) {
	t := r.s.NewTable(0, 0)
	r.s.Push(wrapped(r.s, name, t.Value()))
	for range n {
		r.value()
		pushValue()
		v := r.s.Pop()
		r.s.Set(t, r.s.Pop(), v)
	}
}
