package script

import (
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func TestDigests(t *testing.T) {
	const text = "e0e1f9fabfc9d4800c877a703b823ac0578ff8db"
	digest, ok := ParseDigest([]byte(strings.ToUpper(text)))
	assert.True(t, ok)
	assert.Equal(t, digest, compiled(t, "return 1").Digest)
	assert.Equal(t, text, digest.String())
	for _, bad := range []string{"", text[1:], text + "00", "g" + text[1:]} {
		_, ok := ParseDigest([]byte(bad))
		assert.False(t, ok, bad)
	}
}

func TestFlags(t *testing.T) {
	for source, want := range map[string]Flags{
		"return 1":                           {},
		"#!lua\n":                            {HasShebang: true},
		"#!lua flags=no-writes,no-cluster\n": {HasShebang: true, NoWrites: true, NoCluster: true},
		"#!lua  flags=allow-oom flags=allow-stale,allow-cross-slot-keys\r\n": {HasShebang: true, AllowOOM: true, AllowStale: true, AllowCrossSlotKeys: true},
	} {
		assert.Equal(t, want, FlagsOf([]byte(source)))
		assert.Equal(t, want, compiled(t, source).Flags)
	}
}

func TestTheCacheForgetsTheLeastRecentlyUsed(t *testing.T) {
	var c Cache
	var all []*Script
	for i := range limits.CachedScripts + 1 {
		all = append(all, compiled(t, "return "+strconv.Itoa(i)))
		c.Add(all[i])
		c.Add(all[0])
	}
	assert.Equal(t, limits.CachedScripts, c.Len())
	assert.Nil(t, c.Get(all[1].Digest))
	assert.Same(t, all[0], c.Get(all[0].Digest))
	assert.Same(t, all[2], c.Get(all[2].Digest))

	large := *all[0]
	large.Source = make([]byte, limits.CachedScriptBytes/4)
	for i := range byte(5) {
		other := large
		other.Digest = Digest{i}
		c.Add(&other)
	}
	assert.Equal(t, 3, c.Len())
	assert.Equal(t, 3*large.Size(), c.Memory())
	c.Flush()
	assert.Zero(t, c.Len()+c.Memory())
	assert.Nil(t, c.Get(Digest{4}))
}

// These are what the vectors cannot hold, since Redis differs or has no such command.
func TestOwnVectors(t *testing.T) {
	var e Engine
	host := &testHost{}
	for source, want := range map[string]string{
		`return redis.call('x', '=7\r\ntxt:abc\r\n')`: "=7\r\ntxt:abc\r\n",
		`return redis.call('x', '(123\r\n')`:          "(123\r\n",
		`return redis.call('x', '#t\r\n')`:            ":1\r\n",
		`return tostring(0/0) .. tostring(-(0/0))`:    "$6\r\nnannan\r\n",
		`return select(2, pcall(string.dump, type))`:  "$29\r\nunable to dump given function\r\n",
		`error({})`:                     "-ERR unknown error script: ",
		`redis.log(2, 'a', 1) return 1`: ":1\r\n",
	} {
		assert.Contains(t, evaluate(&e, host, resp.RESP3, source), want)
	}
	assert.Equal(t, []string{"2 a 1"}, host.logged)
}

func TestRandomNumbersGoOnFromRunToRun(t *testing.T) {
	var e, seeded Engine
	seeded.Seed(1)
	draw := func(e *Engine) string { return evaluate(e, &testHost{}, resp.RESP2, `return math.random(1000000)`) }
	// A Redis that has just started gives these.
	assert.Equal(t, ":396465\r\n:840486\r\n", draw(&e)+draw(&e))
	assert.NotEqual(t, ":396465\r\n", draw(&seeded))
}
