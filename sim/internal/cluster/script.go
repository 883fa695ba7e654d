package cluster

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

// guardedTries is how often, half a lease apart, an action that is not safe is tried.
const guardedTries = 6

// script is the state of the scenario's actions.
type script struct {
	triggers map[string][]*trigger
	// undos are due when an action's time is up, or when the faults end.
	undos    []func()
	paused   []*world.Process
	troubled []*world.Disk
	// restarting counts the nodes that are due to start again.
	restarting int
	// troubleAt is when a node last found damage or stopped over its disk.
	troubleAt time.Duration
	// engaged says that an action is under way whose check no other may disturb.
	engaged bool
	// heals counts the times that every fault was lifted.
	heals int
	// faulty says that clients may have been shown errors.
	faulty bool
	// steadies counts the checks that keep the faults from ending.
	steadies int
	// mapChangedAt is when a node last applied a map, or began to serve a bucket.
	mapChangedAt time.Duration
	// stoppedAt is when a node last stopped.
	stoppedAt time.Duration
	// settle is nil until the faults have ended.
	settle *settlePhase
}

type trigger struct {
	action *scenario.Action
	// left counts down to the report that sets the action off.
	left int
}

// cause is what set an action off.
type cause struct {
	source *node
	leaf   hashmask.Leaf
}

func (r *Run) play() {
	r.phase, r.origin = playing, r.World.Now()
	r.logf("sim", "the first nodes settled after %v: the clock starts", r.origin)
	r.faulty = len(r.nodesWhere((*node).keepsData)) < r.scenario.MinCopies
	r.Workload.Start()
	r.triggers = map[string][]*trigger{}
	for i := range r.scenario.Actions {
		if a := &r.scenario.Actions[i]; a.Event == "" {
			r.World.After(a.At, func() { r.Perform(a) })
		} else {
			r.triggers[a.Event] = append(r.triggers[a.Event], &trigger{action: a, left: a.Occurrence})
		}
	}
	r.World.After(r.scenario.Duration, func() {
		r.World.Poll(r.lease/2, func() bool {
			if r.steadies == 0 {
				r.calm()
			}
			return r.steadies == 0
		})
	})
}

func (r *Run) report(n *node, event *drive.Event) {
	if r.options.Log != nil {
		r.logEvent(n, event)
	}
	switch event.Name {
	case "elected leader", "cluster founded":
		if r.leader = n; event.Name == "cluster founded" {
			r.checkFounding(n, r.Events[event.Name])
		}
	case "left the cluster":
		n.left = true
	case "copy chunk sent":
		bytes, _ := attribute(event, "bytes").(int)
		r.BytesCopied += int64(bytes)
	case "bucket serving", "backup promoted", "map changed":
		r.mapChangedAt = r.World.Now()
		r.checkSoon(event.Name)
	case "large record committed":
		n.process.Advanced()
	case "keys evicted":
		r.evicted(n)
	case "no key is left to evict":
		r.checkExhausted(n)
	case "damaged data: giving up this copy":
		r.troubleAt = r.World.Now()
	}
	r.watchStalls(event)
	if r.shaken {
		r.reportAfterRestarts(n, event)
	}
	r.setOff(n, event)
}

func (r *Run) reportAfterRestarts(n *node, event *drive.Event) {
	switch event.Name {
	case "map changed", "damaged data: giving up this copy":
		r.recount.Set(0)
	case "restarted":
		if clean, _ := attribute(event, "clean").(bool); n.remains == intact && !clean {
			r.fail(scenario.LostWrite, "%s stopped cleanly, but its disk has not kept the last that it wrote", n.name)
		}
	case "backup promoted":
		if n.reborn && r.wrongClock {
			mask, leaf := hashmask.Mask(r.newest.Mask), r.leafOf(event)
			r.Workload.ExcuseLifetimes(func(other hashmask.Leaf) bool { return mask.BucketOf(other) == mask.BucketOf(leaf) })
		}
	}
}

