package cluster

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// operator is the state of the person who runs the cluster.
type operator struct {
	// pendingRequests are not done yet.
	pendingRequests []*pendingRequest
	recovering      bool
	recoveries      int
}

// pendingRequest is repeated until it is done or refused.
type pendingRequest struct {
	what    string
	via     *node
	waiting string
}

// operate starts a planned operation, and reports whether there was one to start.
func (r *Run) operate(a *scenario.Action, targets group) (happened bool) {
	switch a.Verb {
	case scenario.Heal:
		r.heal()
	case scenario.Split:
		return r.split()
	case scenario.Load:
		r.Workload.Load(a.Keys, a.Size, a.Spread)
	case scenario.BackUp:
		r.Workload.Backup(func() {
			r.log("sim", "a backup has finished")
			r.Events[BackupFinished]++
		})
	case scenario.Flood:
		return r.Workload.Flood()
	case scenario.Roll:
		r.roll(a)
	case scenario.Get, scenario.Set:
		for _, client := range targets.clients {
			client.Ask(a.Key, a.Value, a.Verb == scenario.Set)
		}
	case scenario.Steady:
		r.awaitSteady()
	default:
		for _, s := range targets.servers {
			happened = r.operateOn(a, s) || happened
		}
		return happened
	}
	return true
}

func (r *Run) operateOn(a *scenario.Action, s *server) bool {
	switch {
	case a.Verb == scenario.Join && !s.running():
		if s.node != nil {
			r.wipe(s.node)
		}
		s.witness, s.passive = a.Witness, a.Passive
		r.start(s)
	case (a.Verb == scenario.Activate || a.Verb == scenario.Standby) && s.running() && s.node.isMember():
		r.changeRole(admin.Op(a.Verb), s.node)
	case a.Verb == scenario.Leave && s.node != nil && memberOf(r.newestMap(), s.node.id) != nil:
		r.leave(s.node)
	case a.Verb == scenario.Terminate && s.running() && !s.node.terminating:
		r.terminate(a, s.node)
	default:
		return false
	}
	return true
}

// runErrand calls step five times a lease with a member to ask, until that returns
// nothing to wait for. It stays with one member for as long as that is one.
func (r *Run) runErrand(what string, step func(via *node) (waiting string)) {
	e := &pendingRequest{what: what, waiting: "there is no member to ask"}
	r.pendingRequests = append(r.pendingRequests, e)
	r.World.Poll(r.lease/5, func() bool {
		if e.via == nil || !e.via.isMember() {
			members := r.nodesWhere((*node).isMember)
			if len(members) == 0 {
				return false
			}
			e.via = dice.Pick(&r.dice, members...)
		}
		if e.via.process.Paused() {
			return false
		}
		if e.waiting = step(e.via); e.waiting != "" {
			return false
		}
		r.pendingRequests = slices.DeleteFunc(r.pendingRequests, func(other *pendingRequest) bool { return other == e })
		return true
	})
}

// pending returns what a request still waits for, and nothing if it has ended.
func (r *Run) pending(what string, via *node, reply admin.Reply) string {
	switch {
	case reply.Error != "":
		r.logf("sim", "%s refuses to %s: %s", via.name, what, reply.Error)
	case reply.Done:
		r.logf("sim", "%s says that %s is done", via.name, what)
	default:
		return via.name + " says: " + reply.Waiting
	}
	return ""
}

func (r *Run) split() bool {
	mask := r.newestMap().Mask
	if mask == int(hashmask.FinestMask) {
		return false
	}
	r.runErrand("split", func(via *node) string {
		return r.pending("split", via, via.ask(admin.Request{Op: admin.OpSplit, Mask: mask}))
	})
	return true
}

// leave drains a node, and stops it as soon as the cluster calls that safe.
func (r *Run) leave(n *node) {
	const idPrefix = 12
	n.leaves++
	what, known := "leave "+n.name, map[*node]string{}
	r.runErrand(what, func(via *node) string {
		request := admin.Request{Op: admin.OpLeave, Node: n.id[:idPrefix]}
		if id := known[via]; id != "" {
			request.Node = id
		}
		reply := via.ask(request)
		known[via] = reply.Node
		waiting := r.pending(what, via, reply)
		if waiting == "" {
			n.leaves--
		}
		if reply.Done && reply.Error == "" {
			r.dismiss(r.byID[n.id])
		}
		return waiting
	})
}

// dismiss stops a node that has left.
func (r *Run) dismiss(n *node) {
	r.checkDrained(n)
	r.kill(n, false)
}

// changeRole takes back any earlier request for the node, and gives up if that stops.
func (r *Run) changeRole(op admin.Op, n *node) {
	n.roleChanges++
	what, number := string(op)+" "+n.name, n.roleChanges
	r.runErrand(what, func(via *node) string {
		if n.roleChanges != number || !n.alive {
			return ""
		}
		return r.pending(what, via, via.ask(admin.Request{Op: op, Node: n.id}))
	})
}

func (r *Run) terminate(a *scenario.Action, n *node) {
	r.faulty = r.faulty || !r.isSafe(a, []*node{n})
	n.terminating = true
	signalled := false
	r.restarting++
	r.World.Poll(r.lease/4, func() bool {
		if n.alive && !signalled && !n.process.Paused() {
			signalled = true
			n.Shutdown(n.now())
			n.process.Flush()
		}
		if !n.alive {
			r.restarting--
			if r.phase == playing || n.server.disk != nil {
				r.restartAfter(a.For, n, a.Elsewhere)
			}
		}
		return !n.alive
	})
}

// checkDrained is for a node that is said to be safe to stop.
func (r *Run) checkDrained(n *node) {
	if m := r.newestMap(); m != nil {
		for i := range m.Buckets {
			if b := &m.Buckets[i]; b.Primary == n.id || slices.Contains(b.Backups, n.id) {
				r.fail(scenario.UnsafeLeave, "%s has finished leaving, but is still an in-sync copy of bucket %d", n.name, i)
				return
			}
		}
	}
}
