package scripted

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
)

var commands = map[string]struct {
	// args is the least number of arguments.
	args int
	run  func(c *cluster, args []string)
}{
	"cluster": {1, (*cluster).found},
	"key":     {1, (*cluster).chooseKey},
	"trace":   {0, func(c *cluster, args []string) { c.trace.follow(args) }},
	"state":   {0, (*cluster).printCopies},

	"client": {2, (*cluster).connect},
	"split": {1, func(c *cluster, args []string) {
		c.ask(args[0], admin.Request{Op: admin.OpSplit, Mask: c.running(args[0]).Topology().Mask})
	}},
	"leave": {1, func(c *cluster, args []string) {
		c.ask(args[0], admin.Request{Op: admin.OpLeave, Node: c.running(args[0]).ID()})
	}},

	"wait": {1, func(c *cluster, args []string) {
		span, err := time.ParseDuration(args[0])
		must(err)
		c.pass(span)
	}},
	"until": {1, func(c *cluster, args []string) {
		c.await(func() bool { return c.trace.printed(strings.Join(args, " ")) })
	}},

	"hold": {2, func(c *cluster, args []string) {
		c.holds = append(c.holds, hold{c.node(args[0]), c.node(args[1]), strings.Join(args[2:], " ")})
	}},
	"isolate": {1, func(c *cluster, args []string) {
		for _, other := range c.nodes {
			c.holds = append(c.holds, hold{from: c.node(args[0]), to: other}, hold{from: other, to: c.node(args[0])})
		}
	}},
	"stall":   {1, func(c *cluster, args []string) { c.node(args[0]).disk.stalled = true }},
	"release": {0, func(c *cluster, _ []string) { c.release() }},
	"break":   {0, func(c *cluster, _ []string) { c.breakHeld() }},
	"favour":  {1, func(c *cluster, args []string) { c.favoured = c.node(args[0]) }},

	"crash": {1, func(c *cluster, args []string) {
		for _, name := range args {
			c.end(c.running(name))
		}
	}},
	"stop":      {1, func(c *cluster, args []string) { c.running(args[0]).Shutdown(c.now) }},
	"start":     {1, (*cluster).startNode},
	"downgrade": {0, (*cluster).downgrade},
}

func (c *cluster) found(args []string) {
	size, err := strconv.Atoi(args[0])
	must(err)
	for _, flag := range args[1:] {
		switch name, value, _ := strings.Cut(flag, "="); name {
		case "disk":
			c.config.Disk = true
		case "witnesses":
			c.config.Witness = true
		case "copies":
			c.config.Copies, err = strconv.Atoi(value)
			must(err)
		default:
			failf("there is no flag %q", flag)
		}
	}
	for i := range size {
		c.startNode([]string{fmt.Sprint("n", i+1)})
		c.await(func() bool { return c.nodes[i].MapVersion() != 0 && c.nodes[0].Status().Settled })
	}
	// Every script starts with all disks synced, and at the same point between two heartbeats.
	c.pass(3*time.Second - c.now.Mono%time.Second)
	status := c.running("n1").Status()
	c.trace.printf("%s leads; %s", status.Leader, c.running("n1").voters())
}

func (c *cluster) startNode(args []string) {
	if args[0] == fmt.Sprint("n", len(c.nodes)+1) {
		c.nodes = append(c.nodes, &node{name: args[0], index: len(c.nodes)})
	}
	n := c.node(args[0])
	if n.old = slices.Equal(args[1:], []string{"old"}); n.Node != nil || len(args) > 1 && !n.old {
		failf("start takes a node that is not running, and no flag but old")
	}
	c.boot(n)
}

// chooseKey picks the key by its owners, so that a script does not depend on which buckets the planner gives to whom.
func (c *cluster) chooseKey(owners []string) {
	status := c.running(owners[0]).Topology()
	for i := range hashmask.Slots {
		tag := fmt.Sprintf("{%d}", i)
		index := hashmask.Mask(status.Mask).Bucket(hashmask.Named([]byte(tag)))
		b := status.Buckets[index]
		backups := strings.Fields(c.trace.rename(strings.Join(b.Backups, " ")))
		if slices.Sort(backups); c.trace.rename(b.Primary) == owners[0] && slices.Equal(backups, owners[1:]) {
			c.trace.watch(tag, index, b.Epoch)
			c.trace.printf("%s", c.trace.bucketLine(b))
			return
		}
	}
	failf("no bucket has these owners")
}

func (c *cluster) printCopies([]string) {
	for _, n := range c.nodes {
		c.trace.printf("%s: %s", n.name, c.describeCopy(n))
	}
}

func (c *cluster) describeCopy(n *node) string {
	if n.Node == nil {
		return "not running"
	}
	for held := range n.Copies(c.now) {
		if held.Bucket != c.trace.bucket {
			continue
		}
		var role string
		switch {
		case held.Fenced:
			role = "fenced"
		case held.CanServe:
			role = fmt.Sprintf("primary, serving, %d acknowledged", held.Acknowledged)
		case held.Primary:
			role = "primary, not serving"
		case held.InSync:
			role = "backup"
		default:
			role = "not in sync"
		}
		content := "no k"
		if value, found := n.Peek([]byte(c.trace.key())); found {
			content = "k=" + string(value)
		}
		return fmt.Sprintf("at %d/%d, %s, %s", c.trace.epoch(held.Reign), held.Seq, content, role)
	}
	return "no copy"
}

func (c *cluster) ask(name string, request admin.Request) {
	if reply := c.running(name).Admin(c.now, request); reply.Error != "" {
		failf("%s", reply.Error)
	}
}

func (c *cluster) downgrade([]string) {
	for _, n := range c.nodes {
		c.running(n.name).Shutdown(c.now)
	}
	c.await(func() bool { return !slices.ContainsFunc(c.nodes, func(n *node) bool { return n.Node != nil }) })
	view := c.nodes[0].disk.firstVersionMap()
	for _, n := range c.nodes {
		n.disk.replaceMap(view)
	}
	c.trace.forgetMap()
}