// setOff counts an event, and starts the actions that wait for it.
func (r *Run) setOff(n *node, event *drive.Event) {
	r.Events[event.Name]++
	if r.Watcher != nil {
		r.Watcher.Event(n.seen(), event)
	}
	for _, t := range r.triggers[event.Name] {
		if t.left--; t.left == 0 {
			c := cause{source: n, leaf: r.leafOf(event)}
			r.World.After(t.action.At, func() { r.attempt(t.action, c, 1) })
		}
	}
}

func attribute(event *drive.Event, name string) any {
	for i := 0; i+1 < len(event.Attrs); i += 2 {
		if event.Attrs[i] == name {
			return event.Attrs[i+1]
		}
	}
	return nil
}

// leafOf returns a leaf of the event's bucket. A bucket's number is its first leaf.
func (r *Run) leafOf(event *drive.Event) hashmask.Leaf {
	switch bucket := attribute(event, "bucket").(type) {
	case hashmask.Bucket:
		return hashmask.Leaf(bucket)
	case int:
		return hashmask.Leaf(bucket)
	}
	return r.Workload.Hottest()
}

// Perform takes an action now, whatever time it states.
func (r *Run) Perform(a *scenario.Action) { r.attempt(a, cause{leaf: r.Workload.Hottest()}, 1) }

func (r *Run) attempt(a *scenario.Action, c cause, try int) {
	if r.phase != playing {
		return
	}
	// A node that goes missing unnoticed during a recovery would be left running,
	// which the operator is told not to do.
	if r.recovering && !r.interruptsRecovery(a) || r.engaged {
		r.World.After(r.lease, func() { r.attempt(a, c, try) })
		return
	}
	targets := r.aim(a.Targets, c, group{})
	switch {
	case len(a.Targets) > 0 && len(targets.hosts) == 0:
		r.logf("sim", "skips %s: there is no such target", a.What())
	case !a.IfSafe || r.isSafe(a, targets.nodes()):
		r.logAction(a, c, targets)
		r.carryOut(a, c, targets)
	case try < guardedTries:
		r.World.After(r.lease/2, func() { r.attempt(a, c, try+1) })
	default:
		r.logf("sim", "skips %s: it would pass the limits", a.What())
	}
}

// interruptsRecovery reports a crash that is aimed at a recovery, and that its
// victims come back from as the members that they were.
func (r *Run) interruptsRecovery(a *scenario.Action) bool {
	return r.suspended != nil && r.scenario.Storage == scenario.OnDisk && a.Verb == scenario.Crash && a.Event != "" && a.For > 0 && !a.Wiped
}

func (r *Run) carryOut(a *scenario.Action, c cause, targets group) {
	var happened bool
	if a.Verb.IsFault() {
		happened = r.inject(a, c, targets)
	} else {
		happened = r.operate(a, targets)
	}
	if !happened {
		return
	}
	r.faulty = r.faulty || a.Verb.IsFault()
	if a.Verb != scenario.Restart && a.Verb != scenario.Recover {
		r.Actions[string(a.Verb)]++
	}
	switch a.Verb {
	case scenario.Crash, scenario.Restart, scenario.Refound, scenario.Squat, scenario.Mistype, scenario.Jump, scenario.Hog, scenario.Vanish, scenario.Join, scenario.Split, scenario.Load,
		scenario.BackUp, scenario.Flood, scenario.Get, scenario.Set:
	default:
		r.beyondOneCrash = true
	}
}

// undoAfter has undo called once: after a time, or when the faults end. With no
// time, the action stands.
func (r *Run) undoAfter(after time.Duration, undo func()) {
	if after == 0 {
		return
	}
	done := false
	once := func() {
		if !done {
			done = true
			undo()
		}
	}
	r.undos = append(r.undos, once)
	r.World.After(after, once)
}
