package script

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/internal/lua"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

var fuzzBudget = lua.Budget{Work: 2 * time.Millisecond, Memory: 256 << 10}

// Whatever a script does, there is no panic and no long step.
func FuzzScript(f *testing.F) {
	for _, v := range readVectors(f) {
		f.Add(v.source)
	}
	f.Fuzz(func(t *testing.T, source string) {
		if s, problem := Compile([]byte(source), free); problem == "" {
			host := &testHost{call: func(dst []byte, args [][]byte, _ resp.Version) []byte { return resp.AppendCommand(dst, args...) }}
			reply, excess := runWithin(s, host, fuzzBudget, "a", "10")
			require.True(t, excess != 0 || strings.HasSuffix(reply, "\r\n"))
			require.Less(t, host.longest, 200*time.Microsecond)
		}
	})
}

// fuzzProperty runs a script that raises an error if a property does not hold for two strings.
func fuzzProperty(f *testing.F, source string, seeds ...string) {
	s := compiled(f, `local function same(a, b)
			if type(a) ~= 'table' or type(b) ~= 'table' then return a == b or a ~= a and b ~= b end
			for k, v in pairs(a) do if type(k) ~= 'table' and not same(v, b[k]) then return false end end
			return true
		end `+source)
	for i := 0; i < len(seeds); i += 2 {
		f.Add(seeds[i], seeds[i+1])
	}
	f.Fuzz(func(t *testing.T, a, b string) {
		if reply, excess := runWithin(s, &testHost{}, fuzzBudget, a, b); excess == 0 {
			require.Equal(t, "$-1\r\n", reply)
		}
	})
}

func FuzzJSON(f *testing.F) {
	fuzzProperty(f, `assert(cjson.decode(cjson.encode(ARGV[2])) == ARGV[2])
		local ok, text = pcall(function() return cjson.encode(cjson.decode(ARGV[1])) end)
		if ok and not text:find('e+308', 1, true) then assert(same(cjson.decode(text), cjson.decode(cjson.encode(cjson.decode(text))))) end`,
		`{"a":[1,-2.5e3,null,true,{}],"b":"\u00e9\ud83d\ude00\n"}`, "\x00\"/\xff", `[0x1f, +1, inf]`, "")
}

func FuzzMessagePack(f *testing.F) {
	fuzzProperty(f, `pcall(cmsgpack.unpack_limit, ARGV[1], 2, #ARGV[2])
		local ok, v = pcall(cmsgpack.unpack, ARGV[1])
		-- A longer one could be nested deeper than pack goes.
		if ok and #ARGV[1] <= 16 then assert(same(v, cmsgpack.unpack(cmsgpack.pack(v)))) end`,
		"\x82\xa1a\x93\x01\xc0\xd1\xff\x00\x02\xca\x3f\xc0\x00\x00", "", "\xdc\x00\x02\xd9\x01x\xcf12345678", "x")
}

func FuzzStruct(f *testing.F) {
	fuzzProperty(f, `local all = {pcall(struct.unpack, ARGV[1], ARGV[2])}
		local fixed, size = pcall(struct.size, ARGV[1])
		local ok, packed = pcall(struct.pack, ARGV[1], unpack(all, 2))
		if all[1] and fixed then assert(all[#all] == size + 1 and ok and #packed == size) end`,
		">!4bhi3I c2xfd", strings.Repeat("\x01\xff", 20), "Bc0s", "\x02abcd\x00")
}

func FuzzPattern(f *testing.F) {
	fuzzProperty(f, `local ok, first, last = pcall(string.find, ARGV[1], ARGV[2])
		if ok and first then assert(first >= 1 and first <= last + 1 and last <= #ARGV[1]) end
		local ok, text = pcall(string.gsub, ARGV[1], ARGV[2], '%0')
		assert(not ok or text == ARGV[1])
		pcall(string.format, ARGV[2], ARGV[1], 1.5)`,
		"f(a(b)) key=12", "%b()%s*(%w+)=()[%d-]-$", "abab", "^(a.)%1%f[%z]", "12", "%-5d%#.3g")
}
