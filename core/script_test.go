package core_test

import (
	"crypto/sha1"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func (e *portEnd) do(args ...string) string {
	e.node.rig.t.Helper()
	e.send(string(resp.AppendCommand(nil, args...)))
	return e.next(valueSize)
}

func digestOf(text string) string { return fmt.Sprintf("%x", sha1.Sum([]byte(text))) }

func TestANodeAsksTheOthersForAScript(t *testing.T) {
	r := startPortRig(t, 4)
	// It comes in several pieces.
	text := "return redis.call('incr', KEYS[1]) --" + strings.Repeat("x", 100_000)
	digest, first := digestOf(text), r.nodes[0].connect(core.Standalone)
	require.Contains(t, first.do("script", "load", text), digest)
	for _, n := range r.nodes[1:3] {
		assert.Equal(t, ":1\r\n", n.connect(core.Standalone).do("evalsha", digest, "1", n.key()))
	}
	last := r.nodes[3].connect(core.Standalone)
	assert.Equal(t, "*2\r\n:1\r\n:0\r\n", last.do("script", "exists", digest, digestOf("return 2")))
	assert.Equal(t, 3, r.events["script fetched from another node"])

	assert.Equal(t, "+OK\r\n", last.do("script", "flush"))
	for _, n := range r.nodes {
		assert.Contains(t, first.do("evalsha", digest, "1", n.key()), "-NOSCRIPT")
	}
	r.nodes[2].frozen = true
	assert.Contains(t, first.do("evalsha", digest, "0"), "-NOSCRIPT", "a silent member is given up")
}

func TestAScriptOutlivesThePrimaryThatRanIt(t *testing.T) {
	r := startPortRig(t, 3)
	primary, text := r.primaryOf(databaseOne), "return redis.call('incr', 'n')"
	c := r.another(primary).connect(core.Standalone)
	c.do("select", "1")
	require.Equal(t, ":1\r\n", c.do("eval", text, "0"))
	primary.kill()
	r.pass(2 * time.Second)
	c.say("multi", "evalsha "+digestOf(text)+" 0")
	assert.Equal(t, "*1\r\n:2\r\n", c.do("exec"))
}

func TestAScriptWithoutKeysGoesToTheSlotThatItUses(t *testing.T) {
	withEitherTurn(t, func(t *testing.T, turn time.Duration) {
		r := startTurningRig(t, 3, turn)
		const text = "return redis.call('incr', ARGV[1])"
		c := r.nodes[0].connect(core.Standalone)
		for _, n := range r.nodes {
			assert.Equal(t, ":1\r\n", c.do("eval", text, "0", n.key()))
			c.say("multi", "client setname x")
			c.do("eval", text, "0", n.key())
			assert.Equal(t, "*2\r\n+OK\r\n:2\r\n", c.do("exec"))
		}
		far := r.nodes[1].key()
		assert.Contains(t, r.nodes[0].connect(core.Main).do("eval", text, "0", far), fmt.Sprint("-MOVED ", hashmask.SlotOf([]byte(far))))
		both := "redis.call('incr', ARGV[1]) pcall(redis.call, 'incr', ARGV[2])"
		assert.Contains(t, c.do("eval", both, "0", far, r.nodes[2].key()), "-CROSSSLOT")
		assert.Equal(t, "$1\r\n2\r\n", c.do("get", far), "it was undone")
	})
}

func TestARunawayScriptIsUndoneAndHoldsOnlyItsKeys(t *testing.T) {
	for name, tail := range map[string]string{
		"a doubling string": "local s = 'x' while true do pcall(function() s = s .. s end) end",
		"endless holds":     "local s = string.rep('x', 60000) for i = 1, 1e9 do redis.call('exists', '{k}' .. s .. i) end",
		"endless writes":    "local s = string.rep('x', 100000) for i = 1, 1e9 do redis.call('set', '{k}' .. i, s) end",
	} {
		t.Run(name, func(t *testing.T) {
			r := newPortRig(t)
			n := r.add(func(c *core.Config) { c.MaxClientMemory = 64 << 20 })
			r.awaitSettled(1)
			runner, same, other := n.connect(core.Standalone), n.connect(core.Standalone), n.connect(core.Standalone)
			runner.say("set {k} before")
			runner.send(string(resp.AppendCommand(nil, "eval", "redis.call('set', KEYS[1], 'during') "+tail, "1", "{k}")))
			r.await("it is a job", func() bool { return r.events[event.JobWentOn.Name] > 0 })
			// Its next turn takes the hold.
			r.step()
			same.send("get {k}\r\n")
			assert.Equal(t, ":1\r\n", other.say("incr {k}other"))
			assert.Empty(t, string(runner.got)+string(same.got))
			assert.Regexp(t, "^-ERR ", runner.next(valueSize))
			assert.Equal(t, "$6\r\nbefore\r\n", same.next(valueSize))
			assert.Equal(t, ":2\r\n", other.say("dbsize"))
			_, longest := n.Work()
			assert.Less(t, longest, 10*time.Millisecond)
		})
	}
}

func TestOnAFullNodeAScriptMayStillDelete(t *testing.T) {
	r := newPortRig(t)
	n := r.add(func(c *core.Config) { c.MaxMemory = 16 << 20 })
	r.awaitSettled(1)
	c, value := n.connect(core.Standalone), strings.Repeat("x", 500_000)
	for i := 0; c.do("set", fmt.Sprint("{k}", i), value) == "+OK\r\n"; i++ {
		require.Less(t, i, 100)
	}
	assert.Regexp(t, "^-OOM .* script: ", c.do("eval", "return redis.call('set', KEYS[1], 1)", "1", "{k}"))
	assert.Regexp(t, "^-OOM ", c.do("eval", "#!lua\nreturn 1", "1", "{k}"))
	assert.Equal(t, "+OK\r\n", c.do("eval", "#!lua flags=allow-oom\nreturn redis.call('set', KEYS[1], 1)", "1", "{k}"))
	c.do("multi")
	c.do("eval", "return redis.call('del', KEYS[1])", "1", "{k}")
	assert.Equal(t, "*1\r\n:1\r\n", c.do("exec"))
	assert.Equal(t, ":1\r\n", c.do("eval", "return redis.call('del', KEYS[1])", "1", "{k}1"))
}

func TestAScriptCarriesLongValues(t *testing.T) {
	r := startPortRig(t, 3)
	c, key := r.nodes[0].connect(core.Standalone), r.nodes[1].key()
	const text = `redis.call('set', KEYS[1], string.rep('ab', 3e6))
		for i = 1, 20000 do redis.call('rpush', KEYS[1] .. 'list', i) end
		return {#redis.call('get', KEYS[1]), #redis.call('lrange', KEYS[1] .. 'list', 0, -1)}`
	assert.Equal(t, "*2\r\n:6000000\r\n:20000\r\n", c.do("eval", text, "1", key))
	r.nodes[1].kill()
	r.pass(2 * time.Second)
	assert.Equal(t, "$2\r\nab\r\n$5\r\n20000\r\n", c.say("getrange "+key+" -2 -1", "lindex "+key+"list -1"))
	for _, n := range r.nodes {
		_, longest := n.Work()
		assert.Less(t, longest, 10*time.Millisecond)
	}
}

func TestEndlessScriptsLeaveRoomForOtherJobs(t *testing.T) {
	r := startPortRig(t, 1)
	var runners []*portEnd
	for i := range limits.Jobs {
		runners = append(runners, r.nodes[0].connect(core.Standalone))
		runners[i].send(fmt.Sprintf("eval 'while true do end' 1 k%d\r\n", i))
	}
	r.await("they are jobs", func() bool { return r.events[event.JobWentOn.Name] >= limits.ScriptJobs })
	assert.Equal(t, "+OK\r\n", r.nodes[0].connect(core.Standalone).do("set", "long", strings.Repeat("x", 1_100_000)))
	for _, c := range runners {
		assert.Empty(t, c.got)
	}
	r.nodes[0].Close()
}

func TestATransactionWithAScriptKeepsToOneDatabase(t *testing.T) {
	c := startPortRig(t, 1).nodes[0].connect(core.Standalone)
	assert.Contains(t, c.say("multi", `eval "redis.call('set', 'w', 1)" 0`, "select 1", "get other", "exec"), "-CROSSSLOT")
	assert.Contains(t, c.say("multi", "select 2", `eval "return string.rep('x', 1e9)" 0`, "exec"), "-EXECABORT")
	assert.Contains(t, c.say("client info"), " db=0 ")
}

func TestANestedReplyThatIsTooLongForAStepMakesAJob(t *testing.T) {
	c := startTurningRig(t, 1, 20*time.Microsecond).nodes[0].connect(core.Standalone)
	c.do("xadd", "k", "*", "field", strings.Repeat("x", 45_000))
	assert.Equal(t, ":1\r\n", c.do("eval", "return #redis.call('xrange', KEYS[1], '-', '+')", "1", "k"))
}

func TestAScriptCannotFloodTheLog(t *testing.T) {
	r := startPortRig(t, 1)
	c := r.nodes[0].connect(core.Standalone)
	c.do("eval", "redis.log(redis.LOG_DEBUG, 'quiet')", "0")
	assert.Zero(t, r.events[event.ScriptLogged.Name])
	c.do("eval", "for i = 1, 500 do redis.log(redis.LOG_WARNING, i) end", "0")
	assert.Equal(t, limits.ScriptLogLines, r.events[event.ScriptLogged.Name])
}
