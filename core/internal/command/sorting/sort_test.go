package sorting_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/hashmask-kv/hashmask/core/internal/protocol"
	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

func TestScripts(t *testing.T) { Scripts(t) }

func TestALargeSortGoesInTurns(t *testing.T) {
	c := New(t).ConnectTo(protocol.Standalone)
	const n = 100_000
	for from := 0; from < n; from += 1000 {
		line := []byte("rpush {t}l")
		for i := from; i < from+1000; i++ {
			line = fmt.Append(line, " ", i*7919%n)
		}
		c.Say(string(line))
	}
	assert.Equal(t, ":100000\r\n", c.Say("sort {t}l desc store {t}d"))
	assert.Equal(t, `["99999" "99998"]`, Show(c.Value("lrange {t}d 0 1")))
	c.Say("set {t}w:5 -1")
	assert.Equal(t, `["5" "0"]`, Show(c.Value("sort_ro {t}d by {t}w:* limit 0 2")))
	assert.Less(t, c.Host.Work.Longest(), 3*work.DefaultTurn)

	before := c.RowCounts.Read
	assert.Contains(t, c.Say("sort {t}l"+strings.Repeat(" get #", 1000)), "the reply is longer than the limit")
	assert.Equal(t, before, c.RowCounts.Read, "it is refused at once")
}
