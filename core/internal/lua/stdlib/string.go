package stdlib

import "github.com/hashmask-kv/hashmask/core/internal/lua"

func openString(s *lua.State) {
	t := s.NewLibrary("string")
	s.Register(t, "byte", bytesOf)
	s.Register(t, "char", char)
	s.Register(t, "dump", func(s *lua.State) int {
		s.FunctionArg(1)
		s.Fail("unable to dump given function")
		return 0
	})
	s.Register(t, "find", func(s *lua.State) int { return search(s, true) })
	s.Register(t, "format", format)
	s.Register(t, "gfind", gmatch)
	s.Register(t, "gmatch", gmatch)
	s.Register(t, "gsub", gsub)
	s.Register(t, "len", func(s *lua.State) int { return s.Return(lua.Int(len(s.TextArg(1)))) })
	s.Register(t, "lower", func(s *lua.State) int { return changeCase(s, 'A') })
	s.Register(t, "match", func(s *lua.State) int { return search(s, false) })
	s.Register(t, "rep", repeat)
	s.Register(t, "reverse", reverse)
	s.Register(t, "sub", sub)
	s.Register(t, "upper", func(s *lua.State) int { return changeCase(s, 'a') })

	s.StringMetatable = s.NewTable(0, 1)
	s.Set(s.StringMetatable, lua.Name("__index"), t.Value())
	s.StringMetatable.Freeze()
}

// fromStart turns a position that may count from the end into one that counts from 1.
func fromStart(position int, text string) int {
	if position < 0 {
		position += len(text) + 1
	}
	return max(position, 0)
}

func between(text string, first, last int) string {
	first, last = max(fromStart(first, text), 1), min(fromStart(last, text), len(text))
	if first > last {
		return ""
	}
	return text[first-1 : last]
}

func sub(s *lua.State) int {
	return s.Return(s.NewString(between(s.TextArg(1), s.IntArg(2), s.OptionalInt(3, -1))))
}

func bytesOf(s *lua.State) int {
	text := s.TextArg(1)
	first := fromStart(s.OptionalInt(2, 1), text)
	text = between(text, first, s.OptionalInt(3, first))
	if s.Top()+len(text) > lua.MostResults {
		s.Fail("stack overflow (string slice too long)")
	}
	for i := range len(text) {
		s.Push(lua.Int(int(text[i])))
		s.Charge(4)
	}
	return len(text)
}

func char(s *lua.State) int {
	b := s.NewBuffer()
	for i := 1; i <= s.Top(); i++ {
		c := s.IntArg(i)
		if c < 0 || c > 255 {
			s.FailArg(i, "invalid value")
		}
		b.AddByte(byte(c))
		s.Charge(5)
	}
	return s.Return(b.Finish())
}

func changeCase(s *lua.State, from byte) int {
	text, b := s.TextArg(1), s.NewBuffer()
	b.Grow(len(text))
	for i := range len(text) {
		c := text[i]
		if c-from < 26 {
			c ^= 'a' - 'A'
		}
		b.AddByte(c)
	}
	return s.Return(b.Finish())
}

func reverse(s *lua.State) int {
	text, b := s.TextArg(1), s.NewBuffer()
	b.Grow(len(text))
	for i := len(text) - 1; i >= 0; i-- {
		b.AddByte(text[i])
	}
	return s.Return(b.Finish())
}

func repeat(s *lua.State) int {
	text, times := s.TextArg(1), s.IntArg(2)
	if text == "" || times <= 0 {
		return s.Return(lua.String(""))
	}
	if times > lua.LongestString/len(text) {
		s.Abort(lua.TooMuchMemory)
	}
	b := s.NewBuffer()
	b.Grow(times * len(text))
	b.Add(text)
	b.Repeat(times * len(text))
	return s.Return(b.Finish())
}
