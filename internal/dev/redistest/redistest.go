package redistest

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/testenv"
)

// Server is a running server, and a client of it.
type Server struct {
	*redis.Client
	// Port is the plain port. The next is for TLS, and the one after for the cluster bus.
	Port int

	t      *testing.T
	server *rig.Redis
	flags  []string
}

// Start starts a server. In its flags, TLSPORT stands for the port that is kept for TLS.
func Start(t *testing.T, options redis.Options, flags string) *Server {
	testenv.Program(t, "redis-server")
	server, err := rig.NewRedis(t.TempDir())
	require.NoError(t, err)
	options.Addr = server.Address()
	s := &Server{Client: redis.NewClient(&options), Port: server.Port, t: t, server: server}
	s.flags = strings.Fields(strings.ReplaceAll(flags, "TLSPORT", strconv.Itoa(s.Port+1)))
	t.Cleanup(func() {
		s.Close()
		s.Kill()
	})
	s.Restart(rig.RedisReady)
	return s
}

// Address returns that of the plain port.
func (s *Server) Address() string { return s.server.Address() }

// Kill ends the server as in a crash.
func (s *Server) Kill() { s.server.Kill() }

// Restart kills the server, starts it with more flags, and waits for some words in its log.
func (s *Server) Restart(logged string, flags ...string) {
	ctx, cancel := context.WithTimeout(s.t.Context(), time.Minute)
	defer cancel()
	require.NoError(s.t, s.server.Start(ctx, logged, slices.Concat(s.flags, flags)...))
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
	var servers []*rig.Redis
	for range len(ranges) + spares {
		node := Start(t, redis.Options{}, "--cluster-enabled yes "+flags)
		nodes, servers = append(nodes, node), append(servers, node.server)
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	require.NoError(t, rig.FormRedisCluster(ctx, servers, ranges...))
	return nodes
}
