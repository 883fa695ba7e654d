package script

import (
	"strconv"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/lua"
	"github.com/hashmask-kv/hashmask/core/internal/lua/numeral"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// replyWriter turns a script's result into a reply. It calls no metamethod, so nothing changes or fails meanwhile.
type replyWriter struct {
	in *interpreter
	// version is the client's.
	version resp.Version
	data    []byte
	// end is the length that data may reach.
	end int
}

// grow makes room for some bytes and the lines around them.
func (w *replyWriter) grow(n int) {
	const lines = 64
	s, length := w.in.state, len(w.data)+n+lines
	if s.Charge(20); length > w.end {
		s.Abort(lua.ResultTooLarge)
	}
	if length > cap(w.data) {
		w.data = s.Append(work.Uncleared(min(max(length, 2*cap(w.data)), w.end)), lua.View(w.data))
	}
}

func (w *replyWriter) header(kind resp.Type, n int) {
	w.data = append(strconv.AppendInt(append(w.data, byte(kind)), int64(n), 10), "\r\n"...)
}

func (w *replyWriter) bulk(kind resp.Type, prefix, text string) {
	w.grow(len(text))
	w.header(kind, len(prefix)+len(text))
	w.data = append(w.in.state.Append(append(w.data, prefix...), text), "\r\n"...)
}

// line writes a value that cannot hold a line's end.
func (w *replyWriter) line(kind resp.Type, text, ending string) {
	text = text[:min(len(text), limits.ScriptError)]
	w.grow(len(text) + len(ending))
	if kind == resp.BulkString {
		w.header(kind, len(text))
	} else {
		w.data = append(w.data, byte(kind))
	}
	start := len(w.data)
	w.data = append(append(w.data, text...), ending...)
	for i := start; i < len(w.data); i++ {
		if w.in.state.Charge(1); w.data[i] == '\r' || w.data[i] == '\n' {
			w.data[i] = ' '
		}
	}
	w.data = append(w.data, "\r\n"...)
}

// typed returns a type of RESP3, or what stands in for it.
func (w *replyWriter) typed(kind resp.Type) resp.Type {
	if w.version == resp.RESP3 {
		return kind
	}
	return resp.BulkString
}

func (w *replyWriter) value(v lua.Value, depth int) {
	w.grow(0)
	isBoolean := v.Kind() == lua.KindBoolean && w.in.version == resp.RESP3
	switch {
	case v.IsString():
		w.bulk(resp.BulkString, "", v.Text())
	case v.IsNumber():
		w.data = resp.AppendInt(w.data, numeral.Truncate(v.Float()))
	case v.Table() != nil:
		w.table(v.Table(), depth+1)
	case isBoolean && w.version == resp.RESP3:
		w.line(typeBoolean, strconv.FormatBool(v.Truth())[:1], "")
	case v == lua.True:
		w.data = resp.AppendInt(w.data, 1)
	case isBoolean:
		w.data = resp.AppendInt(w.data, 0)
	default:
		w.data = w.version.AppendNull(w.data)
	}
}

func (w *replyWriter) table(t *lua.Table, depth int) {
	s := w.in.state
	if depth > lua.MostNesting {
		s.Abort(lua.TooDeep)
	}
	if t.HasFields() && w.special(t, depth) {
		return
	}
	n := 0
	for !s.At(t, n+1).IsNil() {
		n++
		s.Charge(3)
	}
	w.data = resp.AppendArray(w.data, n)
	for i := range n {
		w.value(s.At(t, i+1), depth)
	}
}

// special writes a table that stands for another type than an array, and reports whether it is one.
func (w *replyWriter) special(t *lua.Table, depth int) bool {
	s := w.in.state
	if v := s.Get(t, nameErr); v.IsString() {
		w.line(resp.Error, v.Text(), "")
	} else if v := s.Get(t, nameOK); v.IsString() {
		w.line(resp.SimpleString, v.Text(), "")
	} else if v := s.Get(t, nameDouble); v.IsNumber() {
		s.Charge(numeral.AppendCost(v.Float()))
		w.line(w.typed(resp.Double), lua.View(numeral.Append(nil, v.Float(), exactDigits)), "")
	} else if v := s.Get(t, nameBigNumber); v.IsString() {
		w.line(w.typed(typeBigNumber), v.Text(), "")
	} else if v := s.Get(t, nameVerbatim).Table(); v != nil && s.Get(v, nameFormat).IsString() && s.Get(v, nameString).IsString() {
		w.verbatim(s.Get(v, nameFormat).Text(), s.Get(v, nameString).Text())
	} else if v := s.Get(t, nameMap).Table(); v != nil {
		w.entries(v, true, depth)
	} else if v := s.Get(t, nameSet).Table(); v != nil {
		w.entries(v, false, depth)
	} else {
		return false
	}
	return true
}

func (w *replyWriter) verbatim(format, text string) {
	prefix := ""
	if w.version == resp.RESP3 {
		prefix = (format[:min(len(format), 3)] + "   ")[:3] + ":"
	}
	w.bulk(w.typed(resp.Verbatim), prefix, text)
}

func (w *replyWriter) entries(t *lua.Table, isMap bool, depth int) {
	s, n := w.in.state, 0
	for key, _, next := s.Entry(t, 0); !key.IsNil(); key, _, next = s.Entry(t, next) {
		n++
	}
	if isMap {
		w.data = w.version.AppendMap(w.data, n)
	} else {
		w.data = w.version.AppendSet(w.data, n)
	}
	for key, v, next := s.Entry(t, 0); !key.IsNil(); key, v, next = s.Entry(t, next) {
		if w.value(key, depth); isMap {
			w.value(v, depth)
		}
	}
}
