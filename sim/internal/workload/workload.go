package workload

import (
	"fmt"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/routing"
	"github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

// Observer is told what goes wrong for clients.
type Observer interface {
	// ClientError is a refusal, an unknown outcome or a timeout.
	ClientError(message string)
	// BadReply is a reply that fits no outcome of its request.
	BadReply(message string)
	// Writing says that a write of the ledger starts. The function that it
	// returns, if any, is called when that write is acknowledged.
	Writing(leaf hashmask.Leaf) (acknowledged func())
	// Calm returns since when the cluster has been healthy, and since when its map has been
	// still too, with no fault so far. Either is later than now if it is not so.
	Calm() (healthy, undisturbed time.Duration)
	// Diverted reports whether any request has been sent to a side link.
	Diverted() bool
	// Overlooked is a waiter that should have been served.
	Overlooked(message string)
	// Broken is any other promise that was not kept.
	Broken(kind scenario.Kind, message string)
	// Reach returns the member at an address, or else any, unless none is running.
	Reach(address string) (Member, bool)
	// Intact returns since when the cluster has been healthy and has kept all its nodes, as Calm does.
	Intact() time.Duration
}

// Member is a node that a client keeps to.
type Member struct {
	// Cluster and Standalone are the addresses of those ports.
	Name, Cluster, Standalone string
	// Stays reports whether it still runs, and has not been asked to go.
	Stays func() bool
}

// Workload is all the clients of a run.
type Workload struct {
	Clients []*Client
	// Log, if set, is told of each operation when it starts and ends.
	Log func(who, what string)
	// Answered counts the operations that got a result, and Written the writes among them.
	Answered, Written int
	// Full counts the writes that were refused for lack of room.
	Full int
	// CrowdedUntil is the last time at which a write may start that a nearly full disk refuses.
	CrowdedUntil time.Duration
	// Ledger holds the keys that are written once.
	Ledger []*Entry

	world    *world.World
	settings *scenario.Settings
	entrance string
	observer Observer

	// keys are in use, hottest first, and then the extra ones. retired may have lost writes.
	keys, retired []*key
	// own are the keys that only the scenario's gets and sets use.
	own []*key
	// asked are those gets and sets.
	asked       []*call
	calls       []*call
	unusedCalls []call
	// evictions are the deletes that nodes made by themselves.
	evictions linearizability.History
	// snapshots are the backups that have finished.
	snapshots []*snapshot
	values    int
	// slowdown stretches the time between operations. Zero stops them.
	slowdown time.Duration
	hogs     int
	scripts  library
	post     post
	// commands is made when it is first needed.
	commands *routing.Commands
}

// New returns clients that have not started. They first dial entrance, an
// address that leads to some member.
func New(w *world.World, settings *scenario.Settings, entrance string, observer Observer) *Workload {
	load := &Workload{world: w, settings: settings, entrance: entrance, observer: observer}
	tag := hottestTag(settings)
	for i := range settings.Keys {
		load.keys = append(load.keys, newKey(settings, tag, i))
	}
	load.keys = dealIntoDatabases(settings, load.keys, extraKeys(settings, load.keys[0]))
	load.post = newPost(load)
	for style, count := range []int{
		routed: settings.Clients, plain: settings.PlainClients, reader: settings.Readers,
		standalone: settings.StandaloneClients, nmdbClient: settings.NMDBClients,
		subscribing: settings.Subscribers, tracking: settings.Trackers,
	} {
		for range count {
			load.Clients = append(load.Clients, load.newClient(clientStyle(style)))
		}
	}
	return load
}

// Start sets the clients going.
func (w *Workload) Start() {
	w.slowdown = 1
	for _, c := range w.Clients {
		c.start()
		c.schedule()
	}
}

// Ease cuts the rate to a quarter.
func (w *Workload) Ease() { w.slowdown *= 4 }

// Stop starts no more random operations.
func (w *Workload) Stop() { w.slowdown = 0 }

// Hottest returns the leaf of the key that is used most.
func (w *Workload) Hottest() hashmask.Leaf { return w.keys[0].hash.Leaf() }

// Started returns the number of operations so far.
func (w *Workload) Started() int { return len(w.calls) }

// History returns the operations on the keys that are judged.
func (w *Workload) History() linearizability.History {
	history := make(linearizability.History, 0, len(w.calls))
	scans := false
	for _, c := range w.calls {
		if c.key == nil || c.void || c.key.class == scratch || c.key.class == channel || c.Call >= c.key.judgedUntil {
			continue
		}
		op := c.Operation
		if op.Return >= c.key.judgedUntil {
			op.Outcome = linearizability.Unknown
		}
		if c.wait != nil && c.wait.either {
			history = append(history, c.asJudged(op)...)
		} else if op.Outcome == linearizability.OK || c.writes() {
			history, scans = append(history, op), scans || op.Kind == linearizability.Scan
		}
	}
	if scans {
		history = append(history, w.scanned()...)
	}
	for _, s := range w.snapshots {
		history = append(history, s.reads()...)
	}
	return append(history, w.evictions...)
}

func (w *Workload) newCall(client *Client) *call {
	if len(w.unusedCalls) == 0 {
		w.unusedCalls = make([]call, 128)
	}
	c := &w.unusedCalls[0]
	w.unusedCalls, w.calls = w.unusedCalls[1:], append(w.calls, c)
	c.client, c.Client, c.Call, c.Outcome = client, client.number, w.world.Now(), linearizability.Unknown
	return c
}

// newValue returns a value that no other write has, so a read names its write.
func (w *Workload) newValue() string {
	w.values++
	return "v" + strconv.Itoa(w.values)
}

// finish records a call's end. A cause that is set counts as an error shown to the client.
func (w *Workload) finish(c *call, outcome linearizability.Outcome, cause string) {
	if outcome == linearizability.Unknown && c.script != nil && c.script.ending == exceeds {
		outcome = linearizability.Refused
	}
	c.Outcome, c.Return = outcome, w.world.Now()
	c.client.release(c)
	if k := c.key; k != nil && c.writes() {
		if k.written = true; outcome == linearizability.Unknown {
			k.unknown++
		}
	}
	if outcome == linearizability.OK {
		w.Answered++
		if c.writes() && !c.isPublish() {
			w.Written++
		}
		if c.entry != nil && c.entry.acknowledged != nil {
			w.world.After(0, c.entry.acknowledged)
		}
		w.scripts.learn(c)
		w.ageCaches(c)
		if c.key != nil && c.Result.Found && c.Kind == linearizability.Get {
			c.key.lastSeen = c.Result.Value
		}
	}
	if c.onCollection() {
		w.learn(c)
	}
	if w.Log != nil {
		w.Log(c.client.Host.Name, fmt.Sprintf("%v -> %s %s", c, c.describeResult(), cause))
	}
	w.post.ended(c)
	if cause != "" {
		w.observer.ClientError(fmt.Sprintf("%s: %v: %s", c.client.Host.Name, c, cause))
	}
	if c.then != nil {
		w.world.After(0, c.then)
	}
}

func (w *Workload) refusedFull(c *call) {
	if !w.settings.CanFill() && c.Call >= w.CrowdedUntil || !c.writes() {
		w.badReply(c, "out of memory, or of disk space")
		return
	}
	c.full = true
	w.Full++
	w.finish(c, linearizability.Refused, "")
}

func (w *Workload) badReply(c *call, reply string) {
	w.observer.BadReply(fmt.Sprintf("%s: %v was answered with %.200q", c.client.Host.Name, c, reply))
}
