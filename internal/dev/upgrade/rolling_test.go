package upgrade

import (
	"bufio"
	"errors"
	"fmt"
	"net"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
)

const size = 3

// site is three places, each with an address, a data directory and a node of either program.
type site struct {
	t       *testing.T
	cluster *rig.Cluster
	// root holds the data directories.
	root  string
	nodes [size]*rig.Node
	data  [size]string
}

func newSite(t *testing.T, binary string, flags ...string) *site {
	// The directories are removed after the nodes are gone.
	root := t.TempDir()
	s := &site{t: t, root: root, cluster: rigtest.NewCluster(t, binary)}
	for i := range size {
		s.wipe(i)
		node, err := s.cluster.Add(append([]string{"--data", s.data[i]}, flags...)...)
		require.NoError(t, err)
		s.nodes[i] = node
	}
	s.settle()
	return s
}

// wipe gives a place an empty directory, for its next start.
func (s *site) wipe(i int) { s.data[i] = filepath.Join(s.root, strconv.Itoa(len(s.cluster.Nodes))) }

// restart stops a place's node as an operator would, and starts a program there.
func (s *site) restart(i int, binary string, flags ...string) *admin.Status {
	s.t.Helper()
	require.NoError(s.t, s.nodes[i].Terminate(rigtest.Deadline(s.t)))
	s.cluster.Program = []string{binary}
	node, err := s.cluster.JoinAt(s.nodes[i].Address, append([]string{"--data", s.data[i]}, flags...)...)
	require.NoError(s.t, err)
	s.nodes[i] = node
	return s.settle()
}

// settle waits until the cluster can lose any one node.
func (s *site) settle() *admin.Status {
	s.t.Helper()
	status, err := s.cluster.SettleVoters(rigtest.Deadline(s.t), size)
	require.NoError(s.t, err)
	return status
}

func (s *site) awaitVersion(version int) {
	s.t.Helper()
	require.NoError(s.t, rig.Poll(rigtest.Deadline(s.t), rigtest.Interval, func() error {
		if got := s.settle().ClusterVersion; got != version {
			return fmt.Errorf("the cluster version is %d, not %d", got, version)
		}
		return nil
	}))
}

func (s *site) connect() *client.Client { return rigtest.Connect(s.t, s.cluster.Addresses()...) }

// ask returns the first line of a node's reply to an inline command.
func ask(t *testing.T, address string, words ...string) string {
	conn, err := net.DialTimeout("tcp", address, rigtest.Patience)
	require.NoError(t, err)
	defer conn.Close()
	require.NoError(t, conn.SetDeadline(time.Now().Add(rigtest.Patience)))
	_, err = fmt.Fprintf(conn, "%s\r\n", strings.Join(words, " "))
	require.NoError(t, err)
	line, err := bufio.NewReader(conn).ReadString('\n')
	require.NoError(t, err)
	return line
}

func memberIDs(status *admin.Status) (ids []string) {
	for _, member := range status.Members {
		ids = append(ids, member.ID)
	}
	return ids
}

