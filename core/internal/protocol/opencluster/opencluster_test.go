package opencluster_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func TestConnectionCommands(t *testing.T) {
	c := New(t).Connect()
	assert.Equal(t, Is(oc.Ack), c.Call(oc.Ping))
	assert.Equal(t, Is(oc.Ack), c.Call(oc.Capabilities, oc.GetType))
	assert.Equal(t, Is(oc.Fail), c.Call(oc.Capabilities, oc.Command(999)))
	assert.Equal(t, Is(oc.Fail), c.Call(oc.Capabilities, oc.DataInt))
	assert.Equal(t, Is(oc.Unknown, oc.Command(999)), c.Call(999, "anything"))
	assert.Equal(t, Is(oc.AdminResult, []byte(`{"done":true,"node":"n"}`)), c.Call(oc.Admin, []byte(`{"op":"leave","node":"n"}`)))

	c.Send(Frame(oc.Ack) + string(oc.Frame{Command: oc.Ping, ReplyTo: 4242}.Append(nil)))
	assert.Empty(t, c.Take(), "replies are not answered")
	assert.Equal(t, Is(oc.Ack), c.Call(oc.Goodbye))
	assert.True(t, c.Closed)
}

func TestBadPayloadsLeaveTheConnectionUsable(t *testing.T) {
	c := New(t).Connect()
	c.Send(Frame(oc.Ping, 1) + Frame(oc.Capabilities) + Frame(oc.Admin, []byte("{")) + Frame(oc.Do) + Do(0, "") +
		Do(0, "ping\r\nping") + Do(0, "*x") + Do(0, "*2\r\n$4\r\nping"))
	assert.Equal(t, slices.Repeat([]Reply{Failed(oc.CodeMalformed)}, 8), c.Replies())
	c.Send(Do(9, "ping") + Frame(oc.Admin, make([]byte, limits.Inline+1)) + Do(0, "get"))
	assert.Equal(t, []Reply{
		Failed(oc.CodeOutOfRange), Failed(oc.CodeTooLarge), Result("-ERR wrong number of arguments for 'get' command\r\n"),
	}, c.Replies())
}

func TestPeerCommandsNeedServerHello(t *testing.T) {
	r := New(t)
	for _, command := range []oc.Command{15, 100, 120, 200, 300, 320, 340, 350, 400, 420, 3000, 3010, 3020, 3100, 3101} {
		c := r.Connect()
		assert.Equal(t, Failed(oc.CodeNotAPeer), c.Call(command))
		assert.Equal(t, Failed(oc.CodeMalformed), c.Call(oc.ServerHello))
		assert.Equal(t, Failed(oc.CodeNotAPeer), c.Call(command))
		assert.Equal(t, Is(oc.Ack), c.Call(oc.ServerHello, "a:1"))
		assert.NotEqual(t, Failed(oc.CodeNotAPeer), c.Call(command))
	}
}

func TestOversizedFrameIsAnsweredThenClosed(t *testing.T) {
	c := New(t).Connect()
	c.Send(Frame(oc.SetString)[:8] + "\xff\xff\xff\xff")
	assert.Equal(t, []Reply{Failed(oc.CodeTooLarge)}, c.Replies())
	assert.True(t, c.Closed)
}

func TestFrameCarriesAWholeTransaction(t *testing.T) {
	c := New(t).Connect()
	call := func(text string) Reply { return c.Call(oc.Do, oc.Synced, []byte(text)) }
	assert.Equal(t, Result("*2\r\n:1\r\n:2\r\n"), call("multi\nincr k\nincr k\nexec\n"))
	assert.Equal(t, Failed(oc.CodeMalformed), call("multi\nincr k\n"))
	for _, text := range []string{"multi\nincr k\nnope\nexec\n", "multi\nincr k\nexec\nincr k\nexec\n", "multi\nincr k\nhello 3\nexec\n"} {
		assert.Contains(t, call(text).Payload, "-EXECABORT", text)
	}
	for _, text := range []string{"multi\n", "watch k\n", "hello 3\n", "wait 1 0\n"} {
		assert.Contains(t, call(text).Payload, "needs a connection of its own", text)
	}
	assert.Equal(t, []int{1, 1}, []int{c.Records, c.Syncs})
}
