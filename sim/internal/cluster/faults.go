package cluster

import (
	"time"

	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

// inject starts a fault, and reports whether it had anything to act on.
func (r *Run) inject(a *scenario.Action, c cause, targets group) bool {
	switch a.Verb {
	case scenario.Crash:
		return r.crash(a, targets.nodes())
	case scenario.Restart:
		r.crashForRestart(a, targets)
	case scenario.Pause:
		return r.pause(a, targets)
	case scenario.Stutter:
		return r.stutter(a, targets)
	case scenario.Drift:
		for _, host := range targets.hosts {
			host.Drift(a.Drift)
			r.undoAfter(a.For, func() { host.Drift(0) })
		}
	case scenario.Jump:
		for _, host := range targets.hosts {
			host.Jump(a.By)
		}
		for _, s := range targets.servers {
			s.jumped = true
		}
	case scenario.Refound, scenario.Squat, scenario.Mistype:
		return len(targets.nodes()) > 0 && r.misstart(a, targets.nodes()[0])
	case scenario.SlowDisk, scenario.StallDisk, scenario.FailDisk, scenario.FillDisk, scenario.Damage:
		return r.troubleDisks(a, c, targets.servers)
	case scenario.CrowdDisk:
		return r.crowd(a, targets.servers)
	case scenario.Vanish:
		for _, client := range targets.clients {
			client.Vanish()
		}
	case scenario.Hog:
		primary := r.player(scenario.Primary, cause{leaf: r.Workload.Hottest()})
		r.Workload.Hog(primary.server.address, a.For)
		return primary.alive
	case scenario.Recover:
		r.beginRecovery()
	default:
		return r.disturb(a, r.between(a, c, targets))
	}
	return true
}

func (r *Run) crash(a *scenario.Action, victims []*node) bool {
	r.noteCrashes(victims)
	for i, n := range victims {
		if r.kill(n, a.Silently); a.Wiped {
			r.wipe(n)
		}
		// Nodes that crash together do not come back together.
		r.restartAfter(a.For+time.Duration(min(i, 1))*n.server.dice.Span(0, a.For), n, a.Elsewhere)
	}
	return len(victims) > 0
}

func (r *Run) crashForRestart(a *scenario.Action, targets group) {
	if r.crash(a, targets.nodes()) {
		r.Actions[string(scenario.Crash)]++
	}
	for _, s := range targets.servers {
		if s.node != nil {
			r.restart(s.node, a.Elsewhere)
		}
	}
}

func (r *Run) pause(a *scenario.Action, targets group) bool {
	var processes []*world.Process
	for _, n := range targets.nodes() {
		processes = append(processes, n.process)
	}
	for _, client := range targets.clients {
		processes = append(processes, client.Process)
	}
	for _, p := range processes {
		p.Pause(true)
		r.paused = append(r.paused, p)
	}
	r.undoAfter(a.For, func() {
		r.logf("sim", "ends %s", a.What())
		for _, p := range processes {
			p.Pause(false)
		}
	})
	return len(processes) > 0
}

func (r *Run) disturb(a *scenario.Action, covers func(from, to *world.Host) bool) bool {
	if covers == nil {
		return false
	}
	fault := &world.Fault{Covers: covers}
	switch a.Verb {
	case scenario.Sever:
		if a.Connection != 0 {
			return r.World.Break(covers, a.Connection)
		}
		return r.World.Sever(covers) > 0
	case scenario.Delay:
		fault.Delay = a.By
	case scenario.Clog:
		fault.Bandwidth = a.Size
	default:
		fault.Hold, fault.Reject = !a.Rejecting, a.Rejecting
	}
	over, standing, heals := false, false, r.heals
	toggle := func() bool {
		if over = over || heals != r.heals; standing || over {
			r.World.Lift(fault)
		} else {
			r.World.Impose(fault)
		}
		standing = !standing
		return over || a.Verb != scenario.Flap
	}
	r.World.Poll(a.Every, toggle)
	r.undoAfter(a.For, func() {
		r.logf("sim", "ends %s", a.What())
		over = true
		r.World.Lift(fault)
	})
	return true
}

// heal mends the network and the disks, but for damage, and ends every pause.
func (r *Run) heal() {
	r.heals++
	r.World.Heal()
	for _, p := range r.paused {
		p.Pause(false)
	}
	for _, d := range r.troubled {
		d.Change(func(f *world.DiskFaults) { *f = world.DiskFaults{} })
	}
	for _, s := range r.crowded {
		r.setFree(s, roomyBytes)
	}
	r.paused, r.troubled, r.crowded = nil, nil, nil
}