func TestARollingUpgradeFromTheReleaseLosesNothing(t *testing.T) {
	// This is not parallel, so that its builds do not hold up the nodes of other tests.
	released, present := rigtest.Build(t, releaseTree(t)), rigtest.Build(t, rigtest.Root)
	s, written := newSite(t, released), time.Now()
	writeFinalItems(t, s.connect(), func() {})
	lock, err := s.connect().TryLock(t.Context(), "held throughout", lockLease)
	require.NoError(t, err)
	load := rig.StartWorkload(s.connect(), s.connect(), s.connect())
	t.Cleanup(load.Stop)
	require.NoError(t, load.AwaitWrites(rigtest.Deadline(t)))

	step := func(what string, i int, binary string) *admin.Status {
		t.Log(what)
		status := s.restart(i, binary)
		require.NoError(t, load.AwaitWrites(rigtest.Deadline(t)))
		checkFinalItems(t, s.connect(), written)
		return status
	}
	before := s.settle()
	step("the first node is upgraded", 0, present)
	mixed := step("the second is upgraded", 1, present)
	assert.Equal(t, memberIDs(before), memberIDs(mixed), "an upgraded node is the same member")
	second, err := s.nodes[1].Status(rigtest.Deadline(t))
	require.NoError(t, err)
	assert.Equal(t, 1, second.ClusterVersion)
	assert.Contains(t, strings.Join(second.Notes, "\n"), s.nodes[2].Address+" runs an older one")

	refusal := ask(t, s.nodes[1].Address, "RPUSH", "queue", "job")
	assert.Contains(t, refusal, "needs cluster version 2")
	assert.Contains(t, refusal, s.nodes[2].Address+" runs an older one")
	// Either program can back up a cluster of both, and the new one can restore that to the release.
	file := filepath.Join(s.root, "mixed.hmb")
	for _, binary := range []string{released, present} {
		rigtest.Run(t, 0, binary, "backup", "--addr", s.nodes[0].Address, file)
	}
	fresh := newSite(t, released)
	rigtest.Run(t, 0, present, "restore", "--addr", fresh.nodes[0].Address, file)
	checkFinalItems(t, fresh.connect(), written)
	for _, node := range fresh.nodes {
		node.Kill()
	}

	// The release need not be able to read what the present code has stored.
	s.wipe(0)
	turnedBack := step("the first is turned back", 0, released)
	assert.NotContains(t, memberIDs(turnedBack), before.Members[0].ID)
	step("the first is upgraded again", 0, present)
	after := step("the last is upgraded", 2, present)
	assert.Equal(t, memberIDs(turnedBack), memberIDs(after))
	assert.Equal(t, before.Cluster, after.Cluster)
	s.awaitVersion(2)
	s.cluster.Program = []string{released}
	late, err := s.cluster.Add()
	require.NoError(t, err)
	require.NoError(t, rig.Poll(rigtest.Deadline(t), rigtest.Interval, func() error {
		if !strings.Contains(late.Output(), "start it with a newer program") {
			return errors.New("the release has not been told why it cannot join")
		}
		return nil
	}))
	late.Kill()
	assert.Len(t, s.settle().Members, size)

	summary, err := load.Verify(s.connect(), rigtest.Patience)
	assert.NoError(t, err)
	t.Log(summary)
	assert.Empty(t, load.Failures(), "an upgrade shows clients no error")
	_, err = s.connect().TryLock(t.Context(), "held throughout", lockLease)
	assert.ErrorIs(t, err, client.ErrLockBusy)
	assert.NoError(t, lock.Unlock(t.Context()))

	// The release's command line, and so its Go client, is served as before.
	address := s.nodes[0].Address
	rigtest.Run(t, 0, released, "status", "--addr", address, "--wait", rigtest.Patience.String(), "--nodes", strconv.Itoa(size))
	rigtest.Run(t, 0, released, "set", "--addr", address, "old client", "new cluster")
	assert.Equal(t, "new cluster\n", rigtest.Run(t, 0, released, "get", "--addr", address, "old client"))
	rigtest.Run(t, 0, released, "backup", "--addr", address, file+".before")
	rigtest.Run(t, 0, present, "do", "--addr", address, "RPUSH", "queue", "job")
	assert.Contains(t, rigtest.Run(t, 2, released, "backup", "--addr", address, file+".after"), "backup format 1 cannot hold")
}

func TestAMistypedDirectoryDuringTheUpgradeDoesNotHoldTheVersionBack(t *testing.T) {
	released, present := rigtest.Build(t, releaseTree(t)), rigtest.Build(t, rigtest.Root)
	s := newSite(t, released, "--copies", "1")
	before := s.settle()
	require.NoError(t, s.nodes[1].Terminate(rigtest.Deadline(t)))
	s.cluster.Program = []string{present}
	// As a witness it is given no buckets, which a leader of the release would move to it.
	wrong, err := s.cluster.JoinAt(s.nodes[1].Address, "--data", filepath.Join(s.root, "mistyped"), "--witness")
	require.NoError(t, err)
	require.NoError(t, rig.Poll(rigtest.Deadline(t), rigtest.Interval, func() error {
		if !strings.Contains(wrong.Output(), "joined the cluster") {
			return fmt.Errorf("%v has not joined", wrong)
		}
		return nil
	}))
	s.nodes[1] = wrong

	for _, i := range []int{1, 0, 2} {
		assert.Equal(t, memberIDs(before), memberIDs(s.restart(i, present)))
	}
	assert.NoError(t, rig.Poll(rigtest.Deadline(t), rigtest.Interval, func() error {
		if version := s.settle().ClusterVersion; version != 2 {
			return fmt.Errorf("the cluster is at version %d", version)
		}
		return nil
	}))

	// The release's founder listens for a cluster too, though it cannot read this one's handshake.
	s.nodes[1].Kill()
	founder, err := s.cluster.StartAt(s.nodes[1].Address, "--lease", "10s")
	require.NoError(t, err)
	code, err := founder.Wait(rigtest.Deadline(t))
	require.NoError(t, err)
	assert.Equal(t, 1, code)
	assert.Contains(t, founder.Output(), "empty twin")
}
