package rig

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
)

const settlePoll = 25 * time.Millisecond

// Node is a "hashmask node" process.
type Node struct {
	*Process
	Address string
}

// Status asks the node how it sees the cluster.
func (n *Node) Status(ctx context.Context) (*admin.Status, error) {
	c, err := Connect(ctx, n.Address)
	if err != nil {
		return nil, err
	}
	defer c.Close()
	reply, err := c.Admin(ctx, n.Address, admin.Request{Op: admin.OpStatus})
	if err == nil && reply.Status == nil {
		err = fmt.Errorf("%s is not a member yet", n.Address)
	}
	return reply.Status, err
}

// Terminate sends SIGTERM and waits for a clean exit.
func (n *Node) Terminate(ctx context.Context) error {
	if err := n.Signal(syscall.SIGTERM); err != nil {
		return err
	}
	code, err := n.Wait(ctx)
	if code != 0 {
		return fmt.Errorf("%s exited with %d after SIGTERM", n.Address, code)
	}
	return err
}

// Cluster is a set of node processes. It is not safe for concurrent use.
type Cluster struct {
	// Program is the command line up to "node": the binary, and what it runs under.
	Program []string
	// Flags go to every node.
	Flags []string
	// Nodes lists every node that was started, in order.
	Nodes []*Node
}

// Add starts a node on a free port. It joins the running nodes, if there are any.
func (c *Cluster) Add(flags ...string) (*Node, error) {
	port, err := FreePorts(1)
	if err != nil {
		return nil, err
	}
	return c.JoinAt(Loopback(port), flags...)
}

// JoinAt is Add at a given address.
func (c *Cluster) JoinAt(address string, flags ...string) (*Node, error) {
	if seeds := c.Addresses(); len(seeds) > 0 {
		flags = append([]string{"--join", strings.Join(seeds, ",")}, flags...)
	}
	return c.StartAt(address, flags...)
}

// StartAt starts a node that is told nothing of the others. Without --data it gets --memory.
func (c *Cluster) StartAt(address string, flags ...string) (*Node, error) {
	if !slices.Contains(flags, "--data") {
		flags = append([]string{"--memory"}, flags...)
	}
	process, err := Start(slices.Concat(c.Program, []string{"node", "--listen", address}, c.Flags, flags)...)
	if err != nil {
		return nil, err
	}
	node := &Node{Process: process, Address: address}
	c.Nodes = append(c.Nodes, node)
	return node, nil
}

// Grow starts nodes until size are running, and waits for them to settle.
func (c *Cluster) Grow(ctx context.Context, size int) (*admin.Status, error) {
	for range size - len(c.Running()) {
		if _, err := c.Add(); err != nil {
			return nil, err
		}
	}
	return c.Settle(ctx)
}

// Running returns the nodes that have not exited.
func (c *Cluster) Running() []*Node {
	return slices.DeleteFunc(slices.Clone(c.Nodes), func(n *Node) bool { return !n.Running() })
}

// Addresses returns the addresses of the running nodes.
func (c *Cluster) Addresses() (addresses []string) {
	for _, node := range c.Running() {
		addresses = append(addresses, node.Address)
	}
	return addresses
}

// Find returns the running node of the first member that matches, or nil.
func (c *Cluster) Find(status *admin.Status, matches func(admin.Member) bool) *Node {
	for _, member := range status.Members {
		for _, node := range c.Running() {
			if node.Address == member.Address && matches(member) {
				return node
			}
		}
	}
	return nil
}

// PrimaryOfDatabase returns that of a database other than 0, once the cluster has settled.
func (c *Cluster) PrimaryOfDatabase(ctx context.Context, database int) (*Node, error) {
	const databases = 16
	status, err := c.Settle(ctx)
	if err != nil {
		return nil, err
	}
	slot := hashmask.Slot(database * hashmask.Slots / databases)
	primary := status.Buckets[hashmask.Mask(status.Mask).Bucket(slot.Hash())].Primary
	return c.Find(status, func(m admin.Member) bool { return m.ID == primary }), nil
}

// Settle waits until the running nodes are the members, and all say that the
// cluster has settled.
func (c *Cluster) Settle(ctx context.Context) (status *admin.Status, err error) {
	nodes := c.Running()
	err = Poll(ctx, settlePoll, func() error {
		for _, node := range nodes {
			if status, err = node.Status(ctx); err != nil {
				return err
			}
			if err := checkSettled(status, len(nodes)); err != nil {
				return fmt.Errorf("as %s sees it, %w", node.Address, err)
			}
		}
		return nil
	})
	return status, err
}

// SettleVoters is Settle, until the cluster also has so many voters. With three it can lose any one node.
func (c *Cluster) SettleVoters(ctx context.Context, count int) (status *admin.Status, err error) {
	err = Poll(ctx, settlePoll, func() error {
		if status, err = c.Settle(ctx); err != nil {
			return err
		}
		if voters := slices.DeleteFunc(slices.Clone(status.Members), func(m admin.Member) bool { return !m.Voter }); len(voters) != count {
			return fmt.Errorf("there are not %d voters: %+v", count, status.Members)
		}
		return nil
	})
	return status, err
}

func checkSettled(status *admin.Status, size int) error {
	if len(status.Members) != size {
		return fmt.Errorf("there are %d members, not %d: %+v", len(status.Members), size, status.Members)
	}
	if !status.Settled {
		return fmt.Errorf("the cluster has not settled: %s", strings.Join(status.Problems, "; "))
	}
	return nil
}

// Close kills every node.
func (c *Cluster) Close() {
	for _, node := range c.Nodes {
		node.Kill()
	}
}

// KeyIn returns a key that starts with prefix and is in a bucket of the first mask.
func KeyIn(bucket hashmask.Bucket, prefix string) string {
	for n := 0; ; n++ {
		if key := prefix + strconv.Itoa(n); BucketOf(key) == bucket {
			return key
		}
	}
}

// BucketOf returns a key's bucket under the first mask.
func BucketOf(key string) hashmask.Bucket {
	return hashmask.FirstMask.Bucket(hashmask.Named([]byte(key)))
}
