package core_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/drive"
)

func TestANearlyFullBackupStopsGrowthUntilItHasRoom(t *testing.T) {
	const mb, total = 1 << 20, 512 << 20
	r := startCacheRig(t, func(c *core.Config) { c.Disk = true }, func(c *core.Config) { c.Disk = true })
	primary, backup := r.nodes[0], r.nodes[1]
	leave := func(free int64) {
		backup.DiskSpace(r.now, drive.Space{Free: free, Total: total})
		r.pass(time.Second)
	}
	key, direct, forwarded := primary.key(), primary.connect(core.Main), backup.connect(core.Standalone)
	require.Equal(t, "+OK\r\n", direct.say("SET "+key+" 1"))

	leave(31 * mb)
	for _, client := range []*portEnd{direct, forwarded} {
		assert.Regexp(t, "^-DISKFULL The disk of a node", client.say("SET "+key+" 2"))
		assert.Contains(t, client.say("MULTI", "SET "+key+" 2", "EXEC"), "-EXECABORT")
		assert.Equal(t, "$1\r\n1\r\n", client.say("GET "+key))
	}
	assert.Equal(t, ":1\r\n", forwarded.say("DEL "+key))
	status := primary.Status()
	assert.Equal(t, &admin.Disk{Free: 31 * mb, Total: total, Low: true, Full: true}, status.Members[1].Disk)
	assert.Contains(t, status.Problems[0], "the disk of "+backup.address+" is nearly full")
	assert.True(t, backup.Metrics(r.now).Disk.Full)

	leave(33 * mb)
	assert.Regexp(t, "^-DISKFULL", direct.say("SET "+key+" 3"), "just over the reserve is not enough")
	leave(100 * mb)
	assert.Equal(t, "+OK\r\n", direct.say("SET "+key+" 3"))
	assert.True(t, primary.Status().Settled)
}
