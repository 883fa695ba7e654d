package core_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/internal/disk"
)

const (
	smallCache = 32 << 10
	rowLoaded  = "command waits for a row from the disk"
)

func startCache(t *testing.T) (*portRig, *portNode, *portEnd) {
	r := newPortRig(t)
	n := r.add(func(c *core.Config) { c.Disk, c.MaxMemory = true, smallCache })
	r.awaitSettled(1)
	return r, n, n.connect(core.Main)
}

// fill sends a command with many elements, in which # stands for each one's number.
func (e *portEnd) fill(command, element string, n int) {
	for from := 0; from < n; from += 200 {
		line := command
		for i := from; i < from+200; i++ {
			line += " " + strings.ReplaceAll(element, "#", fmt.Sprint(i))
		}
		require.Equal(e.node.rig.t, ":", e.say(line)[:1])
	}
}

func (d *rigDisk) items() (n int) {
	for key := range d.rows {
		if key[0] == byte(disk.Items) {
			n++
		}
	}
	return n
}

func TestAFieldOfAHashLargerThanMemoryTakesOneRow(t *testing.T) {
	r, n, c := startCache(t)
	padding := strings.Repeat("v", 50)
	c.fill("hset h", "f# #"+padding, 4000)
	loads := 0
	for i := 0; i < 4000; i += 40 {
		before := r.events[rowLoaded]
		assert.Contains(t, c.say(fmt.Sprint("hget h f", i)), fmt.Sprint("\n", i, padding))
		require.LessOrEqual(t, r.events[rowLoaded]-before, 1)
		require.LessOrEqual(t, n.Memory(), int64(smallCache))
		loads += r.events[rowLoaded] - before
	}
	assert.Greater(t, loads, 50)
}

func TestColdRowsGoWithTheirHead(t *testing.T) {
	for _, removal := range []string{"del {t}l", "set {t}l v", "pexpire {t}l 1000", "flushall", "rename {t}other {t}l", "ltrim {t}l 1 0"} {
		r, n, c := startCache(t)
		c.fill("rpush {t}old", "#"+strings.Repeat("v", 100), 1000)
		require.Equal(t, "+OK\r\n+OK\r\n", c.say("set {t}other v", "rename {t}old {t}l"))
		require.Contains(t, c.say("lindex {t}l 500"), "\n500v")
		require.Greater(t, n.disk.items(), 20)
		require.NotEqual(t, "-", c.say(removal)[:1])
		// These push the head out of memory before it expires.
		for i := range 100 {
			c.say(fmt.Sprintf("set filler%d %s px 500", i, strings.Repeat("v", 1000)))
		}
		r.pass(10 * time.Second)
		assert.LessOrEqual(t, n.disk.items(), 2, removal)
	}
}
