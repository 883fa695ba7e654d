package cluster

import (
	"strconv"

	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

// makeList names the first hosts, if all nodes share one command line. The names
// are not those that the nodes advertise, so the first has to find out that it is.
func (r *Run) makeList() {
	if r.scenario.OneLine && r.scenario.Nodes >= 2 {
		for number := 1; number <= min(r.scenario.Nodes, 3); number++ {
			r.list = append(r.list, "seed"+strconv.Itoa(number)+port)
		}
	}
}

// resolveListed returns the host of the i'th name in the list, or nil while it has none.
//
// Once the cluster has formed, the last name leads to a member or to nothing. So the
// list always leads a joiner to the cluster, and to found another is always wrong.
func (r *Run) resolveListed(i int) *world.Host {
	s := r.server(i + 1)
	switch {
	case s.node == nil || r.World.Now() < s.namedAt:
		return nil
	case r.phase != forming && i == len(r.list)-1 && !s.node.isMember() && (!s.running() || !s.node.booting() || !holdsBuckets(s.disk)):
		return r.resolve(entrance)
	}
	return s.host
}

// checkFounding judges a node that has just founded a cluster, after so many others.
func (r *Run) checkFounding(n *node, earlier int) {
	switch {
	case earlier > 0:
		r.fail(scenario.EmptyTwin, "%s has founded a second cluster, though a node in its --join list belongs to the first", n.name)
	case r.list != nil && n.server.number != 1:
		r.fail(scenario.EmptyTwin, "%s has founded a cluster, though it is not the first in its --join list", n.name)
	}
	for i, name := range r.list {
		if r.resolveListed(i) == nil {
			r.fail(scenario.EmptyTwin, "%s has founded a cluster, though %s cannot have answered it", n.name, name)
		}
	}
}
