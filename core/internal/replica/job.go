package replica

import (
	"iter"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// stalledLeases is how long a job keeps its holds while its bucket is not served.
const stalledLeases = 4

// jobs is the work on a node's primaries that spans turns.
type jobs struct {
	// list is in order of age.
	list []*job
	// next is the place in list of the one whose turn it is.
	next int
	// loaded says that an item has come from the disk while there were jobs.
	loaded bool
}

type jobPhase uint8

const (
	// computing jobs run their command, on private changes.
	computing jobPhase = iota
	// staging jobs replicate those changes under a hidden name.
	staging
	// applying jobs have committed, and keep their holds until the changes are all made.
	applying
	// collecting jobs delete a staged record that was never committed.
	collecting
	ended
)

// job implements keyspace.Job. One that finishes what another left staged has no command.
type job struct {
	set   *Set
	leaf  hashmask.Leaf
	phase jobPhase
	// draft is nil without a command. Such a job holds the whole leaf while it is applying.
	draft *draft
	// resume and stop drive the command, which is a coroutine: it runs only inside them.
	resume func() (struct{}, bool)
	stop   func()
	// awaits, if it is set, reports whether the command still cannot go on.
	awaits func() bool
	// owns says that the leaf's stage is this job's.
	owns bool
	// servedAt is when its bucket was last seen to be served.
	servedAt time.Duration
	pace     pace

	progress keyspace.Progress
	ticket   keyspace.Ticket
	held     bool
}

// unwound is the panic that ends a command whose job is broken.
type unwound struct{}

// Start implements keyspace.Keyspace.
func (s *Set) Start(leaf hashmask.Leaf, intent keyspace.Intent, work func(keyspace.Tx)) (keyspace.Job, keyspace.Verdict) {
	if _, verdict := s.Open(leaf, intent); verdict != keyspace.Serve {
		return nil, verdict
	}
	j := &job{set: s, leaf: leaf, servedAt: s.host.Now}
	switch {
	case j.replica().reign.handover.jobsUntil > s.host.Now:
		return nil, keyspace.Wait
	case len(s.jobs.list) >= limits.Jobs:
		return nil, keyspace.Busy
	}
	j.draft = &draft{job: j, resumed: s.host.Work.Total()}
	j.resume, j.stop = iter.Pull(func(yield func(struct{}) bool) {
		defer func() {
			if cause := recover(); cause != nil && cause != (unwound{}) {
				panic(cause)
			}
		}()
		j.draft.yield = yield
		work(j.draft)
		j.draft.wrote = j.draft.wrote && intent != keyspace.Read
	})
	s.jobs.list = append(s.jobs.list, j)
	if j.turn(); j.progress == keyspace.Running {
		s.host.Report(event.JobWentOn, "bucket", int(s.mask.BucketOf(leaf)))
	}
	s.sweepJobs()
	return j, keyspace.Serve
}

func (j *job) Progress() (keyspace.Progress, keyspace.Ticket, bool) {
	return j.progress, j.ticket, j.held
}

func (j *job) Memory() int {
	if j.draft == nil {
		return 0
	}
	return j.draft.memory + j.draft.heldSize
}

func (j *job) Abandon() {
	if j.progress == keyspace.Running {
		j.end()
		j.set.sweepJobs()
	}
}

// end lets go of the holds. Whatever is left staged gets a job of its own.
func (j *job) end() {
	s := j.set
	if j.progress == keyspace.Running && j.draft != nil {
		j.progress = keyspace.Broken
		j.stop()
		s.host.Report(event.JobBroken, "bucket", int(s.mask.BucketOf(j.leaf)))
	}
	j.phase, j.draft, j.awaits, j.owns, s.stirred = ended, nil, nil, false, true
	if r := j.replica(); r != nil && r.entry.Moving() {
		r.schedule()
	}
}

func (j *job) replica() *replica { return j.set.replicas[j.set.mask.BucketOf(j.leaf)] }

// runnable reports whether a turn would get the job anywhere. It has its lease in
// every turn, so what it has read under its holds is true when it ends.
func (j *job) runnable() bool {
	r := j.replica()
	switch {
	case j.phase == ended || !r.open():
		return false
	case j.phase == computing:
		return j.awaits == nil || !j.awaits()
	}
	return j.mayWrite(r)
}

// turn runs the job until it is done, has to wait, or has used up the step.
func (j *job) turn() {
	for first := true; (first || !j.set.host.Work.Spent()) && j.runnable(); first = false {
		switch j.awaits = nil; {
		case j.phase != computing:
			before := j.set.host.Work.Total()
			j.write()
			j.pace.wrote(j.set.host.Work.Total()-before, j.set.tx.size, j.replica().at.Seq)
		case j.draft.yielded:
			j.end()
		default:
			if _, more := j.resume(); !more {
				j.computed()
			}
		}
	}
}

// runJobs gives the jobs the rest of a tick, in rotation. Other inputs never pay for them.
// They sit out a tick in which a peer's message has reserved a long value. Its parts follow, so not every tick does.
func (s *Set) runJobs() {
	s.adoptStages()
	all := &s.jobs
	for ran, left := false, len(all.list); left > 0 && (!ran || !s.host.Work.Spent()); left-- {
		all.next = (all.next + 1) % len(all.list)
		j := all.list[all.next]
		switch {
		case j.phase == ended:
		case j.replica().open():
			if j.servedAt = s.host.Now; !s.host.Work.Overrun() {
				ran = ran || j.runnable()
				j.turn()
			}
		case j.progress == keyspace.Running && j.draft != nil && s.host.Now-j.servedAt > stalledLeases*s.mesh.Timers.Lease:
			j.end()
		}
	}
	s.sweepJobs()
}

// scheduleJobs asks for a tick at once if one has work to do.
func (s *Set) scheduleJobs() {
	if !s.anyHolds() {
		return
	}
	if s.adoptStages(); slices.ContainsFunc(s.jobs.list, (*job).runnable) {
		s.host.WakeAt(s.host.Now)
	}
}

func (s *Set) sweepJobs() {
	s.jobs.list = slices.DeleteFunc(s.jobs.list, func(j *job) bool { return j.phase == ended })
}

// EndJobs frees the commands of a node that gets no more inputs.
func (s *Set) EndJobs() {
	for _, j := range s.jobs.list {
		if j.stop != nil {
			j.stop()
		}
	}
	s.jobs.list = nil
}

func (r *replica) owns(j *job) bool {
	return j.phase != ended && r.set.mask.BucketOf(j.leaf) == r.bucket
}

func (r *replica) hasJobs() bool { return slices.ContainsFunc(r.set.jobs.list, r.owns) }

// breakJobs ends the holds with the reign. The next primary finishes what was committed.
func (r *replica) breakJobs() {
	for _, j := range r.set.jobs.list {
		if r.owns(j) {
			j.end()
		}
	}
}

// anyHolds is the quick test that most commands need.
func (s *Set) anyHolds() bool { return len(s.jobs.list) > 0 || len(s.items.Stages()) > 0 }

// holder returns the job that holds a key, or nil. all says that the whole leaf is held,
// since a record is being applied to it whose keys this primary does not know.
func (s *Set) holder(leaf hashmask.Leaf, space store.Space, key []byte) (holder *job, all bool) {
	if space == store.Shadow {
		space = store.Named
	}
	all = s.isApplying(leaf)
	for _, j := range s.jobs.list {
		if j.leaf != leaf || j.draft == nil {
			continue
		}
		if j.draft.entries[space][string(key)] != nil {
			holder = j
		}
		all = all && !j.owns
	}
	return holder, all
}

func (s *Set) isHeld(leaf hashmask.Leaf, space store.Space, key []byte) bool {
	holder, all := s.holder(leaf, space, key)
	return holder != nil || all
}

// kept reports whether an item must stay in memory as it is. A leaf that is held as a
// whole may be shed from, since the ops that are applied to it need no item at hand.
func (s *Set) kept(leaf hashmask.Leaf, space store.Space, key []byte) bool {
	holder, all := s.holder(leaf, space, key)
	return holder != nil && (holder.phase == computing || !s.items.Cached()) || all && !s.items.Cached() ||
		s.items.Loading(leaf, space, key)
}

func (s *Set) leafHasHolds(leaf hashmask.Leaf) bool {
	return s.isApplying(leaf) || slices.ContainsFunc(s.jobs.list, func(j *job) bool { return j.leaf == leaf && j.draft != nil })
}
