package script

import (
	"strings"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/lua"
	"github.com/hashmask-kv/hashmask/core/internal/lua/numeral"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// The fields of tables that stand for the replies which Lua has no type for.
var (
	nameErr, nameOK, nameDouble          = lua.Name("err"), lua.Name("ok"), lua.Name("double")
	nameMap, nameSet, nameBigNumber      = lua.Name("map"), lua.Name("set"), lua.Name("big_number")
	nameVerbatim, nameFormat, nameString = lua.Name("verbatim_string"), lua.Name("format"), lua.Name("string")
)

// exactDigits is the precision with which numbers go to commands and clients.
const exactDigits = 17

func (in *interpreter) openRedis(s *lua.State) {
	t := s.NewLibrary("redis")
	s.Register(t, "call", func(*lua.State) int { return in.call(true) })
	s.Register(t, "pcall", func(*lua.State) int { return in.call(false) })
	s.Register(t, "error_reply", errorReply)
	s.Register(t, "status_reply", statusReply)
	s.Register(t, "sha1hex", sha1Hex)
	s.Register(t, "log", in.log)
	s.Register(t, "setresp", in.setVersion)
	s.Register(t, "acl_check_cmd", in.checkCommand)
	// Effects are always replicated, and there is no debugger.
	s.Register(t, "set_repl", setReplication)
	s.Register(t, "replicate_commands", func(s *lua.State) int { return s.Return(lua.True) })
	s.Register(t, "breakpoint", func(s *lua.State) int { return s.Return(lua.False) })
	s.Register(t, "debug", func(*lua.State) int { return 0 })
	for level, name := range []string{"LOG_DEBUG", "LOG_VERBOSE", "LOG_NOTICE", "LOG_WARNING"} {
		s.Set(t, lua.Name(name), lua.Int(level))
	}
	for flags, name := range []string{"REPL_NONE", "REPL_AOF", "REPL_REPLICA", "REPL_ALL"} {
		s.Set(t, lua.Name(name), lua.Int(flags))
	}
	s.Set(t, lua.Name("REPL_SLAVE"), lua.Int(2))
	s.Set(t, lua.Name("REDIS_VERSION"), lua.String("7.0.15"))
	s.Set(t, lua.Name("REDIS_VERSION_NUM"), lua.Int(0x07_00_0f))
}

// wrapped returns a table with one field.
func wrapped(s *lua.State, name, v lua.Value) lua.Value {
	t := s.NewTable(0, 1)
	s.Set(t, name, v)
	return t.Value()
}

// errorTable gives a text of one word the code ERR.
func errorTable(s *lua.State, text string) lua.Value {
	text = strings.TrimRight(text[:min(len(text), limits.ScriptError)], "\r\n")
	b := s.NewBuffer()
	if !strings.Contains(text, " ") {
		b.Add("ERR ")
	}
	b.Add(text)
	return wrapped(s, nameErr, b.Finish())
}

func raise(s *lua.State, message string) { s.Raise(errorTable(s, "ERR "+message)) }

// gather turns the arguments into a command, or says why they are none.
func (in *interpreter) gather() (problem string) {
	s := in.state
	if s.Top() == 0 {
		return "Please specify at least one argument for this redis lib call"
	}
	if cap(in.command) < s.Top() {
		const longestNumber, sliceSize = 32, 24
		room := max(s.Top(), 16)
		s.Allocate(room * (longestNumber + sliceSize))
		in.command, in.numbers = make([][]byte, 0, room), make([]byte, 0, room*longestNumber)
	}
	in.command, in.numbers = in.command[:0], in.numbers[:0]
	for i := 1; i <= s.Top(); i++ {
		v := s.Arg(i)
		text := v.Bytes()
		if s.Charge(8); v.IsNumber() {
			start := len(in.numbers)
			in.numbers = numeral.Append(in.numbers, v.Float(), exactDigits)
			text = in.numbers[start:len(in.numbers):len(in.numbers)]
			s.Charge(numeral.AppendCost(v.Float()))
		} else if !v.IsString() {
			clear(in.command)
			return "Lua redis lib command arguments must be strings or integers"
		}
		in.command = append(in.command, text)
	}
	return ""
}

func (in *interpreter) call(raises bool) int {
	s, isError := in.state, true
	if problem := in.gather(); problem != "" {
		s.Push(errorTable(s, "ERR "+problem))
	} else {
		before := in.host.Worked()
		reply := in.host.Call(in.reply[:0], in.command, in.version)
		if cap(reply) <= idleBytes {
			in.reply = reply
		}
		clear(in.command)
		s.Deduct(in.host.Worked() - before)
		s.Charge(40)
		isError = resp.Type(reply[0]) == resp.Error
		(&replyReader{s, lua.View(reply)}).value()
	}
	if isError && raises {
		s.Raise(s.Pop())
	}
	return 1
}

func errorReply(s *lua.State) int {
	if s.Top() != 1 || !s.Arg(1).IsString() {
		return s.Return(errorTable(s, "ERR wrong number or type of arguments"))
	}
	return s.Return(errorTable(s, strings.TrimPrefix(s.Arg(1).Text(), "-")))
}

func statusReply(s *lua.State) int {
	if s.Top() != 1 || !s.Arg(1).IsString() {
		return errorReply(s)
	}
	return s.Return(wrapped(s, nameOK, s.Arg(1)))
}

func sha1Hex(s *lua.State) int {
	if s.Top() != 1 {
		raise(s, "wrong number of arguments")
	}
	text, _ := s.ToText(s.Arg(1))
	return s.Return(s.NewString(Sum(lua.String(text).Bytes(), s.Charge).String()))
}

// integer returns an argument without its fraction, and 0 for one that is no number.
func integer(s *lua.State, i int) (n int64, ok bool) {
	x, ok := s.ToNumber(s.Arg(i))
	return numeral.Truncate(x), ok
}

func (in *interpreter) log(s *lua.State) int {
	level, ok := integer(s, 1)
	switch {
	case s.Top() < 2:
		raise(s, "redis.log() requires two arguments or more.")
	case !ok:
		raise(s, "First argument must be a number (log level).")
	case level < 0 || level > 3:
		raise(s, "Invalid debug level.")
	}
	var message []byte
	for i := 2; i <= s.Top() && len(message) < limits.ScriptLog; i++ {
		s.Charge(20)
		if text, ok := s.ToText(s.Arg(i)); ok {
			if i > 2 {
				message = append(message, ' ')
			}
			message = append(message, text[:min(len(text), limits.ScriptLog-len(message))]...)
		}
	}
	// A line of a log is dear.
	s.Charge(5000)
	in.host.Log(int(level), message)
	return 0
}

func (in *interpreter) setVersion(s *lua.State) int {
	if s.Top() != 1 {
		raise(s, "redis.setresp() requires one argument.")
	}
	version, _ := integer(s, 1)
	if version != 2 && version != 3 {
		raise(s, "RESP version must be 2 or 3.")
	}
	in.version = resp.Version(version)
	return 0
}

func setReplication(s *lua.State) int {
	if s.Top() != 1 {
		raise(s, "redis.set_repl() requires two arguments.")
	}
	if flags, _ := integer(s, 1); flags&^3 != 0 {
		raise(s, "Invalid replication flags. Use REPL_AOF, REPL_REPLICA, REPL_ALL or REPL_NONE.")
	}
	return 0
}

func (in *interpreter) checkCommand(s *lua.State) int {
	if problem := in.gather(); problem != "" {
		raise(s, problem)
	}
	isKnown := in.host.Knows(in.command[0])
	if clear(in.command); !isKnown {
		raise(s, "Invalid command passed to redis.acl_check_cmd()")
	}
	return s.Return(lua.True)
}
