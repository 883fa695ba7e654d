package text_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
)

func TestScripts(t *testing.T) { Scripts(t) }

func TestCompareAndSet(t *testing.T) {
	c := New(t).Connect()
	assert.Equal(t, "$-1\r\n:0\r\n", c.Say(`set k v ifeq ""`, "exists k"))
	assert.Equal(t, "+OK\r\n$-1\r\n+OK\r\n", c.Say("set k a", "set k b ifeq x", "SET k b IfEq a"))
	assert.Equal(t, "$1\r\nb\r\n$1\r\nb\r\n$1\r\nc\r\n", c.Say("set k x ifeq a get", "set k c get ifeq b", "get k"))
	assert.Equal(t, strings.Repeat("-ERR syntax error\r\n", 3), c.Say("set k v ifeq", "set k v nx ifeq c", "set k v ifeq c xx"))
}

func TestLifetimes(t *testing.T) {
	c := New(t).Connect()
	assert.Equal(t, "+OK\r\n:10000\r\n", c.Say("set k 1 ex 10", "pttl k"))
	c.Pass(1400 * time.Millisecond)
	assert.Equal(t, ":2\r\n+OK\r\n:9\r\n:8600\r\n", c.Say("incr k", "set k 5 keepttl", "ttl k", "pttl k"))
	c.Pass(8600 * time.Millisecond)
	assert.Equal(t, "$-1\r\n:-2\r\n:1\r\n:-1\r\n", c.Say("get k", "ttl k", "incr k", "ttl k"))

	assert.Equal(t, "+OK\r\n:5000\r\n", c.Say("set k v exat 1700000015", "pttl k"))
	assert.Equal(t, "+OK\r\n:1\r\n", c.Say("set k v pxat 1700000010001", "pttl k"))
	assert.Equal(t, "$1\r\nv\r\n:0\r\n", c.Say("set k w pxat 1700000010000 get", "exists k"))
	assert.Equal(t, "+OK\r\n:6307200000\r\n", c.Say("set k v ex 9000000000000000", "ttl k"), "a life is cut to 200 years")
}
