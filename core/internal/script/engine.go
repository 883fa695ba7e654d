package script

import (
	"strconv"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/lua"
	"github.com/hashmask-kv/hashmask/core/internal/lua/stdlib"
	"github.com/hashmask-kv/hashmask/core/internal/lua/syntax"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Engine runs one node's scripts. Any number of runs may be suspended. The zero Engine is ready, and must not be copied.
type Engine struct {
	idle   []*interpreter
	random stdlib.Random
	memory lua.Pool
}

// Seed decides the numbers of math.random in scripts that do not seed it.
func (e *Engine) Seed(seed uint64) { e.random.Seed(seed) }

// Run appends a script's reply, which is an error if the script raised one. If it exceeds a budget,
// dst comes back as it was, with the text of an error, and the caller has to undo its writes.
// Keys and args must not change meanwhile.
func (e *Engine) Run(dst []byte, s *Script, keys, args [][]byte, version resp.Version, host Host) (reply []byte, aborted string) {
	var in *interpreter
	if last := len(e.idle) - 1; last >= 0 {
		in, e.idle[last], e.idle = e.idle[last], nil, e.idle[:last]
	} else {
		host.Spend(costNewInterpreter)
		in = newInterpreter(&e.random)
	}
	in.host, in.version = host, resp.RESP2
	out := replyWriter{in: in, version: version, data: dst, end: len(dst) + limits.Reply}
	budget := lua.Budget{Work: limits.ScriptWork, Memory: host.MemoryLimit(), Pool: &e.memory}
	e.memory.Size = limits.LargestScripts * budget.Memory
	if excess := in.state.Run(host, budget, func() { in.run(s, keys, args, &out) }); excess != 0 {
		return dst, "ERR script stopped and undone: " + describe(excess, budget)
	}
	if len(e.idle) < limits.IdleInterpreters {
		e.idle = append(e.idle, in)
	}
	return out.data, ""
}

func describe(excess lua.Excess, budget lua.Budget) string {
	switch excess {
	case lua.TooMuchWork:
		return "it exceeded its budget of work, which is about " + budget.Work.String()
	case lua.TooMuchMemory:
		return "it exceeded its budget of memory, which is " + strconv.Itoa(budget.Memory) + " bytes"
	case lua.PoolEmpty:
		return "the scripts that are running on this node have used up their " + strconv.Itoa(budget.Pool.Size) + " bytes of memory; try again"
	case lua.TooDeep:
		return "its calls or its data are nested too deeply (stack overflow)"
	case lua.TableTooLarge:
		return "a table has more than " + strconv.Itoa(lua.MostElements) + " elements or " + strconv.Itoa(lua.MostFields) + " other keys"
	}
	return "its reply is longer than " + strconv.Itoa(limits.Reply) + " bytes"
}

// The parser's own bound must not be the lower one.
const _ = uint(syntax.LongestSource - limits.ScriptSource)
