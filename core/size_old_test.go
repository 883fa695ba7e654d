package core_test

import (
	"bytes"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/hashmask-kv/hashmask/core"
)

func TestAnOldHashWithALongNameIsUsedInTurns(t *testing.T) {
	r := startSizeRig(t, usualScale(), core.Main)
	const copied = "; hget {t}to BIG; hlen {t}to; persist {t}to"
	for _, lines := range [][][2]string{
		{
			{"hget {t}h BIG", "$1\r\n7"}, {"hmget {t}h BIG f", "*2\r\n$1\r\n7"}, {"hexists {t}h BIG", ":1"}, {"hstrlen {t}h BIG", ":1"},
			{"hsetnx {t}h BIG v", ":0"}, {"hgetall {t}h", "*4"}, {"hscan {t}h 0", "*2"}, {"hrandfield {t}h 2", "*2"},
			{"copy {t}h {t}to" + copied, ":1\r\n$1\r\n7\r\n:2\r\n:1\r\n"}, {"rename {t}h {t}to" + copied, "+OK\r\n$1\r\n7\r\n:2\r\n:1\r\n"},
		},
		{{"multi; renamenx {t}h {t}s; hget {t}s BIG; exec; exists {t}h; hget {t}s BIG", "+OK\r\n+QUEUED\r\n+QUEUED\r\n*2\r\n:1\r\n$1\r\n7\r\n:0\r\n$1\r\n7"}},
		{{"hset {t}h new v; hget {t}h BIG", ":1\r\n$1\r\n7"}},
		{{"hdel {t}h BIG", ":1"}},
		{{"hincrbyfloat {t}h BIG 1", "$1\r\n8"}},
	} {
		r.do("del {t}h")
		r.primary.PutOldHash([]byte("{t}h"), strings.Repeat("0", r.bytes), "7", "f", "v")
		r.pass(100 * time.Millisecond)
		for _, n := range r.nodes {
			n.ForgetWork()
		}
		r.do("expire {t}h 1000")
		for _, c := range lines {
			reply, _ := r.do(c[0])
			assert.True(t, bytes.HasPrefix(reply, []byte(c[1])), "%s: %.80q", c[0], reply)
		}
	}
}
