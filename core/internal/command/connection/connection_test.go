package connection_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func TestScripts(t *testing.T) { Scripts(t) }

func TestClientsAreListed(t *testing.T) {
	r := New(t)
	gone, first, second := r.Connect(), r.Connect(), r.Connect()
	r.Server.Describe(first.ID, "10.1.1.1:5", SelfAddress)
	gone.End()
	assert.Equal(t, []string{"+OK", "+OK", "-ERR", "+OK", "+QUEUED"},
		Shapes(first.Say("client setname one", "client setinfo LIB-NAME go", `client setinfo lib-ver "1\n"`, "multi", "get k")))
	r.Pass(3 * time.Second)
	assert.Regexp(t, "^id=2 addr=10.1.1.1:5 laddr="+SelfAddress+" .* name=one age=3 idle=3 flags=x .* multi=1 .* cmd=get .* lib-name=go lib-ver=\n"+
		"id=3 .* idle=0 flags=N .* cmd=client.list .*\n$", string(second.Value("client list").Bytes))
	assert.Regexp(t, "^id=3 [^\n]*\n$", string(second.Value("client list id 1 3").Bytes))
	assert.Regexp(t, "(?s)^# Clients\r\nconnected_clients:2\r\nmaxclients:0\r\nblocked_clients:0\r\n\r\n# Memory.*used_memory_human:1.50K.*maxmemory_human:1.00G",
		string(second.Value("info memory CLIENTS").Bytes))
}

func TestLogin(t *testing.T) {
	const wrong = "-WRONGPASS invalid username-password pair or user is disabled.\r\n"
	c := NewGuarded(t).Connect()
	assert.Equal(t, []string{"-NOAUTH", "-NOAUTH", "-ERR"}, Shapes(c.Say("get k", "hello 3", "get")))
	assert.Equal(t, wrong+wrong+wrong, c.Say("auth x", "auth admin "+Password, "hello 3 auth default x"))
	assert.Equal(t, "+OK\r\n$-1\r\n", c.Say("auth default "+Password, "get k"), "a refused HELLO does not change the version")
	assert.Equal(t, []string{"+RESET", "-NOAUTH"}, Shapes(c.Say("reset", "ping")))
	assert.Equal(t, resp.Map, c.Value("hello 3 auth default "+Password+" setname n").Type)
	assert.Equal(t, "_\r\n$1\r\nn\r\n", c.Say("get k", "client getname"))
}
