package watch_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
)

const aborted = "*-1\r\n"

func TestWatchAborts(t *testing.T) {
	for name, test := range map[string]struct {
		happen func(another *Client)
		aborts bool
	}{
		"nothing":             {func(*Client) {}, false},
		"a write elsewhere":   {func(o *Client) { o.Say("set {k}2 v", "get k") }, false},
		"another's unwatch":   {func(o *Client) { o.Say("watch k", "unwatch") }, false},
		"the same value":      {func(o *Client) { o.Say("set k v keepttl") }, true},
		"a key came and went": {func(o *Client) { o.Say("watch absent", "unwatch", "set absent v", "del absent") }, true},
		"a flush":             {func(o *Client) { o.Say("flushall") }, true},
		"an unseen expiry":    {func(o *Client) { o.Pass(10 * time.Second) }, true},
		"another reign":       {func(o *Client) { o.Reign++ }, true},
	} {
		r := New(t)
		c := r.Connect()
		c.Say("set k v ex 10", "watch k", "watch absent")
		test.happen(r.Connect())
		assert.Equal(t, test.aborts, c.Exec("set result 1") == aborted, name)
		assert.Equal(t, test.aborts, c.Say("exists result") == ":0\r\n", name)
		assert.NotEqual(t, aborted, c.Exec("get k"), "EXEC forgets the watches")
	}
}

func TestWatchOnAKeyThatMovedAborts(t *testing.T) {
	c := New(t).Connect()
	c.Say("watch k")
	c.Verdict = keyspace.Elsewhere
	assert.Equal(t, aborted, c.Exec("ping"))
}
