package client_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/backup"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/routing"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
	"github.com/hashmask-kv/hashmask/node"
)

// site is a cluster and a client of it.
type site struct {
	*client.Client
	t     *testing.T
	nodes []*node.Node
}

func inMemory(t *testing.T, size int) *site { return siteOf(t, startCluster(t, size)) }

// mostlyOnDisk returns a node that has room in memory for very little.
func mostlyOnDisk(t *testing.T) *site {
	n, err := node.Start(node.Config{Listen: "127.0.0.1:0", Data: t.TempDir(), MaxMemory: 1 << 20})
	require.NoError(t, err)
	t.Cleanup(n.Close)
	require.Eventually(t, func() bool { return n.Status() != nil }, patience, 10*time.Millisecond)
	return siteOf(t, []*node.Node{n})
}

func siteOf(t *testing.T, nodes []*node.Node) *site {
	var addresses []string
	for _, n := range nodes {
		addresses = append(addresses, n.Address())
	}
	return &site{connect(t, addresses...), t, nodes}
}

// do runs a Valkey command whose first argument is its key.
func (s *site) do(words ...string) resp.Value {
	var args [][]byte
	for _, word := range words {
		args = append(args, []byte(word))
	}
	result := s.Await(s.t.Context(), routing.Do(oc.DefaultDurability, true, args[1], args...).In(s.Database()))
	require.NoError(s.t, result.Err)
	reply, _, err := resp.ParseValue(result.Reply.Payload)
	require.NoError(s.t, err)
	require.NotEqual(s.t, resp.Error, reply.Type, "%s", reply.Bytes)
	return reply
}

func (s *site) hashed(command oc.Command, keyHash uint64, rest []byte) oc.Frame {
	payload := append(oc.AppendLong(oc.AppendLong(nil, 5), keyHash), rest...)
	result := s.Await(s.t.Context(), routing.Request{Hash: hashmask.Hash(keyHash), Command: command, Payload: payload})
	require.NoError(s.t, result.Err)
	return oc.Frame{Command: result.Reply.Command, Payload: result.Reply.Payload}
}

// describe sums up all that a client can see of a key, but for the length of its life.
func (s *site) describe(key string) string {
	var content []string
	kind := string(s.do("TYPE", key).Bytes)
	read := map[string][]string{
		"hash": {"HGETALL", key}, "list": {"LRANGE", key, "0", "-1"}, "set": {"SMEMBERS", key},
		"zset": {"ZRANGE", key, "0", "-1", "WITHSCORES"}, "stream": {"XRANGE", key, "-", "+"},
	}[kind]
	if read == nil {
		content = append(content, string(s.do("GET", key).Bytes))
	} else {
		for part := range slices.Chunk(s.do(read...).Elems, 1+strings.Count(kind, "hash")) {
			content = append(content, fmt.Sprint(part))
		}
	}
	if kind == "hash" || kind == "set" {
		slices.Sort(content)
	}
	return fmt.Sprint(kind, len(content), hashmask.FNV64(fmt.Append(nil, content)), s.do("PTTL", key).Int > 0)
}

func (s *site) split() {
	request := admin.Request{Op: admin.OpSplit, Mask: s.nodes[0].Status().Mask}
	require.Eventually(s.t, func() bool {
		reply, err := s.Admin(s.t.Context(), s.nodes[0].Address(), request)
		return err == nil && reply.Done
	}, patience, 10*time.Millisecond)
}

// primary returns the node that serves the first bucket.
func (s *site) primary() *node.Node {
	id := s.nodes[0].Status().Buckets[0].Primary
	return s.nodes[slices.IndexFunc(s.nodes, func(n *node.Node) bool { return n.Status().Self == id })]
}

// backUp calls between after each reply, with their number, until the first bucket is done.
func (s *site) backUp(between func(replies int)) *backup.File {
	var file bytes.Buffer
	replies := 0
	require.NoError(s.t, s.Backup(s.t.Context(), &file, func(share float64) {
		if replies++; share == 0 {
			between(replies)
		}
	}))
	verified, err := backup.Verify(bytes.NewReader(file.Bytes()), int64(file.Len()), nil)
	require.NoError(s.t, err)
	return verified
}

func (s *site) restore(file *backup.File) int {
	keys, err := s.Restore(s.t.Context(), file, nil)
	require.NoError(s.t, err)
	return int(keys)
}

// firstKeys returns keys, in many leaves, that are in bucket 0 under the mask 0xFF.
func firstKeys(prefix string, count int) (keys []string) {
	for i := 0; len(keys) < count; i++ {
		if key := fmt.Sprint(prefix, i); hashmask.Mask(0xFF).Bucket(hashmask.Named([]byte(key))) == 0 {
			keys = append(keys, key)
		}
	}
	return keys
}
