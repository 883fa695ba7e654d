package server_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/hashmask-kv/hashmask/core/internal/protocol"
	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func TestScripts(t *testing.T) { Scripts(t) }

func TestSideCommands(t *testing.T) {
	c := New(t).Connect()
	assert.Equal(t, "*2\r\n$4\r\nsave\r\n$0\r\n\r\n*0\r\n", c.Say("config get SAVE sa*", "config get nothing ["))
	count := int(c.Value("command count").Int)
	assert.Len(t, c.Value("command").Elems, count)
	assert.Len(t, c.Value("command docs").Elems, 2*count)
	assert.Len(t, c.Value("command docs get nothing").Elems, 2)
	assert.NotEmpty(t, c.Value("cluster help").Elems)
	assert.Equal(t, resp.Null, c.Value("command info cluster|slots nothing").Elems[1].Type)
	assert.Equal(t, resp.Error, c.Value("command info"+strings.Repeat(" get", 2000)).Type)
}

func TestInfoCountsAndNamesTheMode(t *testing.T) {
	r := New(t)
	c, standalone := r.Connect(), r.ConnectTo(protocol.Standalone)
	c.Say("ping", "set k v", "nothing")
	r.Pass(48 * time.Hour)
	assert.Equal(t, "# Stats\r\ntotal_connections_received:2\r\ntotal_commands_processed:3\r\npubsub_channels:0\r\npubsub_patterns:0\r\npubsubshard_channels:0\r\n", string(c.Value("info stats").Bytes))
	assert.Regexp(t, "(?s)redis_mode:cluster.*tcp_port:13600.*uptime_in_days:2\r.*cluster_enabled:1", c.Say("info"))
	assert.Regexp(t, "(?s)redis_mode:standalone.*cluster_enabled:0", standalone.Say("info all"))
}
