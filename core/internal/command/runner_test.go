package command_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func TestScripts(t *testing.T) { Scripts(t) }

func TestKeysMustShareASlotAndFit(t *testing.T) {
	c := New(t).Connect()
	assert.Equal(t, "+OK\r\n:2\r\n", c.Say("set {t}a 1", "exists {t}a {t}b {t}a"))
	assert.Equal(t, "-CROSSSLOT Keys in request don't hash to the same slot\r\n:1\r\n", c.Say("del {t}a b", "del {t}a {t}a"))
	c.Send(string(resp.AppendCommand(nil, "set", strings.Repeat("k", limits.Key+1), "v")))
	assert.Equal(t, "-ERR the key is longer than the limit of 65536 bytes\r\n", c.Take())
	assert.Equal(t, "+OK\r\n", c.Say("quit", "ping"))
	assert.True(t, c.Closed)
}

func TestRepliesAreBounded(t *testing.T) {
	c := New(t).Connect()
	const refusal = "-ERR the reply is longer than the limit of 134217728 bytes\r\n"
	c.Say("setrange k 1048575 x")
	assert.Equal(t, refusal, c.Say("mget"+strings.Repeat(" k", 129)))
	got := c.Exec(append(slices.Repeat([]string{"get k"}, 127), "getdel k", "exists k")...)
	assert.Equal(t, refusal+":1\r\n", got[len(got)-len(refusal)-4:], "a command that cannot reply changes nothing")
	assert.Contains(t, c.Say("keys "+strings.Repeat("*", 1025)), "pattern is longer")
}
