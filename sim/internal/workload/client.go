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
}

func (w *Workload) newClient(style clientStyle) *Client {
	c := &Client{workload: w, number: len(w.Clients) + 1, style: style}
	name := "c" + strconv.Itoa(c.number)
	c.Host, c.dice, c.timer = w.world.NewHost(name, false), dice.New(w.settings.Seed, name), w.world.NewTimer(c.tick)
	return c
}

// IsReader reports whether the client never writes.
func (c *Client) IsReader() bool { return c.style == reader }

func (c *Client) start() {
	if c.style == routed {
		c.speaker = newRoutedSpeaker(c)
	} else {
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
	mean := time.Second * time.Duration(len(w.Clients)*c.burst()) / time.Duration(w.settings.Rate)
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
	if c.style == routed && c.dice.Percent(12) {
		c.begin(w.newEntry(c, dice.Pick(&c.dice, "w", "w", "{"+w.keys[0].tag+"}w"), c.dice.Range(1, 60)))
		return
	}
	if c.style == routed && w.settings.MaxMemory > 0 && c.dice.Percent(10) {
		if next := w.reread(c); next != nil {
			c.begin(next)
		}
		return
	}
	if k := c.pickKey(); c.openOn(k) < maxOpenPerKey {
		c.begin(c.compose(k))
	}
}

// pickKey favours the first keys.
func (c *Client) pickKey() *key {
	keys := c.workload.keys
	k := keys[c.dice.Below(1+c.dice.Below(len(keys)))]
	if c.style != routed && (k.class == hashed || k.class == scratch) {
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

func (c *Client) compose(k *key) *call {
	w, roll := c.workload, c.dice.Below(100)
	next := w.newCall(c)
	switch {
	case c.style == reader || roll < 45, c.style == plain && k.synced && w.settings.Durability != scenario.Synced:
		return next.on(k, lin.Get)
	case k.class == counter:
		next.Delta = 1
		return next.on(k, lin.Increment)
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
		// Short lives end between two writes, and long ones during a failover.
		longest := dice.Pick(&c.dice, w.settings.Lease/8, w.settings.Lease/2, 4*w.settings.Lease)
		next.Lifetime = c.dice.Span(time.Millisecond, longest).Truncate(time.Millisecond)
	}
	return next
}

func (c *Client) begin(next *call) {
	next.chooseDurability()
	c.open = append(c.open, next)
	if log := c.workload.Log; log != nil {
		log(c.Host.Name, next.String())
	}
	c.speaker.send(c.Host.Now(), next)
}

func (c *Client) release(done *call) {
	i := slices.Index(c.open, done)
	c.open = slices.Delete(c.open, i, i+1)
}
