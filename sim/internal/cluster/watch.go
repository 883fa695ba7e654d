package cluster

import (
	"maps"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

// Watcher is told what happens in a run. It must change nothing.
type Watcher interface {
	// Event is a node's report.
	Event(node Seen, event *drive.Event)
	// Action is about to be taken. Hosts are its targets, and others their far side if it names one.
	Action(a *scenario.Action, hosts, others []*world.Host)
	// Note is any other line of the log.
	Note(who, what string)
}

func (r *Run) logAction(a *scenario.Action, c cause, targets group) {
	if r.options.Log != nil {
		r.write("sim", a.What()+targets.String())
	}
	if r.Watcher != nil {
		r.Watcher.Action(a, targets.hosts, r.aim(a.Others, c, targets).hosts)
	}
}

// Origin returns the true time at which the scenario's clock started, or zero until it has.
func (r *Run) Origin() time.Duration { return r.origin }

// Playing reports whether actions still take effect.
func (r *Run) Playing() bool { return r.phase == playing }

// Ended reports whether the run has come to its verdict.
func (r *Run) Ended() bool { return r.phase == ended }

// Seen is the last node that was started on a host. Only its read-only methods may be called.
type Seen struct {
	*core.Node
	Host                *world.Host
	Number              int
	Name, ID, Address   string
	Alive, Paused, Left bool
}

func (n *node) seen() Seen {
	return Seen{
		Node: n.Node, Host: n.server.host, Number: n.server.number, Name: n.name, ID: n.id, Address: n.server.address,
		Alive: n.alive, Paused: n.process != nil && n.process.Paused(), Left: n.left,
	}
}

// Nodes returns a node for each host that has had one, in the hosts' order.
func (r *Run) Nodes() (nodes []Seen) {
	for _, number := range slices.Sorted(maps.Keys(r.servers)) {
		if n := r.servers[number].node; n != nil {
			nodes = append(nodes, n.seen())
		}
	}
	return nodes
}

// Member returns the node, running or not, that last had an ID.
func (r *Run) Member(id string) (Seen, bool) {
	if n := r.byID[id]; n != nil {
		return n.seen(), true
	}
	return Seen{}, false
}
