package stdlib

import (
	"strings"

	"github.com/hashmask-kv/hashmask/core/internal/lua"
	"github.com/hashmask-kv/hashmask/core/internal/lua/pattern"
)

// search is find, or else match.
func search(s *lua.State, isFind bool) int {
	subject, text := s.TextArg(1), s.TextArg(2)
	start := min(max(fromStart(s.OptionalInt(3, 1), subject)-1, 0), len(subject))
	if isFind && (s.Arg(4).Truth() || pattern.IsPlain(s, text)) {
		if i := pattern.Index(s, subject[start:], text); i != pattern.None {
			return s.Return(lua.Int(start+i+1), lua.Int(start+i+len(text)))
		}
		return s.Return(lua.Nil)
	}
	text, isAnchored := strings.CutPrefix(text, "^")
	m := pattern.Matcher{State: s, Subject: subject, Pattern: text}
	for ; start <= len(subject); start++ {
		switch end := m.At(start); {
		case end != pattern.None && isFind:
			return s.Return(lua.Int(start+1), lua.Int(end)) + m.Push(start, end, false)
		case end != pattern.None:
			return m.Push(start, end, true)
		case isAnchored:
			return s.Return(lua.Nil)
		}
	}
	return s.Return(lua.Nil)
}

func gmatch(s *lua.State) int {
	subject, text, from := s.TextArg(1), s.TextArg(2), 0
	return s.Return(s.NewNative(func(s *lua.State) int {
		m := pattern.Matcher{State: s, Subject: subject, Pattern: text}
		for start := from; start <= len(subject); start++ {
			if end := m.At(start); end != pattern.None {
				from = max(end, start+1)
				return m.Push(start, end, true)
			}
		}
		return 0
	}, lua.String(subject), lua.String(text)))
}

func gsub(s *lua.State) int {
	subject := s.TextArg(1)
	text, isAnchored := strings.CutPrefix(s.TextArg(2), "^")
	with, most := s.Arg(3), s.OptionalInt(4, len(subject)+1)
	if with.IsText() {
		with = lua.String(s.TextArg(3))
	} else if with.Table() == nil && with.Function() == nil {
		s.FailArg(3, "string/function/table expected")
	}
	m := pattern.Matcher{State: s, Subject: subject, Pattern: text}
	b, copied, count := s.NewBuffer(), 0, 0
	for start := 0; start <= len(subject) && count < most; {
		end := m.At(start)
		if end != pattern.None {
			b.Add(subject[copied:start])
			if with.IsString() {
				expand(b, &m, with.Text(), start, end)
			} else {
				substitute(b, &m, with, start, end)
			}
			copied, count = end, count+1
		}
		if start = max(end, start+1); isAnchored {
			break
		}
	}
	b.Add(subject[copied:])
	return s.Return(b.Finish(), lua.Int(count))
}

func expand(b *lua.Buffer, m *pattern.Matcher, template string, start, end int) {
	for i := 0; i < len(template); i++ {
		c := template[i]
		if c != '%' {
			b.AddByte(c)
			continue
		}
		if i, c = i+1, 0; i < len(template) {
			c = template[i]
		}
		switch {
		case c-'0' > 9:
			b.AddByte(c)
		case c == '0':
			b.Add(m.Subject[start:end])
		case m.IsPosition(int(c - '1')):
			b.AddValue(m.Capture(int(c-'1'), start, end))
		default:
			b.Add(m.Text(int(c-'1'), start, end))
		}
	}
}

// substitute asks a table or a function.
func substitute(b *lua.Buffer, m *pattern.Matcher, with lua.Value, start, end int) {
	var v lua.Value
	s := m.State
	if with.Table() != nil {
		v = s.Index(with, m.Capture(0, start, end))
	} else {
		s.Push(with)
		s.Call(m.Push(start, end, true), 1)
		v = s.Pop()
	}
	switch {
	case !v.Truth():
		b.Add(m.Subject[start:end])
	case v.IsText():
		b.AddValue(v)
	default:
		s.Fail("invalid replacement value (a ", v.Kind().String(), ")")
	}
}
