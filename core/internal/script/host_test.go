package script

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// testHost counts work, and answers commands by a function, or else with their last argument as raw RESP.
type testHost struct {
	call                   func(dst []byte, args [][]byte, version resp.Version) []byte
	onSpend                func()
	spent, longest, worked time.Duration
	memory                 int
	logged                 []string
}

func (h *testHost) Call(dst []byte, args [][]byte, version resp.Version) []byte {
	if h.call != nil {
		return h.call(dst, args, version)
	}
	return append(dst, args[len(args)-1]...)
}

func (h *testHost) Spend(cost time.Duration) {
	if h.spent, h.longest = h.spent+cost, max(h.longest, cost); h.onSpend != nil {
		h.onSpend()
	}
}

func (h *testHost) Worked() time.Duration { return h.worked }

func (h *testHost) Log(level int, text []byte) {
	h.logged = append(h.logged, fmt.Sprintf("%d %s", level, text))
}

func (h *testHost) Knows(name []byte) bool { return strings.EqualFold(string(name), "get") }

func (h *testHost) MemoryLimit() int {
	if h.memory == 0 {
		return 256 << 20
	}
	return h.memory
}

func free(time.Duration) {}

func compiled(t testing.TB, source string) *Script {
	s, problem := Compile([]byte(source), free)
	require.Empty(t, problem)
	return s
}

func words(texts ...string) (all [][]byte) {
	for _, text := range texts {
		all = append(all, []byte(text))
	}
	return all
}

// evaluate returns the reply that a client would get.
func evaluate(e *Engine, host Host, version resp.Version, source string, args ...string) string {
	s, problem := Compile([]byte(source), host.Spend)
	if problem != "" {
		return string(resp.AppendError(nil, problem))
	}
	reply, aborted := e.Run(nil, s, words("k1", "k2"), words(args...), version, host)
	if aborted != "" {
		return string(resp.AppendError(nil, aborted))
	}
	return string(reply)
}
