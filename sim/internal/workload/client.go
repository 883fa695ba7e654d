package workload

import (
	"slices"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	lin "github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

type clientStyle uint8

const (
	// routed clients run the routing state machine of the Go client.
	routed clientStyle = iota
	// plain clients pipeline Valkey commands, and learn only from MOVED.
	plain
	// readers are plain clients that never write. No write of their own holds
	// them up, so they keep reading from a primary that has been cut off.
	reader
	// standalone and nmdbClient clients keep to one node, which forwards for them.
	standalone
	nmdbClient
	// The rest are listeners, which keep to one port of one node until they are disconnected.
	subscribing
	tracking
)

// A client waits on at most this many calls, in all and for one key. The second
// keeps the search for a linearization small.
const (
	maxOpen       = 16
	maxOpenPerKey = 2
)

// speaker is a client's machine.
type speaker interface {
	drive.Machine
	send(now drive.Time, c *call)
	// poll gives up on calls that have waited too long.
	poll()
}

// Client issues random operations.
type Client struct {
	Host    *world.Host
	Process *world.Process

	workload *Workload
	number   int
	style    clientStyle
	dice     dice.Dice
	timer    *world.Timer
	speaker  speaker
	open     []*call
	holding  *holding
	// listener is a part of the speaker, for the styles that have one.
	listener *listener
	// heldUpAt is when a call that held up others last ended.
	heldUpAt time.Duration
}

func (w *Workload) newClient(style clientStyle) *Client {
	c := &Client{workload: w, number: len(w.Clients) + 1, style: style}
	name := "c" + strconv.Itoa(c.number)
	c.Host, c.dice, c.timer = w.world.NewHost(name, false), dice.New(w.settings.Seed, name), w.world.NewTimer(c.tick)
	return c
}

// IsReader reports whether the client never writes.
func (c *Client) IsReader() bool { return c.style == reader || c.style >= subscribing }

func (c *Client) writesValkey() bool { return c.style == plain || c.style == standalone }

func (c *Client) start() {
	switch c.style {
	case routed:
		c.speaker = newRoutedSpeaker(c)
	case standalone:
		c.speaker = newStandaloneSpeaker(c)
	case nmdbClient:
		c.speaker = newNMDBSpeaker(c)
	case subscribing:
		c.speaker = newSubscriber(c)
	case tracking:
		c.speaker = newTracker(c)
	default:
		c.speaker = newPlainSpeaker(c)
	}
	c.Process = c.Host.Start(c.speaker, world.Hooks{})
	c.Process.Flush()
}

// Vanish cuts the client's power in the middle of a request, and starts it again.
func (c *Client) Vanish() {
	if !c.Process.Paused() {
		c.issue()
		c.Process.Flush()
	}
	c.Process.Kill(true)
	if c.holding = nil; c.listener != nil {
		c.listener.hangUp()
	}
	for len(c.open) > 0 {
		c.workload.finish(c.open[0], lin.Unknown, "")
	}
	c.start()
}

// burst is how many operations a client sends together, on average.
func (c *Client) burst() int {
	if c.style == routed {
		return 1
	}
	return 2
}

func (c *Client) schedule() {
	w := c.workload
	mean := time.Second * time.Duration(w.settings.Callers()*c.burst()) / time.Duration(w.settings.Rate)
	c.timer.Set(w.world.Now() + c.dice.Span(1, 2*mean)*w.slowdown)
}

func (c *Client) tick() {
	if c.workload.slowdown == 0 {
		return
	}
	c.schedule()
	if c.Process.Paused() {
		return
	}
	c.speaker.poll()
	for range c.dice.Range(1, 2*c.burst()-1) {
		c.issue()
	}
	c.Process.Flush()
}

func (c *Client) issue() {
	w := c.workload
	if len(c.open) >= maxOpen {
		return
	}
	if c.listener != nil {
		c.listener.act()
		return
	}
	if w.settings.Subscribers > 0 && (c.style == routed || c.writesValkey()) && c.dice.Percent(20) {
		c.publish()
		return
	}
	if c.style == routed && c.dice.Percent(12) {
		c.begin(w.newEntry(c, c.someDatabase(), dice.Pick(&c.dice, "w", "w", w.hotPrefix()), c.dice.Range(1, 60)))
		return
	}
	if c.style == routed && w.settings.MaxMemory > 0 && c.dice.Percent(10) {
		if next := w.reread(c); next != nil {
			c.begin(next)
		}
		return
	}
	if c.writesValkey() && c.dice.Percent(3) && !c.inTransaction() {
		c.begin(c.scan())
		return
	}
	switch k := c.pickKey(); {
	case k.class == lock:
		c.useLock(k)
	case k.class == collected:
		c.useCollection(k)
	case c.openOn(k) < maxOpenPerKey:
		next := c.compose(k)
		if c.begin(next); k.class == tally && next.writes() {
			c.begin(w.newCall(c).increment(k))
		}
	}
}

// pickKey favours the first keys.
func (c *Client) pickKey() *key {
	keys, extra := c.workload.keys[:c.workload.settings.Keys], c.workload.keys[c.workload.settings.Keys:]
	k := keys[c.dice.Below(1+c.dice.Below(len(keys)))]
	if c.dice.Percent(min(12*len(extra), 60)) {
		k = dice.Pick(&c.dice, extra...)
	}
	if first := slices.IndexFunc(extra, func(k *key) bool { return k.class == collected }); first >= 0 && c.dice.Percent(40) {
		k = dice.Pick(&c.dice, extra[first:]...)
	}
	if c.style != routed && (k.class == hashed || k.class == scratch || k.class == lock) ||
		c.style == nmdbClient && k.class >= table || k.database != 0 && !c.hasDatabases() {
		return keys[0]
	}
	return k
}

func (c *Client) openOn(k *key) (n int) {
	for _, open := range c.open {
		if open.key == k {
			n++
		}
	}
	return n
}

func (c *Client) mayWrite(k *key) bool {
	return c.style == routed || c.writesValkey() && k.class != tally && (!k.synced || c.workload.settings.Durability == scenario.Synced)
}

func (c *Client) compose(k *key) *call {
	w, roll := c.workload, c.dice.Below(100)
	next := w.newCall(c)
	mayWrite := c.mayWrite(k)
	switch {
	case w.world.Now() < k.quietUntil:
		return next.on(k, lin.Get)
	case k.isExtraType():
		return c.composeOnExtraType(next, k, mayWrite)
	case c.style == nmdbClient:
		return c.composeNMDB(next, k, roll)
	case k.isBulky():
		return c.composeOnBulk(next, k, mayWrite)
	case k.class == table:
		return c.composeOnTable(next, k, mayWrite)
	case k.class == pair:
		return c.composeOnPair(next, k, mayWrite)
	case !mayWrite || roll < 45:
		return next.on(k, lin.Get)
	case k.class == counter, k.class == tally:
		return next.increment(k)
	case k.alone && roll < 60 && (c.style == routed || !c.inTransaction()):
		next.form = multi
		return next.on(k, lin.Delete)
	case k.class == hashed || roll < 75:
		next.on(k, lin.Set)
	case roll < 82:
		return next.on(k, lin.Delete)
	case roll < 88:
		next.on(k, lin.Set).IfAbsent = true
	default:
		next.on(k, lin.CompareAndSet).Expected = k.lastSeen
	}
	next.Value = w.newValue()
	if k.class == expiring && c.dice.Percent(90) {
		next.Lifetime = c.lifetime()
	}
	return next
}

// lifetime is short enough to end between two writes, or long enough to end during a failover.
func (c *Client) lifetime() time.Duration {
	lease := c.workload.settings.Lease
	return c.dice.Span(time.Millisecond, dice.Pick(&c.dice, lease/8, lease/2, 4*lease)).Truncate(time.Millisecond)
}

func (c *Client) begin(next *call) {
	if k, lease := next.key, c.workload.settings.Lease; k != nil {
		if next.Database = k.database; k.quiet && next.writes() {
			k.quietUntil = next.Call + dice.Pick(&c.dice, 0, lease/4, lease/2, 4*lease, 7*lease)
		}
	}
	next.chooseDurability()
	next.chooseScript()
	c.open = append(c.open, next)
	if log := c.workload.Log; log != nil {
		log(c.Host.Name, next.String())
	}
	c.speaker.send(c.Host.Now(), next)
}

func (c *Client) release(done *call) {
	if done.holdsUp() {
		c.heldUpAt = done.Return
	}
	i := slices.Index(c.open, done)
	c.open = slices.Delete(c.open, i, i+1)
}
