package script

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

var loops = []struct{ name, source string }{
	{"empty", `for i = 1, 3e6 do end`},
	{"arithmetic", `local x = 0 for i = 1, 1e6 do x = (x + i * 3) % 1000003 end return x`},
	{"branches", `local n, i = 0, 0 while i < 1e6 do i = i + 1 if i % 3 == 0 or i > 9e5 then n = n + 1 end end return n`},
	{"calls", `local function fib(n) if n < 2 then return n end return fib(n - 1) + fib(n - 2) end return fib(25)`},
	{"natives", `local x = 0 for i = 1, 2e5 do x = bit.bxor(x, math.floor(i / 3)) end return x`},
	{"array", `local t, x = {}, 0 for i = 1, 2e5 do t[#t + 1] = i end for _, v in ipairs(t) do x = x + v end return x`},
	{"fields", `local p = {x = 1, y = 2} for i = 1, 5e5 do p.x = p.x + p.y end return p.x`},
	{"hash", `local t, n = {}, 0 for i = 1, 5e4 do t['k' .. i] = i end for k in pairs(t) do n = n + t[k] end return n`},
	{"tables", `for i = 1, 1e5 do local t = {i, {a = i, b = i}} end`},
	{"closures", `local x = 0 for i = 1, 1e5 do (function() x = x + i end)() end return x`},
	{"strings", `local s, n = ('abc'):rep(20), 0 for i = 1, 1e5 do n = n + #s:sub(i % 50, 55) + s:byte(5) end return n`},
	{"concat", `local s = '' for i = 1, 5e3 do s = s .. 'abcdefgh' end return #s`},
	{"format", `for i = 1, 2e4 do local s = string.format('%d:%s:%.2f', i, 'x', i / 7) end`},
	{"patterns", `local s = ('key=value, '):rep(1e3) for i = 1, 20 do s:gsub('(%w+)=(%w+)', '%2=%1') end`},
	{"sort", `local t = {} for i = 1, 1e4 do t[i] = i * 7919 % 10007 end table.sort(t, function(a, b) return a > b end)`},
	{"errors", `for i = 1, 1e4 do pcall(error, 'x') end`},
	{"coroutines", `for _ in coroutine.wrap(function() for i = 1, 1e5 do coroutine.yield(i) end end) do end`},
	{"json", `local t = {id = 12, name = 'a job', tags = {'a', 'b', 'c'}, at = 1.5} for i = 1, 5e3 do cjson.decode(cjson.encode(t)) end`},
	{"msgpack", `local t = {id = 12, name = 'a job', tags = {'a', 'b', 'c'}, at = 1.5} for i = 1, 5e3 do cmsgpack.unpack(cmsgpack.pack(t)) end`},
	{"compile", `local s = ('do local a = f(1, "x") + b.c end '):rep(100) for i = 1, 50 do loadstring(s) end`},
	{"census", `local t = {} for i = 1, 2e4 do t[i] = {i} end for i = 1, 10 do collectgarbage() end`},
}

func benchmark(b *testing.B, source string, args ...string) {
	var e Engine
	s, host, list, dst := compiled(b, source), &testHost{}, words(args...), make([]byte, 0, 1024)
	b.ReportAllocs()
	for b.Loop() {
		if reply, aborted := e.Run(dst, s, list, list, resp.RESP2, host); aborted != "" || reply[0] == '-' {
			require.Fail(b, aborted+string(reply))
		}
	}
	b.ReportMetric(float64(host.spent)/float64(b.Elapsed()), "counted/real")
}

func BenchmarkLoops(b *testing.B) {
	for _, loop := range loops {
		b.Run(loop.name, func(b *testing.B) { benchmark(b, loop.source) })
	}
}

func BenchmarkShort(b *testing.B) {
	b.Run("nothing", func(b *testing.B) { benchmark(b, `return 1`) })
	b.Run("release", func(b *testing.B) {
		benchmark(b, `if redis.call('get', KEYS[1]) == ARGV[2] then return redis.call('del', KEYS[3]) end return 0`, "$5\r\ntoken\r\n", "token", ":1\r\n")
	})
	b.Run("limiter", func(b *testing.B) {
		benchmark(b, `local n = redis.call('incr', KEYS[1]) if n == 1 then redis.call('pexpire', 1000, KEYS[1]) end
			return {n <= tonumber(ARGV[2]) and 1 or 0, n}`, ":1\r\n", "100")
	})
}

func BenchmarkCompile(b *testing.B) {
	source, spent := []byte(strings.Repeat("do local function f(key) return redis.call('hget', key .. ':x', ARGV[1]) end end\n", 100)), time.Duration(0)
	b.SetBytes(int64(len(source)))
	for b.Loop() {
		Compile(source, func(cost time.Duration) { spent += cost })
	}
	b.ReportMetric(float64(spent)/float64(b.Elapsed()), "counted/real")
}
