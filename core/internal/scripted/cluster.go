package scripted

import (
	"slices"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/drive"
)

const (
	// patience is how much of the nodes' time a command may wait, and maxRounds how busy one instant may be.
	patience  = time.Minute
	maxRounds = 10_000
	// maxNodes gives each node two of the digits that an ID can start with.
	maxNodes = 8
)

// cluster is a driver of whole nodes.
type cluster struct {
	network
	now     drive.Time
	seed    uint64
	config  core.Config
	nodes   []*node
	clients []*client
	trace   *trace
}

type node struct {
	// Node is nil while the node is not running.
	*core.Node
	name   string
	index  int
	old    bool
	disk   storage
	wakeAt time.Duration
}

func newCluster(seed uint64) *cluster {
	return &cluster{
		network: network{sockets: map[socketID]*socket{}},
		now:     drive.Time{Wall: int64(1_800_000_000 * time.Second)}, seed: seed << 32, trace: newTrace(),
	}
}

func (n *node) address() string { return n.name + ":13600" }

func (c *cluster) node(name string) *node {
	i := slices.IndexFunc(c.nodes, func(n *node) bool { return n.name == name })
	if i < 0 {
		failf("there is no node %q", name)
	}
	return c.nodes[i]
}

func (c *cluster) running(name string) *node {
	n := c.node(name)
	if n.Node == nil {
		failf("%s is not running", name)
	}
	return n
}

// boot tries seeds until a new member's ID sorts as its name does, since Raft
// and the planner break ties by ID.
func (c *cluster) boot(n *node) {
	if n.index >= maxNodes {
		failf("a cluster has at most %d nodes", maxNodes)
	}
	config := c.config
	config.Address, config.Witness = n.address(), config.Witness && n.index > 0
	for _, other := range c.nodes {
		if other != n {
			config.Join = append(config.Join, other.address())
		}
	}
	config.Bootstrap = len(config.Join) == 0
	for {
		c.seed++
		config.Seed = c.seed
		id := c.idFrom(config, n.disk.crashed())
		if strings.IndexByte("0123456789abcdef", id[0])/2 == n.index {
			c.trace.name(id, n.name)
			break
		}
	}
	machine, err := core.New(config, c.now)
	must(err)
	n.Node, n.wakeAt = machine, 0
}

// idFrom starts a node just far enough to learn its ID.
func (c *cluster) idFrom(config core.Config, disk storage) string {
	probe, err := core.New(config, c.now)
	must(err)
	for probe.ID() == "" {
		effects := probe.Ready()
		must(effects.Err)
		disk.submit(effects.Disk)
		for _, result := range disk.finished() {
			probe.DiskDone(c.now, result)
		}
	}
	return probe.ID()
}

// end takes a node out, as the end of its process does.
func (c *cluster) end(n *node) {
	n.Node, n.disk = nil, n.disk.crashed()
	c.disconnect(n)
}

// round delivers what was sent in the last one, and reports whether there is more to do at once.
func (c *cluster) round() (busy bool) {
	c.deliver()
	for _, n := range c.nodes {
		if n.Node == nil {
			continue
		}
		for _, result := range n.disk.finished() {
			n.DiskDone(c.now, result)
		}
		if n.wakeAt <= c.now.Mono {
			n.Tick(c.now)
		}
		effects := n.Ready()
		busy = busy || len(effects.Disk) > 0 || effects.WakeAt <= c.now.Mono
		c.carryOut(n, effects)
	}
	return busy || c.inFlight()
}

func (c *cluster) carryOut(n *node, effects *drive.Effects) {
	n.wakeAt = effects.WakeAt
	n.disk.submit(effects.Disk)
	c.trace.noteMap(n)
	for _, event := range effects.Events {
		c.trace.noteEvent(n, event)
	}
	for _, dial := range effects.Dials {
		name, _, _ := strings.Cut(dial.Address, ":")
		c.dial(n, dial.Conn, c.node(name))
	}
	for _, send := range effects.Sends {
		c.write(c.sockets[socketID{n, send.Conn}], send.Data)
	}
	for _, closing := range effects.Closes {
		c.hangUp(c.sockets[socketID{n, closing.Conn}])
	}
	if effects.Stop {
		must(effects.Err)
		c.trace.event(n, "exits")
		c.end(n)
	}
}

// quiesce runs until nothing more happens without time passing.
func (c *cluster) quiesce() {
	for rounds := 0; c.round(); rounds++ {
		if rounds == maxRounds {
			failf("the nodes do not come to rest")
		}
	}
}

// advance moves the clock to the next timer, but not beyond limit.
func (c *cluster) advance(limit time.Duration) {
	for _, n := range c.nodes {
		if n.Node != nil {
			limit = min(limit, n.wakeAt)
		}
	}
	step := max(0, limit-c.now.Mono)
	c.now = drive.Time{Mono: c.now.Mono + step, Wall: c.now.Wall + int64(step)}
	c.quiesce()
}

func (c *cluster) pass(span time.Duration) {
	for end := c.now.Mono + span; c.now.Mono < end; {
		c.advance(end)
	}
}

func (c *cluster) await(holds func() bool) {
	for end := c.now.Mono + patience; !holds(); c.advance(end) {
		if c.now.Mono >= end {
			failf("it has not happened after %v", patience)
		}
	}
}
