package lua_test

import (
	"flag"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/internal/lua"
	"github.com/hashmask-kv/hashmask/core/internal/lua/compile"
	"github.com/hashmask-kv/hashmask/core/internal/lua/stdlib"
	"github.com/hashmask-kv/hashmask/internal/dev/testenv"
)

var update = flag.Bool("update", false, "take the outputs in testdata from lua5.1")

var programs = []string{"testdata/language", "testdata/random"}

type meter struct{ longest time.Duration }

func (m *meter) Spend(cost time.Duration) { m.longest = max(m.longest, cost) }

// run returns what a program prints, with its error if it has one.
func run(source string, m *meter, budget lua.Budget) (printed string, excess lua.Excess) {
	main, failure := compile.Text(source, "=stdin", m.Spend)
	if failure != nil {
		return failure.Message, 0
	}
	var out strings.Builder
	s := lua.NewState(func(s *lua.State) {
		stdlib.Open(s, new(stdlib.Random))
		s.Register(s.Globals, "print", func(s *lua.State) int {
			var texts []string
			for i := 1; i <= s.Top(); i++ {
				text := stdlib.ToString(s, s.Arg(i)).Text()
				texts = append(texts, text[:min(len(text), 1000)])
			}
			out.WriteString(strings.Join(texts, "\t") + "\n")
			return 0
		})
	})
	excess = s.Run(m, budget, func() {
		if !s.Protect(0, func() { s.Apply(s.Main(main)) }, nil) {
			out.WriteString("error: " + s.Pop().Text())
		}
	})
	return out.String(), excess
}

func ours(t *testing.T, source string) string {
	printed, excess := run(source, &meter{}, lua.Budget{Work: time.Minute, Memory: 1 << 20})
	require.Zero(t, excess)
	return printed
}

func theirs(t *testing.T, source string) string {
	command := exec.CommandContext(t.Context(), testenv.Program(t, "lua5.1"), "-")
	command.Stdin = strings.NewReader(source)
	printed, err := command.CombinedOutput()
	require.NoError(t, err, string(printed))
	return string(printed)
}

func read(t testing.TB, path string) string {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(data)
}

func TestOutputsAreWhatLuaPrints(t *testing.T) {
	for _, name := range programs {
		printed := theirs(t, read(t, name+".lua"))
		if *update {
			require.NoError(t, os.WriteFile(name+".out", []byte(printed), 0o644))
		}
		assert.Equal(t, printed, read(t, name+".out"))
	}
}

func TestPrograms(t *testing.T) {
	for _, name := range programs {
		assert.Equal(t, read(t, name+".out"), ours(t, read(t, name+".lua")))
	}
}

func TestLargeFunctions(t *testing.T) {
	for source, want := range map[string]string{
		"print(0" + strings.Repeat("+1", 1500) + ")":                                      "1500\n",
		"local t = {" + strings.Repeat("1,", 30000) + "} print(#t)":                       "30000\n",
		"local x = 0 " + strings.Repeat("if x == 1 then x = 2 end ", 5000) + "print(x)":   "0\n",
		"print(1" + strings.Repeat(",1", 300) + ")":                                       "stdin:1: function or expression too complex",
		strings.Repeat("local a ", 201):                                                   "stdin:1: main function has more than 200 local variables",
		"return " + strings.Repeat("(", 300) + "1" + strings.Repeat(")", 300):             "stdin:1: chunk has too many syntax levels",
		"return a" + strings.Repeat(".b", 3000):                                           "stdin:1: chunk has too many syntax levels",
		"return {" + strings.Repeat("1,", 600_000) + "}":                                  "stdin:1: chunk has too many expressions",
		"local s = '' for i = 1, 300 do s = s .. 'x = ' .. i .. ' ' end " + manyConstants: "true\tfalse\n",
	} {
		assert.Equal(t, want, ours(t, source))
	}
}

// manyConstants compares with constants that are too far for the instruction to name.
const manyConstants = `print(loadstring(s .. 'return x > 299.5, x == "300"')())`

func FuzzCompile(f *testing.F) {
	for line := range strings.Lines(read(f, "testdata/language.lua")) {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, source string) {
		main, failure := compile.Text(source, "=fuzz", func(time.Duration) {})
		require.NotEqual(t, main == nil, failure == nil)
	})
}

// A program gives the same each time, and no panic or long step, whatever it does.
func FuzzRun(f *testing.F) {
	for line := range strings.Lines(read(f, "testdata/language.lua")) {
		f.Add("print(pcall(function(...) " + strings.ReplaceAll(line, "␤", "\n") + " end, 1, 2))")
	}
	f.Fuzz(func(t *testing.T, source string) {
		m, budget := &meter{}, lua.Budget{Work: time.Millisecond, Memory: 64 << 10}
		first, excess := run(source, m, budget)
		second, again := run(source, m, budget)
		require.Equal(t, first, second)
		require.Equal(t, excess, again)
		require.Less(t, m.longest, 200*time.Microsecond)
	})
}
