package cluster

import (
	"slices"
	"strings"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

// twinLeases is how long a twin has to stop in, once the cluster can reach it.
const twinLeases = 12

// misstart stops a node, and starts the wrong thing at its address. What follows
// is judged against a cluster that is otherwise well, so no other action is taken meanwhile.
func (r *Run) misstart(a *scenario.Action, n *node) bool {
	if r.faulty || len(r.live) < 2 || r.Problem() != "" || a.Verb == scenario.Mistype && n.server.disk == nil {
		return false
	}
	r.engaged = true
	r.steadies++
	then := func() {
		switch a.Verb {
		case scenario.Refound:
			r.refound(a, n)
		case scenario.Squat:
			r.squat(a, n)
		default:
			r.mistype(a, n)
		}
	}
	if a.Drained && r.canStop([]*node{n}) {
		n.terminating = true
		n.Shutdown(n.now())
		n.process.Flush()
		r.await(func() bool { return !n.alive }, func() {
			if n.server.disk != nil {
				r.noteCrashes([]*node{n})
			}
			then()
		})
		return true
	}
	if a.Verb != scenario.Mistype || r.scenario.Copies > 1 {
		r.noteCrashes([]*node{n})
	}
	r.kill(n, false)
	then()
	return true
}

func (r *Run) await(done func() bool, then func()) {
	r.World.Poll(r.lease/10, func() bool {
		over := done()
		if over {
			then()
		}
		return over
	})
}

// disengage lets the other actions go on, and starts the node as it should have been.
func (r *Run) disengage(n *node, faults ...*world.Fault) {
	for _, fault := range faults {
		r.World.Lift(fault)
	}
	r.engaged = false
	r.steadies--
	r.restart(n, false)
}

// refound starts a node with nothing and with --bootstrap. It must not found if the
// cluster can reach it. If that takes a while, it must stop then, with its follower.
func (r *Run) refound(a *scenario.Action, n *node) {
	r.wipe(n)
	s := n.server
	var disk *world.Disk
	if s.disk != nil {
		disk = r.World.NewDisk(n.name+" twin", r.scenario.DiskLatency)
	}
	apart := r.World.NewHost(n.name+"-follower", true)
	inside := func(h *world.Host) bool { return h == s.host || h == apart }
	between := func(from, to *world.Host) bool { return inside(from) != inside(to) }
	clients, slow, late := r.keepClientsFrom(s.host), &world.Fault{Covers: between, Delay: a.By}, &world.Fault{Covers: between, Reject: true}
	if r.World.Impose(slow); a.For > 0 {
		r.World.Impose(late)
	}
	twins := []*outsider{r.startOutsider(s, s.host, disk, s.address, "")}
	if a.Followed {
		twins = append(twins, r.startOutsider(s, apart, nil, apart.Name+port, s.address))
	}
	r.World.After(a.For, func() {
		r.World.Lift(late)
		founder, deadline := twins[0], r.World.Now()+twinLeases*r.lease
		serving := func(o *outsider) bool { return o.alive && (o == founder || o.MapVersion() != 0) }
		r.await(func() bool { return !slices.ContainsFunc(twins, serving) || r.World.Now() > deadline }, func() {
			switch i := slices.IndexFunc(twins, serving); {
			case founder.founded && a.For == 0:
				r.fail(scenario.EmptyTwin, "%s has founded a second cluster at an address that the first was dialling", founder.name)
			case i >= 0:
				r.fail(scenario.EmptyTwin, "%s goes on as a second cluster, though the first can reach its founder", twins[i].name)
			case founder.err == nil || !strings.Contains(founder.err.Error(), "twin"):
				r.fail(scenario.Stopped, "%s stopped with: %v", founder.name, founder.err)
			}
			twins[len(twins)-1].kill()
			r.checkTwinStaysDown(n, founder, disk, late, func() { r.disengage(n, clients, slow, late) })
		})
	})
}

// checkTwinStaysDown starts a twin again as a supervisor would, out of the cluster's reach.
func (r *Run) checkTwinStaysDown(n *node, founder *outsider, disk *world.Disk, apart *world.Fault, then func()) {
	if disk == nil || !founder.founded || r.Violation != nil {
		then()
		return
	}
	r.World.Impose(apart)
	again := r.startOutsider(n.server, n.server.host, disk, n.server.address, "")
	r.await(func() bool { return !again.alive || again.MapVersion() != 0 }, func() {
		if again.alive {
			r.fail(scenario.EmptyTwin, "%s was stopped as a twin, but serves again after a restart", again.name)
		}
		again.kill()
		then()
	})
}

// squat moves the founder of another cluster to a dead member's address, where it must be left alone.
func (r *Run) squat(a *scenario.Action, n *node) {
	s, disk := n.server, r.World.NewDisk(n.name+" squatter", r.scenario.DiskLatency)
	clients := r.keepClientsFrom(s.host)
	first := r.startOutsider(s, s.host, disk, s.host.Name+"-elsewhere"+port, "")
	r.await(func() bool { return first.Leads() || !first.alive }, func() {
		first.kill()
		moved := r.startOutsider(s, s.host, disk, s.address, "")
		r.World.After(a.For, func() {
			if !moved.alive || moved.outranked {
				r.fail(scenario.Stopped, "%s of another cluster was not left alone at a dead member's address: %v", moved.name, moved.err)
			}
			moved.kill()
			r.disengage(n, clients)
		})
	})
}

// mistype runs a node on an empty directory for a while, and then on its own again.
func (r *Run) mistype(a *scenario.Action, n *node) {
	s, own := n.server, n.server.disk
	s.disk, s.node = r.World.NewDisk(n.name+" mistyped", r.scenario.DiskLatency), nil
	r.start(s)
	r.World.After(a.For, func() {
		if r.scenario.Copies == 1 && r.isPrimary(n) && r.isPrimary(s.node) {
			r.fail(scenario.LostWrite, "buckets have moved to the wrong directory of %s, and will be out of reach once it is started with its own", n.name)
		}
		r.kill(s.node, false)
		r.wipe(s.node)
		s.disk, s.node = own, n
		r.disengage(n)
	})
}

func (r *Run) isPrimary(n *node) bool {
	return slices.ContainsFunc(r.newestMap().Buckets, func(b admin.Bucket) bool { return b.Primary == n.id })
}
