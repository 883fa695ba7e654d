package stdlib

import "github.com/hashmask-kv/hashmask/core/internal/lua"

func openCoroutine(s *lua.State) {
	t := s.NewLibrary("coroutine")
	s.Register(t, "create", func(s *lua.State) int { return s.Return(create(s).Value()) })
	s.Register(t, "resume", resume)
	s.Register(t, "running", running)
	s.Register(t, "status", func(s *lua.State) int { return s.Return(lua.String(s.Status(coroutineArg(s)))) })
	s.Register(t, "wrap", wrap)
	s.Register(t, "yield", lua.Yield)
}

func create(s *lua.State) *lua.Coroutine {
	if f := s.Arg(1).Function(); f == nil || f.IsNative() {
		s.FailArg(1, "Lua function expected")
	}
	return s.NewCoroutine(s.Arg(1))
}

func coroutineArg(s *lua.State) *lua.Coroutine {
	co := s.Arg(1).Coroutine()
	if co == nil {
		s.FailArg(1, "coroutine expected")
	}
	return co
}

func resume(s *lua.State) int {
	results, ok := s.Resume(coroutineArg(s), s.Top()-1)
	s.SetArg(1, lua.Bool(ok))
	return 1 + results
}

func running(s *lua.State) int {
	if s.Running() == nil {
		return s.Return(lua.Nil)
	}
	return s.Return(s.Running().Value())
}

func wrap(s *lua.State) int {
	co := create(s)
	return s.Return(s.NewNative(func(s *lua.State) int {
		results, ok := s.Resume(co, s.Top())
		if !ok {
			thrown := s.Pop()
			if thrown.IsText() {
				thrown = located(s, 1, thrown)
			}
			s.Raise(thrown)
		}
		return results
	}, co.Value()))
}
