package clustertest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/node"
)

// Config describes a cluster. The zero value is three nodes in memory.
type Config struct {
	// Nodes is the number of nodes. The default is 3.
	Nodes int
	// Node configures each of them, but for its addresses and how it joins. If
	// Data is set, each gets a folder in it. If not, they keep their data in memory.
	Node node.Config
	// Client configures [Cluster.Client], but for its Addresses.
	Client client.Options
}

// Cluster is a running cluster. It is safe for concurrent use.
type Cluster struct {
	template node.Config
	client   *client.Client

	mu     sync.Mutex
	nodes  []*node.Node
	closed bool
}

// TB is the part of testing.TB that [New] needs.
type TB interface {
	Helper()
	Cleanup(func())
	Fatalf(format string, args ...any)
}

// New starts a cluster in memory for the length of a test, or fails the test.
func New(t TB, nodes int) *Cluster {
	t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	c, err := Start(ctx, Config{Nodes: nodes})
	if err != nil {
		t.Fatalf("starting a Hashmask cluster: %v", err)
	}
	t.Cleanup(c.Close)
	return c
}

// Start returns a cluster that has settled. The context bounds only the start.
func Start(ctx context.Context, config Config) (*Cluster, error) {
	c := &Cluster{template: config.Node}
	if err := c.start(ctx, config); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

func (c *Cluster) start(ctx context.Context, config Config) (err error) {
	if config.Nodes < 0 {
		return fmt.Errorf("a cluster cannot have %d nodes", config.Nodes)
	}
	for range cmp.Or(config.Nodes, 3) {
		if _, err := c.startNode(); err != nil {
			return err
		}
	}
	if err := c.settle(ctx); err != nil {
		return err
	}
	config.Client.Addresses = c.Addresses()
	c.client, err = client.Connect(ctx, config.Client)
	return err
}

func (c *Cluster) startNode() (*node.Node, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	config := c.template
	config.Listen, config.Advertise, config.AdvertiseClient = "127.0.0.1:0", "", ""
	config.Bootstrap, config.Join = len(c.nodes) == 0, addressesOf(running(c.nodes))
	if c.closed || !config.Bootstrap && len(config.Join) == 0 {
		return nil, errors.New("the cluster has stopped")
	}
	config.Join = config.Join[:min(len(config.Join), maxSeeds)]
	if config.Data == "" {
		config.Memory = true
	} else {
		config.Data = filepath.Join(config.Data, fmt.Sprint("node", len(c.nodes)))
	}
	n, err := node.Start(config)
	if err == nil {
		c.nodes = append(c.nodes, n)
	}
	return n, err
}

// maxSeeds is plenty, and within what a node accepts.
const maxSeeds = 8

// Add starts one more node, and returns when the cluster has settled with it.
// After a node was closed, that takes until its copies are rebuilt: see
// [node.Config.RepairAfter].
func (c *Cluster) Add(ctx context.Context) (*node.Node, error) {
	n, err := c.startNode()
	if err != nil {
		return nil, err
	}
	return n, c.settle(ctx)
}

func (c *Cluster) settle(ctx context.Context) error {
	for {
		problem := unsettled(c.Nodes())
		if problem == "" {
			return nil
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("the cluster has not settled: %s: %w", problem, ctx.Err())
		case <-time.After(10 * time.Millisecond):
		}
	}
}

func unsettled(nodes []*node.Node) (problem string) {
	nodes = running(nodes)
	if len(nodes) == 0 {
		return "no node is running"
	}
	var version uint64
	for i, n := range nodes {
		switch status := n.Status(); {
		case status == nil:
			return n.Address() + " has not joined"
		case !status.Settled:
			return n.Address() + " reports: " + strings.Join(status.Problems, "; ")
		case i > 0 && status.Version != version:
			return "the nodes have different maps"
		default:
			version = status.Version
		}
	}
	return ""
}

func running(nodes []*node.Node) []*node.Node {
	return slices.DeleteFunc(slices.Clone(nodes), func(n *node.Node) bool {
		select {
		case <-n.Done():
			return true
		default:
			return false
		}
	})
}

func addressesOf(nodes []*node.Node) (addresses []string) {
	for _, n := range nodes {
		addresses = append(addresses, n.Address())
	}
	return addresses
}

// Client returns the cluster's own client, which Close closes.
func (c *Cluster) Client() *client.Client { return c.client }

// Nodes returns every node that was started, in order. Close one to see a crash.
func (c *Cluster) Nodes() []*node.Node {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.nodes)
}

// Addresses returns those of the running nodes, for other clients, Valkey's too.
func (c *Cluster) Addresses() []string { return addressesOf(running(c.Nodes())) }

// Close stops the client and the nodes. It may be called more than once.
func (c *Cluster) Close() {
	if c.client != nil {
		c.client.Close()
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.closed = true
	for _, n := range c.nodes {
		n.Close()
	}
}
