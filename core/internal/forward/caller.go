package forward

import (
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Outcome is how a call ended.
type Outcome uint8

// The outcomes. All between Answered and Unknown mean that nothing was applied.
const (
	Answered Outcome = iota
	// Unavailable is for a primary that did not serve, or could not be reached, in time.
	Unavailable
	// Lost is for a bucket whose in-sync copies are all down.
	Lost
	TooFewCopies
	OutOfMemory
	DiskFull
	// Unknown is for a write that may have been applied, or may still be.
	Unknown
)

// Job is the command that some calls are made for.
type Job interface {
	// Done is told once of each call's end, and may submit others. It may keep reply.
	Done(k *Call, outcome Outcome, reply []byte)
}

// Body is a message's, in parts that are not changed any more.
type Body struct {
	Start host.Chain
	End   []byte
}

// Len returns the number of bytes.
func (b *Body) Len() int { return b.Start.Len() + len(b.End) }

// Call is a message on its way. With Large set, it waits until its job leads.
type Call struct {
	Message
	// Text stands in for the message's Body.
	Text Body
	Job  Job
	// Part is the job's own number for it.
	Part int
	// Write says that it must not be applied twice.
	Write bool
	// Room takes the reply if that fits, which spares an allocation. It may be that of Text.
	Room []byte

	// aside says that it needs a side link.
	aside  bool
	watch  *Watch
	waiter *Waiter
	lane   *lane
	// id is that of its frame, or 0 if no link owes it a reply.
	id uint32
}

// Caller is one client's calls.
type Caller struct {
	forwarder *Forwarder
	// lanes has slots as its keys, in the type for which maps are fastest.
	lanes        map[uint32]*lane
	calls, bytes int
	// leader is the job whose reply the client is ready for, and large the call of
	// it that is on its way without a limit. cramped lists the lanes that wait for that.
	leader  Job
	large   *Call
	cramped []*lane
	closed  bool
}

// NewCaller returns a caller with no calls.
func (f *Forwarder) NewCaller() *Caller {
	return &Caller{forwarder: f, lanes: map[uint32]*lane{}}
}

// Submit starts a call, which goes out with the next Settle. watch may be nil.
func (c *Caller) Submit(k *Call, watch *Watch) {
	l := c.lanes[uint32(k.Slot)]
	if l == nil {
		l = c.forwarder.spareLanes.Take()
		l.caller, l.slot, c.lanes[uint32(k.Slot)] = c, k.Slot, l
	}
	if k.lane, k.watch = l, watch; watch != nil {
		k.Watch, k.Watched, k.Roaming = watch.id, watch.commands, watch.roaming
		watch.users++
	}
	l.calls, k.aside = append(l.calls, k), k.Text.Len() > limits.BriefRequest && k.mayGoAside()
	c.calls, c.bytes = c.calls+1, c.bytes+k.Text.Len()
	l.schedule()
}

// Pending reports whether a command on a slot would overtake a call.
func (c *Caller) Pending(slot hashmask.Slot) bool { return c.calls > 0 && c.lanes[uint32(slot)] != nil }

// Load returns the number of unfinished calls, and the bytes of their bodies.
func (c *Caller) Load() (calls, bytes int) { return c.calls, c.bytes }

// Lead lets a job have large replies. It must be the oldest that is unfinished.
func (c *Caller) Lead(job Job) {
	if c.leader != job {
		c.leader = job
		c.makeRoom()
	}
}

func (c *Caller) makeRoom() {
	for _, l := range c.cramped {
		l.cramped = false
		l.schedule()
	}
	c.cramped = nil
}

// Close gives up the calls that have not been sent.
func (c *Caller) Close() {
	c.closed = true
	for _, slot := range slices.Sorted(maps.Keys(c.lanes)) {
		c.lanes[slot].schedule()
		c.forwarder.host.Work.Items(1)
	}
}

// Watch is a client's watched keys, which their primary keeps. If that misses one
// of the commands, or loses the link, it fails the transaction.
type Watch struct {
	Slot hashmask.Slot

	id       WatchID
	commands uint32
	roaming  bool
	// users counts the client and its unfinished calls.
	users int
	// links are those whose primaries may have some of it.
	links []*link
}

// NewWatch returns a watch that is kept until its Release.
func (f *Forwarder) NewWatch(slot hashmask.Slot) *Watch {
	w := &Watch{Slot: slot, users: 1, roaming: f.diverts()}
	if w.roaming && f.lastWatch < 1<<62 {
		// The time tells apart the runs of one member.
		f.lastWatch = WatchID(1<<62 | rand.NewPCG(uint64(f.cluster.Self()), uint64(f.host.Wall)).Uint64()>>2)
	}
	f.lastWatch++
	w.id = f.lastWatch
	return w
}

// Extend counts the WATCH command that is submitted next.
func (w *Watch) Extend() { w.commands++ }

// Release ends the watch, once the calls that use it have ended.
func (w *Watch) Release() {
	if w.users--; w.users > 0 {
		return
	}
	for _, l := range w.links {
		if l.watches--; l.state == open {
			l.send(oc.Frame{Command: Unwatch, Payload: oc.AppendLong(nil, uint64(w.id))})
		}
	}
}

func (w *Watch) sentOn(l *link) {
	if !slices.Contains(w.links, l) {
		w.links = append(slices.DeleteFunc(w.links, func(old *link) bool { return old.state == closed }), l)
		l.watches++
	}
}
