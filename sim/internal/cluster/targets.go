package cluster

import (
	"slices"
	"strings"

	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
	"github.com/hashmask-kv/hashmask/sim/internal/workload"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

// group is what an action's targets stand for at one moment.
type group struct {
	hosts   []*world.Host
	servers []*server
	clients []*workload.Client
	// rest includes every node that is not on the other side, later ones too.
	rest bool
}

func (g *group) addServer(s *server) {
	if !slices.Contains(g.servers, s) {
		g.servers, g.hosts = append(g.servers, s), append(g.hosts, s.host)
	}
}

func (g *group) addNode(n *node) {
	if n != nil && n.alive {
		g.addServer(n.server)
	}
}

// nodes returns those that are running.
func (g *group) nodes() (nodes []*node) {
	for _, s := range g.servers {
		if s.running() {
			nodes = append(nodes, s.node)
		}
	}
	return nodes
}

func (g group) String() string {
	var text strings.Builder
	for _, host := range g.hosts {
		text.WriteString(" [" + host.Name + "]")
	}
	return text.String()
}

// aim resolves targets. Rest leaves out the nodes in except.
func (r *Run) aim(targets []scenario.Target, c cause, except group) (g group) {
	for _, t := range targets {
		switch {
		case t.IsClient():
			r.aimAtClients(t, &g)
		case t.Role == scenario.Node:
			g.addServer(r.server(t.Number))
		case t.Role == scenario.All:
			for _, n := range r.live {
				g.addNode(n)
			}
		case t.Role == scenario.Copies:
			b := bucketOf(r.newestMap(), c.leaf)
			for _, id := range append([]string{b.Primary}, b.Backups...) {
				g.addNode(r.byID[id])
			}
		case t.Role == scenario.Rest:
			g.rest = true
			for _, n := range r.live {
				if !slices.Contains(except.servers, n.server) {
					g.addNode(n)
				}
			}
		default:
			g.addNode(r.player(t.Role, c))
		}
	}
	return g
}

func (r *Run) aimAtClients(t scenario.Target, g *group) {
	for i, client := range r.Workload.Clients {
		named := t.Number == i+1 || t.Role == scenario.Readers && client.IsReader() || t.Role == scenario.Writers && !client.IsReader()
		if named && !slices.Contains(g.clients, client) {
			g.clients, g.hosts = append(g.clients, client), append(g.hosts, client.Host)
		}
	}
}

// player returns the node that has a role, or nil.
func (r *Run) player(role scenario.Role, c cause) *node {
	switch role {
	case scenario.Leader:
		return r.byID[r.leader.id]
	case scenario.Source:
		return c.source
	}
	b := bucketOf(r.newestMap(), c.leaf)
	if role == scenario.Primary {
		return r.byID[b.Primary]
	}
	candidates := b.Backups
	if role == scenario.Receiver {
		candidates = append([]string{b.Incoming, b.Successor}, b.Backups...)
	}
	for _, id := range candidates {
		if r.isAlive(id) {
			return r.byID[id]
		}
	}
	return nil
}

// between returns the links that an action on the network covers, or nil if none.
func (r *Run) between(a *scenario.Action, c cause, near group) func(from, to *world.Host) bool {
	others := a.Others
	if len(others) == 0 {
		others = []scenario.Target{{Role: scenario.Rest}}
	}
	far := r.aim(others, c, near)
	if near.rest {
		near = r.aim(a.Targets, c, far)
	}
	if !slices.ContainsFunc(far.hosts, func(h *world.Host) bool { return !slices.Contains(near.hosts, h) }) {
		return nil
	}
	in := func(g, other *group, h *world.Host) bool {
		return slices.Contains(g.hosts, h) || g.rest && h.Server && !slices.Contains(other.hosts, h)
	}
	return func(from, to *world.Host) bool {
		return from != to && (in(&near, &far, from) && in(&far, &near, to) || !a.OneWay && in(&far, &near, from) && in(&near, &far, to))
	}
}
