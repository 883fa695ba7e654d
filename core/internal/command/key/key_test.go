package key_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
)

func TestScripts(t *testing.T) { Scripts(t) }

func TestExpiryFamily(t *testing.T) {
	c := New(t).Connect()
	c.Pass(300 * time.Microsecond)
	assert.Equal(t, ":1\r\n:1\r\n:1700000020000\r\n", c.Say("hset {k}h f v", "expireat {k}h 1700000020", "pexpiretime {k}h"))
	c.Pass(5 * time.Second)
	assert.Equal(t, ":0\r\n:0\r\n", c.Say("expireat {k}h 1700000020 gt", "expireat {k}h 1700000020 lt"))
	assert.Equal(t, ":1\r\n+OK\r\n:15\r\n", c.Say("hset {k}h g w", "rename {k}h k", "ttl k"))
	c.Pass(15*time.Second - 301*time.Microsecond)
	assert.Equal(t, ":2\r\n", c.Say("hlen k"))
	c.Pass(time.Microsecond)
	assert.Equal(t, "*0\r\n:0\r\n", c.Say("keys *", "hlen k"))
}

func TestScanKeepsItsGuarantee(t *testing.T) {
	c := New(t).Connect()
	c.Tag = 0xFFF0
	keys := append(c.Fill("{crowded}%d", 2000), c.Fill("spread%d", 500)...)
	seen := c.ScanAll("scan %s count 40", func(call int) {
		switch call {
		case 10, 25:
			c.Reseed()
		case 15:
			c.Fill("{crowded}new%d", 5000)
		case 30:
			c.Cluster.Mask, c.Cluster.Buckets = 0xFF, slices.Repeat(c.Cluster.Buckets, 16)
		}
	})
	for _, key := range keys {
		require.NotZero(t, seen[key], key)
	}
	for key, times := range c.ScanAll("scan %s match spread* count 100", func(int) {}) {
		require.True(t, times == 1 && strings.HasPrefix(key, "spread"), key)
	}
}
