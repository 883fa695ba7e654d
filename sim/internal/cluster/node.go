package cluster

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

const (
	port = ":13600"
	// entrance leads to a running member, as a service's name in the DNS would.
	entrance = "cluster" + port
)

// slot is a host on which nodes run, one after another.
type slot struct {
	number  int
	host    *world.Host
	dice    dice.Dice
	address string
	witness bool
	// node is the last one started, and starts their number.
	node   *node
	starts int
}

func (s *slot) running() bool { return s.node != nil && s.node.alive }

// node is one life of a process. With no disk, each is a member of its own.
type node struct {
	*core.Node
	slot    *slot
	name    string
	id      string
	process *world.Process

	alive bool
	// left says that it has reported leaving the cluster.
	left bool
	// leaves counts the operators who wait for it to drain.
	leaves      int
	terminating bool
}

func (n *node) isMember() bool { return n.alive && !n.left && n.MapVersion() != 0 }

// keepsData reports whether the node can be counted on to take copies.
func (n *node) keepsData() bool {
	return n.isMember() && !n.slot.witness && n.leaves == 0 && !n.terminating
}

func (n *node) now() drive.Time { return n.slot.host.Now() }

func (n *node) ask(request admin.Request) admin.Reply {
	reply := n.Admin(n.now(), request)
	n.process.Flush()
	return reply
}

func (r *Run) slot(number int) *slot {
	s := r.slots[number]
	if s == nil {
		name := "n" + strconv.Itoa(number)
		s = &slot{number: number, host: r.World.NewHost(name, true), dice: dice.New(r.scenario.Seed, name), address: name + port}
		r.slots[number] = s
	}
	return s
}

func (r *Run) resolve(address string) *world.Host {
	if members := r.nodesWhere((*node).isMember); address == entrance && len(members) > 0 {
		return dice.Pick(&r.dice, members...).slot.host
	}
	return nil
}

func (r *Run) nodesWhere(fits func(*node) bool) (nodes []*node) {
	for _, n := range r.live {
		if fits(n) {
			nodes = append(nodes, n)
		}
	}
	return nodes
}

func (r *Run) config(s *slot) core.Config {
	settings := &r.scenario.Settings
	config := core.Config{
		Seed: s.dice.Uint64(), Address: s.address, Witness: s.witness, Lease: settings.Lease,
		Copies: settings.Copies, MinCopies: settings.MinCopies, RepairAfter: settings.RepairAfter,
	}
	if settings.Ring {
		config.Placement = "ring"
	}
	if settings.Zones > 0 {
		config.Zone = "z" + strconv.Itoa(1+(s.number-1)%settings.Zones)
	}
	if config.Bootstrap = len(r.byID) == 0; !config.Bootstrap {
		// The first seed may be dead, not a member yet, or the node itself.
		config.Join = []string{"n" + strconv.Itoa(s.dice.Range(1, settings.Nodes)) + port, entrance}
	}
	return config
}

func (r *Run) start(s *slot) {
	s.host.Listen(s.address)
	machine, err := core.New(r.config(s), s.host.Now())
	if err != nil {
		r.fail(scenario.Stopped, "%s did not start: %v", s.host.Name, err)
		return
	}
	n := &node{Node: machine, slot: s, name: s.host.Name, id: machine.ID(), alive: true}
	if s.starts++; s.starts > 1 {
		n.name += "." + strconv.Itoa(s.starts)
	}
	s.node, r.byID[n.id], r.live = n, n, append(r.live, n)
	r.logf(n.name, "starts at %s", s.address)
	n.process = s.host.Start(machine, world.Hooks{
		Accept: machine.Accept,
		Report: func(event *drive.Event) { r.report(n, event) },
		Exit:   func(err error) { r.exited(n, err) },
	})
	n.process.Flush()
}

// restart starts a new node where one has stopped, unless that has been done.
func (r *Run) restart(n *node, elsewhere bool) {
	s := n.slot
	if s.node != n || n.alive {
		return
	}
	r.Actions[string(scenario.Restart)]++
	if elsewhere {
		r.Actions["new-address"]++
		s.address = fmt.Sprintf("%s-%d%s", s.host.Name, s.starts+1, port)
	}
	r.start(s)
}

func (r *Run) kill(n *node, powerLoss bool) {
	if n.alive {
		n.process.Kill(powerLoss)
		r.bury(n)
	}
}

func (r *Run) bury(n *node) {
	// The newest map must not die with the only node that has it.
	r.newestMap()
	n.alive = false
	r.live = slices.DeleteFunc(r.live, func(other *node) bool { return other == n })
	r.log(n.name, "is stopped")
}

// exited judges a node that stopped of its own accord.
func (r *Run) exited(n *node, err error) {
	r.bury(n)
	switch {
	case errors.Is(err, world.ErrSpinning):
	case n.terminating && err == nil:
		if len(r.nodesWhere((*node).keepsData)) > 0 && !r.faulty {
			r.checkDrained(n)
		}
		return
	case n.terminating && r.faulty, r.recoveries > 0 && r.wasGivenUp(n):
		r.logf(n.name, "stopped with: %v", err)
		return
	}
	r.fail(scenario.Stopped, "%s stopped by itself: %v", n.name, err)
}
