package lua_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// generator writes programs that mix scopes, closures, jumps and lists of values, where a compiler goes wrong.
type generator struct{ *rand.Rand }

// expand fills a random template: V is a variable, E an expression, L a list and B a block.
func (g generator) expand(depth int, templates ...string) string {
	var out strings.Builder
	for _, c := range templates[g.IntN(len(templates))] {
		switch c {
		case 'V':
			out.WriteByte("abcd"[g.IntN(4)])
		case 'E':
			out.WriteString(g.expression(depth - 1))
		case 'L':
			out.WriteString(g.expand(depth, "E", "E, E", "E, E, E", "E, ..."))
		case 'B':
			out.WriteString(g.statement(depth-1) + g.statement(depth-1))
		default:
			out.WriteRune(c)
		}
	}
	return out.String()
}

func (g generator) expression(depth int) string {
	if depth <= 0 {
		return g.expand(0, "V", "V", "V", "1", "2", "nil", "false", "true", "'s'", "...", "t.x", "f()")
	}
	return g.expand(depth, "V", "E and E", "E or E", "(E)", "not E", "(E == E)", "(E ~= E)", "(n(E) < n(E))", "(n(E) >= 2)",
		"(n(E) + n(E) * 2)", "(i + n(E))", "(n(E) .. 'x' .. n(E))", "id(L)", "select('#', L)", "({L})[2]", "({x = E, L}).x", "t[n(E)]",
		"(function(V, ...) B return L end)(L)", "t:m(L)")
}

func (g generator) statement(depth int) string {
	if depth <= 0 {
		return g.expand(1, "V = E;", "print(L);", "i = i + 1;")
	}
	return g.expand(depth, "V = E;", "V, V = L;", "local V = E;", "local V, V = L;", "t.x, V = L;", "t[n(E)] = E;", "t[i] = E;", "print(L);",
		"if E then B end;", "if E then B elseif E then B else B end;", "do B end;", "for V = 1, 2 do B end;",
		"for V, V in ipairs{L} do B if E then break end end;", "do local k = 0 while k < 2 and (E) do k = k + 1; B end end;",
		"do local k = 0 repeat k = k + 1; B until k > 1 or E end;", "f = function() V = V; V = i; i = i + 1; return V, V end;")
}

func TestGeneratedProgramsAsInLua(t *testing.T) {
	const start = `local function id(...) return ... end
		local function n(v) return type(v) == 'number' and v or v and 1 or 0 end
		local function program(...)
			local a, b, c, d, i, f, t = 1, 2, nil, 's', 0, id, {m = function(_, ...) return ... end}
			%s print(a, b, c, d, i, t.x, f())
		end
		program(3, nil, 4)`
	for seed := range uint64(10) {
		g := generator{rand.New(rand.NewPCG(seed, 0))}
		var source strings.Builder
		for range 50 {
			fmt.Fprintf(&source, "do "+start+" end\n", g.expand(5, "BB"))
		}
		require.Equal(t, theirs(t, source.String()), ours(t, source.String()), "seed %d", seed)
	}
}
