package redistest

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/e2e/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/testenv"
)

// Server is a running server, and a client of it.
type Server struct {
	*redis.Client
	// Port is the plain port. The next is for TLS, and the one after for the cluster bus.
	Port int

	t       *testing.T
	argv    []string
	process *rig.Process
}

// Start starts a server. In its flags, TLSPORT stands for the port that is kept for TLS.
func Start(t *testing.T, options redis.Options, flags string) *Server {
	program := testenv.Program(t, "redis-server")
	port, err := rig.FreePorts(3)
	require.NoError(t, err)
	options.Addr = rig.Loopback(port)
	s := &Server{Client: redis.NewClient(&options), Port: port, t: t}
	s.argv = []string{program, "--bind", "127.0.0.1", "--port", strconv.Itoa(port), "--cluster-port", strconv.Itoa(port + 2), "--save", "", "--dir", t.TempDir()}
	s.argv = append(s.argv, strings.Fields(strings.ReplaceAll(flags, "TLSPORT", strconv.Itoa(port+1)))...)
	t.Cleanup(func() {
		s.Close()
		s.Kill()
	})
	s.Restart("Ready to accept")
	return s
}

// Address returns that of the plain port.
func (s *Server) Address() string { return rig.Loopback(s.Port) }

// Kill ends the server as in a crash.
func (s *Server) Kill() {
	if s.process != nil {
		s.process.Kill()
	}
}

// Restart kills the server, starts it with more flags, and waits for some words in its log.
func (s *Server) Restart(logged string, flags ...string) {
	s.Kill()
	var err error
	s.process, err = rig.Start(append(s.argv, flags...)...)
	require.NoError(s.t, err)
	require.Eventually(s.t, func() bool { return strings.Contains(s.process.Output(), logged) }, time.Minute, 10*time.Millisecond)
}

// Must runs a command that has to succeed, and returns its reply as text.
func (s *Server) Must(command ...any) string {
	reply, err := s.Do(s.t.Context(), command...).Result()
	require.NoError(s.t, err, "%.80v", command)
	return fmt.Sprint(reply)
}

// Await waits until the reply to a command holds some words.
func (s *Server) Await(words string, command ...any) {
	require.Eventually(s.t, func() bool {
		return strings.Contains(fmt.Sprint(s.Do(s.t.Context(), command...).Val()), words)
	}, time.Minute, 20*time.Millisecond, "%v never said %q", command, words)
}

// StartCluster starts a primary for each range of slots, ends included, and
// spares more that have none. It returns when all know one another.
func StartCluster(t *testing.T, flags string, spares int, ranges ...[2]int) (nodes []*Server) {
	size := len(ranges) + spares
	for i := range size {
		node := Start(t, redis.Options{}, "--cluster-enabled yes "+flags)
		node.Must("CLUSTER", "SET-CONFIG-EPOCH", i+1)
		if i < len(ranges) {
			node.Must("CLUSTER", "ADDSLOTSRANGE", ranges[i][0], ranges[i][1])
		}
		for _, earlier := range nodes {
			earlier.Must("CLUSTER", "MEET", "127.0.0.1", node.Port, node.Port+2)
			node.Must("CLUSTER", "MEET", "127.0.0.1", earlier.Port, earlier.Port+2)
		}
		nodes = append(nodes, node)
	}
	for _, node := range nodes {
		for _, other := range nodes {
			node.Await(other.Must("CLUSTER", "MYID"), "CLUSTER", "NODES")
		}
		node.Await("cluster_slots_assigned:16384", "CLUSTER", "INFO")
		node.Await("cluster_state:ok", "CLUSTER", "INFO")
		node.Await(fmt.Sprintf("cluster_current_epoch:%d\r", size), "CLUSTER", "INFO")
	}
	return nodes
}
