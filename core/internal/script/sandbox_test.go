package script

import (
	"iter"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/lua"
	"github.com/hashmask-kv/hashmask/core/internal/lua/stdlib"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// runWithin is a run under a smaller budget than an engine gives.
func runWithin(s *Script, host *testHost, budget lua.Budget, args ...string) (reply string, excess lua.Excess) {
	in := newInterpreter(new(stdlib.Random))
	in.host, in.version = host, resp.RESP2
	out := replyWriter{in: in, version: resp.RESP2, end: 1 << 20}
	excess = in.state.Run(host, budget, func() { in.run(s, nil, words(args...), &out) })
	return string(out.data), excess
}

var excesses = map[lua.Excess][]string{
	lua.TooMuchWork: {
		`while true do end`,
		`local function f() return f() end f()`,
		`while true do pcall(function() while true do end end) end`,
		`while true do pcall(error) end`,
		`return (('a'):rep(40)):find(('a*'):rep(40) .. 'b')`,
		`return (('a'):rep(2e5)):find(('a'):rep(1e5) .. 'b', 1, true)`,
		`return (('('):rep(1e5)):find('%b()')`,
		`return (('a'):rep(1e5)):find('[' .. ('b'):rep(1e5) .. ']')`,
		`local a, b = ('x'):rep(1e6), ('x'):rep(1e6) while a == b and a <= b do end`,
		`local s, t = ('x'):rep(1e6), {x = 1} while not t[s] do end`,
		`local s = ('x'):rep(1e6) while true do local _ = s .. 'y' end`,
		`local s = ('x'):rep(1e6) while true do redis.sha1hex(s) end`,
		`local s = (' '):rep(1e6) while true do loadstring(s) end`,
		`local s = ('1'):rep(4000) while true do tonumber(s) end`,
		`local t = {} for i = 1, 1e4 do t[i] = -i end while true do table.sort(t) end`,
		`table.insert({}, -1e9, nil)`,
		`local t = {} for i = 1, 1e5 do t[i] = 1 end for i = 1, 1e5 do t[i] = nil end while not next(t) do end`,
		`local t = {} for i = 1, 1e5 do t[2^52 + i * (2^32 - 1)] = 1 end`,
		`while true do collectgarbage() end`,
		`while true do redis.call('x', '+OK\r\n') end`,
		`while true do redis.log(0, 'x') end`,
		`while true do string.format('%.99f', 1e308) math.fmod(1e308, 3) end`,
	},
	lua.TooMuchMemory: {
		`local s = 'x' while true do s = s .. s end`,
		`return ('x'):rep(1e12)`,
		`local function handler() local s = ('x'):rep(1e6) return function() return s end end local function f() xpcall(f, handler()) end f()`,
		`local t = {} for i = 1, 1e9 do t[i] = i end`,
		`local t while true do t = {t} end`,
		`local f while true do local g = f f = function() return g end end`,
		`local t = {} for i = 1, 1e9 do t[i] = ('x'):rep(1e4):gmatch('.') end`,
		`local t = {} for i = 1, 1e9 do t[i] = coroutine.wrap(function() end) end`,
		`local t = {} for i = 1, 1e9 do t[i] = loadstring('return "' .. ('x'):rep(1e4) .. '"') end`,
		`local s = ('x'):rep(1e4) return s:gsub('.', function() return s end)`,
		`local t = {('x'):rep(1e4)} for i = 1, 15 do t = {t, t} end return cjson.encode(t)`,
		`local t = {('x'):rep(1e4)} for i = 1, 15 do t = {t, t} end return cmsgpack.pack(t)`,
		`return cjson.decode('[' .. ('{},'):rep(3e5) .. '1]')`,
		`return cmsgpack.unpack('\221\255\255\255\255' .. ('\144'):rep(1e6))`,
		`return redis.call('x', '*200000\r\n' .. ('*0\r\n'):rep(2e5))`,
	},
	lua.TooDeep: {
		`local function f() return 1 + f() end f()`,
		`local function f() pcall(f) end f()`,
		`local function f() xpcall(error, f) end f()`,
		`local function f() coroutine.wrap(f)() end f()`,
		`local function f() ('x'):gsub('x', f) end f()`,
		`local function f() table.sort({1, 2}, f) end f()`,
		`return setmetatable({}, {__index = function(t, k) return t[k] end}).x`,
		`return loadstring('return ' .. ('{'):rep(1e5))`,
		`return (('a'):rep(1e4)):find(('a?'):rep(1e4))`,
		`return cjson.decode(('['):rep(1e6))`,
		`cjson.decode_max_depth(1e9) return cjson.decode(('{"a":'):rep(1e5))`,
		`local t = {} t[1] = t return cjson.encode(t)`,
		`return cmsgpack.unpack(('\145'):rep(1e6))`,
	},
}

func TestExcessesCannotBeCaughtAndTakeShortSteps(t *testing.T) {
	for want, sources := range excesses {
		for _, source := range sources {
			for _, around := range []string{"f()", "pcall(f)", "xpcall(f, type)", "coroutine.resume(coroutine.create(f))"} {
				host, budget := &testHost{}, lua.Budget{Work: time.Second, Memory: 4 << 20}
				if want == lua.TooMuchWork {
					budget = lua.Budget{Work: 10 * time.Millisecond, Memory: 16 << 20}
				}
				_, excess := runWithin(compiled(t, "local function f() "+source+" end "+around), host, budget)
				assert.Equal(t, want, excess, "%s in %s", source, around)
				assert.Less(t, host.longest, 400*time.Microsecond, source)
			}
		}
	}
}

func TestResultsAreBounded(t *testing.T) {
	for source, want := range map[string]lua.Excess{
		`local t = {} t[1] = t return t`:                        lua.TooDeep,
		`local t = {} t.map = {t} return t`:                     lua.TooDeep,
		`local t = {} for i = 1, 99 do t = {t, t} end return t`: lua.ResultTooLarge,
	} {
		_, excess := runWithin(compiled(t, source), &testHost{}, lua.Budget{Work: time.Second, Memory: 1 << 20})
		assert.Equal(t, want, excess, source)
	}
}

func TestAbortsSayWhyAndLeaveTheBuffer(t *testing.T) {
	var e Engine
	host := &testHost{memory: 1 << 20}
	host.call = func(dst []byte, _ [][]byte, _ resp.Version) []byte {
		host.worked += time.Second
		return resp.AppendInt(dst, 1)
	}
	for source, want := range map[string]string{
		`while true do redis.pcall('keys', '*') end`: "budget of work, which is about 5s",
		`return ('x'):rep(2^21)`:                     "budget of memory, which is 1048576 bytes",
		`local t = {1} t[2] = t return t`:            "nested too deeply",
	} {
		reply, aborted := e.Run([]byte("before"), compiled(t, source), nil, nil, resp.RESP2, host)
		assert.Equal(t, "before", string(reply))
		assert.Contains(t, aborted, want)
	}
	assert.InDelta(t, limits.ScriptWork, host.worked, float64(time.Second))
}

func TestTheLargestTableTakesBoundedSteps(t *testing.T) {
	host := &testHost{}
	reply := evaluate(new(Engine), host, resp.RESP2, `local t = {} for i = 1, 1e9 do t[i] = i end`)
	assert.Contains(t, reply, "a table has more than 4194304 elements or 1048576 other keys")
	assert.Less(t, host.longest, 5*time.Millisecond)
}

func TestGarbageIsNotMemory(t *testing.T) {
	reply := evaluate(new(Engine), &testHost{memory: 1 << 20}, resp.RESP2, `
		local kept, shared = {}, ('x'):rep(3e5)
		for i = 1, 1e5 do kept[i % 100 + 1] = {shared, i .. ('y'):rep(100)} end
		return #kept`)
	assert.Equal(t, ":100\r\n", reply)
}

func TestReturnedCallsKeepNothingAlive(t *testing.T) {
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	before, host := heap(), &testHost{memory: 4 << 20}
	host.call = func(dst []byte, _ [][]byte, _ resp.Version) []byte {
		assert.Less(t, heap()-before, int64(16<<20))
		return resp.AppendInt(dst, 1)
	}
	assert.Equal(t, ":1\r\n", evaluate(new(Engine), host, resp.RESP2, `
		local function down(n) if n > 0 then down(n - 1) else local s = ('x'):rep(1e6); (function() return #s end)() end return 0 end
		for depth = 50, 1, -1 do down(3 * depth) end
		return redis.call('x')`))
}

func TestRunningScriptsShareOnePool(t *testing.T) {
	const source = `local s = ('x'):rep(3e6) return redis.call('x')`
	var e Engine
	host, waiting := &testHost{memory: 4 << 20}, 0
	// Each starts the next while it holds its string.
	host.call = func(dst []byte, _ [][]byte, version resp.Version) []byte {
		if waiting++; waiting == 10 {
			return resp.AppendInt(dst, 1)
		}
		assert.Equal(t, ":1\r\n", evaluate(&e, host, version, `return 1`))
		return append(dst, evaluate(&e, host, version, source)...)
	}
	unwinding := &testHost{memory: 4 << 20, call: func([]byte, [][]byte, resp.Version) []byte { panic("unwound") }}
	for range 2 {
		waiting = 0
		assert.Contains(t, evaluate(&e, host, resp.RESP2, source), "have used up their 8388608 bytes of memory")
		assert.Equal(t, 2, waiting)
		assert.Panics(t, func() { evaluate(&e, unwinding, resp.RESP2, source) })
	}
}

func TestCompilingTakesShortSteps(t *testing.T) {
	for _, source := range []string{
		strings.Repeat("do local a = f(1, 'x') end\n", 50_000),
		"return [[" + strings.Repeat("x", limits.ScriptSource-20) + "]]",
	} {
		host := &testHost{}
		_, problem := Compile([]byte(source), host.Spend)
		assert.Empty(t, problem)
		assert.Less(t, host.longest, 2*time.Millisecond)
		assert.Greater(t, host.spent, 10*time.Millisecond)
	}
	_, problem := Compile(make([]byte, limits.ScriptSource+1), free)
	assert.Equal(t, "ERR script is longer than 4194304 bytes", problem)
}

func TestTheHostsPanicPassesThrough(t *testing.T) {
	var e Engine
	s := compiled(t, `for i = 1, 100 do
		xpcall(function() coroutine.resume(coroutine.create(function() pcall(loadstring, ('x = 1 '):rep(5)) error('x') end)) error('y') end,
			function() for i = 1, 300 do end end)
	end`)
	whole := &testHost{}
	e.Run(nil, s, nil, nil, resp.RESP2, whole)
	for at := time.Duration(0); at < whole.spent-lua.Slice-costNewInterpreter; at += lua.Slice {
		host := &testHost{}
		host.onSpend = func() {
			if host.spent > at {
				panic("unwound")
			}
		}
		require.PanicsWithValue(t, "unwound", func() { e.Run(nil, s, nil, nil, resp.RESP2, host) })
		require.Equal(t, "$1\r\na\r\n", evaluate(&e, &testHost{}, resp.RESP2, `return ARGV[1]`, "a"))
	}
}

func TestSuspendedRunsShareNothing(t *testing.T) {
	var e Engine
	s := compiled(t, `math.randomseed(ARGV[1]) cjson.encode_number_precision(ARGV[1])
		local all = {} for i = 1, 2000 do all[i] = redis.call('x', ':' .. ARGV[1] .. '\r\n') + math.random() end
		return redis.sha1hex(cjson.encode(all))`)
	var want, got [3]string
	var steps []func() (struct{}, bool)
	for i, arg := range []string{"3", "5", "7"} {
		want[i] = evaluate(&e, &testHost{}, resp.RESP2, string(s.Source), arg)
		step, stop := iter.Pull(func(yield func(struct{}) bool) {
			reply, _ := e.Run(nil, s, nil, words(arg), resp.RESP2, &testHost{onSpend: func() { yield(struct{}{}) }})
			got[i] = string(reply)
		})
		defer stop()
		steps = append(steps, step)
	}
	for busy := true; busy; {
		busy = false
		for _, step := range steps {
			_, more := step()
			busy = busy || more
		}
	}
	assert.Equal(t, want, got)
}

func TestNothingIsLeftForTheNextScript(t *testing.T) {
	const look = `return {cjson.encode(1/3), tostring(math.random()), tostring({}), tostring(KEYS.x), redis.call('x', '$-1\r\n') == false, true, false, gcinfo()}`
	var used Engine
	evaluate(&used, &testHost{}, resp.RESP2, `cjson.encode_number_precision(2) math.randomseed(5) redis.setresp(3) KEYS.x = {}
		pcall(function() string.x = 1 end) string.gsub('x', 'x', error)`)
	assert.Equal(t, evaluate(new(Engine), &testHost{}, resp.RESP2, look), evaluate(&used, &testHost{}, resp.RESP2, look))
}

func TestAShortRunAllocatesNothing(t *testing.T) {
	var e Engine
	s, host, args, dst := compiled(t, `return redis.call('incr', KEYS[1], ARGV[1]) + 1`), &testHost{}, words(":1\r\n"), make([]byte, 0, 256)
	assert.Zero(t, testing.AllocsPerRun(10, func() { e.Run(dst, s, args, args, resp.RESP2, host) }))
}
