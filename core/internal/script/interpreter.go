package script

import (
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/lua"
	"github.com/hashmask-kv/hashmask/core/internal/lua/bit"
	"github.com/hashmask-kv/hashmask/core/internal/lua/cjson"
	"github.com/hashmask-kv/hashmask/core/internal/lua/cmsgpack"
	"github.com/hashmask-kv/hashmask/core/internal/lua/stdlib"
	"github.com/hashmask-kv/hashmask/core/internal/lua/structs"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const (
	costNewInterpreter = 40 * time.Microsecond
	costRun            = 150 * time.Nanosecond
	// idleBytes and idleArguments bound the buffers that an interpreter keeps between runs.
	idleBytes, idleArguments = 16 << 10, 256
)

// interpreter is a sandbox with Redis's globals. Of all that outlasts a run, a script can change only KEYS and ARGV.
type interpreter struct {
	state      *lua.State
	keys, args *lua.Table

	host Host
	// version is that of the replies which the script gets.
	version resp.Version
	// command, numbers and reply are the buffers of redis.call.
	command        [][]byte
	numbers, reply []byte
}

func newInterpreter(random *stdlib.Random) *interpreter {
	in := &interpreter{}
	in.state = lua.NewState(func(s *lua.State) {
		stdlib.Open(s, random)
		cjson.Open(s)
		cmsgpack.Open(s)
		bit.Open(s)
		structs.Open(s)
		in.openRedis(s)
		s.Register(s.Globals, "pcall", pcall)
		meta := s.NewTable(0, 1)
		s.Register(meta, "__index", failGlobal)
		s.SetMetatable(s.Globals, meta)
		meta.Freeze()

		in.keys, in.args = s.NewLibrary("KEYS"), s.NewLibrary("ARGV")
		for key, v, next := s.Entry(s.Globals, 0); !key.IsNil(); key, v, next = s.Entry(s.Globals, next) {
			if t := v.Table(); t != nil && t != in.keys && t != in.args {
				t.Freeze()
			}
		}
		s.OnReset(in.reset)
	})
	return in
}

func (in *interpreter) reset() {
	in.state.Refill(in.keys, 0)
	in.state.Refill(in.args, 0)
	if in.host = nil; cap(in.command) > idleArguments || cap(in.reply) > idleBytes {
		in.command, in.numbers, in.reply = nil, nil, nil
	}
}

func failGlobal(s *lua.State) int {
	if s.Top() != 2 || !s.Arg(2).IsText() {
		s.Fail("Second argument to luaProtectedTableError must be a string or number")
	}
	s.Fail("Script attempted to access nonexistent global variable '", s.TextArg(2), "'")
	return 0
}

// pcall gives the text of a command's error, as it did before those were tables.
func pcall(s *lua.State) int {
	n := stdlib.PCall(s)
	if !s.Arg(1).Truth() && s.Arg(2).Table() != nil {
		if text := s.Index(s.Arg(2), nameErr); text.IsText() {
			s.SetArg(2, text)
		}
	}
	return n
}

func (in *interpreter) fill(t *lua.Table, texts [][]byte) {
	in.state.Refill(t, len(texts))
	for i, text := range texts {
		in.state.SetAt(t, i+1, lua.String(lua.View(text)))
		in.state.Charge(5)
	}
}

func (in *interpreter) run(script *Script, keys, args [][]byte, out *replyWriter) {
	s := in.state
	s.Charge(costRun)
	in.fill(in.keys, keys)
	in.fill(in.args, args)
	var place string
	ok := s.Protect(0, func() { s.Push(s.Apply(s.Main(script.main))) }, func(thrown lua.Value) lua.Value {
		place = in.place()
		return in.errorText(thrown)
	})
	if ok {
		out.value(s.Arg(1), 0)
	} else {
		out.line(resp.Error, s.Arg(1).Text(), " script: "+script.Digest.String()+", on "+place+".")
	}
}

// place returns where an error was raised, or where the native that raised it was called.
func (in *interpreter) place() string {
	for level := range 2 {
		if chunk, line, _ := in.state.Position(level); chunk != nil {
			return chunk.Source + ":" + strconv.Itoa(line)
		}
	}
	return "=[C]:-1"
}

func (in *interpreter) errorText(thrown lua.Value) lua.Value {
	s := in.state
	if thrown.Table() == nil {
		b := s.NewBuffer()
		b.Add("ERR ")
		b.AddValue(stdlib.ToString(s, thrown))
		return b.Finish()
	}
	if text, ok := s.ToText(s.Index(thrown, nameErr)); ok {
		return lua.String(text)
	}
	return lua.String("ERR unknown error")
}
