package upgrade

import (
	"bufio"
	"fmt"
	"net"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
)

// converse returns the first line of the reply to each inline command. All but the last have only one.
func converse(t *testing.T, address string, commands ...string) (lines []string) {
	conn, err := net.DialTimeout("tcp", address, rigtest.Patience)
	require.NoError(t, err)
	defer conn.Close()
	require.NoError(t, conn.SetDeadline(time.Now().Add(rigtest.Patience)))
	replies := bufio.NewReader(conn)
	for _, command := range commands {
		_, err = fmt.Fprintf(conn, "%s\r\n", command)
		require.NoError(t, err)
		line, err := replies.ReadString('\n')
		require.NoError(t, err)
		lines = append(lines, line[:len(line)-2])
	}
	return lines
}

func TestDatabasesScriptsAndMessagesWaitForTheLastNode(t *testing.T) {
	released, present := rigtest.Build(t, releaseTree(t)), rigtest.Build(t, rigtest.Root)
	s, ctx := newSite(t, released), rigtest.Deadline(t)
	port, err := rig.FreePorts(1)
	require.NoError(t, err)
	standalone := rig.Loopback(port)
	s.restart(0, present, "--listen-standalone", standalone)
	s.restart(1, present)

	c, old := s.connect(), s.nodes[2].Address
	for _, line := range converse(t, standalone, "SELECT 1", `EVAL "return 1" 0`, "SUBSCRIBE c", "PUBLISH c m") {
		assert.Regexp(t, "^-ERR .* needs cluster version 2: .*"+old+" runs an older one", line)
	}
	// Some of the databases are on the old node, which must not take them for database 0.
	onOld := 0
	for database := 1; database < 16; database++ {
		assert.ErrorContains(t, c.WithDatabase(database).Set(ctx, "k", nil), "needs cluster version 2")
		err := c.WithDatabase(database).DoOn(ctx, old, "SET", "k", "v").Err()
		assert.ErrorContains(t, err, "this node runs an older program")
		if c.WithDatabase(database).Locate("k")[0] == old {
			onOld++
		}
	}
	assert.Positive(t, onOld)
	var rejected *client.ServerError
	assert.ErrorAs(t, c.NewSubscriber().Subscribe(ctx, "c"), &rejected)
	assert.Equal(t, []string{":0", "+OK", "+OK", "+OK", ":0"}, converse(t, standalone, "DBSIZE", "SELECT 0", "MSET a 1 b 2 c 3 d 4", "FLUSHALL", "DBSIZE"))

	// Neither program stores a key of another database in such a cluster.
	source, file := rigtest.NewCluster(t, present), filepath.Join(s.root, "databases.hmb")
	first, err := source.Add()
	require.NoError(t, err)
	rigtest.Run(t, 0, present, "status", "--addr", first.Address, "--wait", rigtest.Patience.String())
	for database := 1; database < 16; database++ {
		require.NoError(t, rigtest.Connect(t, first.Address).WithDatabase(database).Set(ctx, "saved", []byte("v")))
	}
	assert.Contains(t, rigtest.Run(t, 2, released, "backup", "--addr", first.Address, file), "backup format 1 cannot hold")
	assert.Contains(t, rigtest.Run(t, 0, present, "backup", "--addr", first.Address, file), "database 15, with 1 key")
	assert.Contains(t, rigtest.Run(t, 2, present, "restore", "--addr", old, file), "databases other than 0, which need cluster version 2")
	assert.Equal(t, []string{":0"}, converse(t, standalone, "DBSIZE"))

	s.restart(2, present)
	s.awaitVersion(2)
	for _, node := range s.nodes {
		require.NoError(t, rig.Poll(rigtest.Deadline(t), rigtest.Interval, func() error {
			return c.DoOn(t.Context(), node.Address, "EVAL", "return 1", 0).Err()
		}))
	}
	assert.Contains(t, rigtest.Run(t, 0, present, "restore", "--addr", old, file), "Restored 15 keys.\n  database 1, with 1 key\n")
	assert.Equal(t, []string{"+OK", ":1", "*3"}, converse(t, standalone, "SELECT 1", `EVAL "return redis.call('exists', 'saved')" 0`, "SUBSCRIBE c"))
	assert.Equal(t, "v\n", rigtest.Run(t, 0, present, "get", "--addr", old, "--db", "7", "saved"))
	rigtest.Run(t, 1, released, "get", "--addr", old, "saved")
	assert.Equal(t, "OK\n", rigtest.Run(t, 0, released, "do", "--addr", old, "SELECT", "0"))
	assert.Equal(t, []string{"+OK", "+OK", ":0"}, converse(t, standalone, "FLUSHALL", "SELECT 7", "DBSIZE"))
}
