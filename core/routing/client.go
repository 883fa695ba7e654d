package routing

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Client routes calls to one cluster: the first whose map it sees. It is a
// [drive.Machine], and not safe for concurrent use.
type Client struct {
	host             *host.Host
	random           *rand.Rand
	timeout, silence time.Duration
	connectTimeout   time.Duration
	maxRetries       int
	password         string
	keepsEvents      bool

	routes *opencluster.Routes
	// table holds each bucket's owners, as indexes into members.
	table   *hashmask.Table[[]uint16]
	members []*server
	// servers holds the values of byAddress in a repeatable order.
	servers   []*server
	byAddress map[string]*server
	discovery discovery

	lastCall CallID
	// calls is keyed by the low half of a call's ID, which is its frames' ID.
	calls map[uint32]*call
	// byAge is also the order of deadlines, since all calls have one timeout.
	byAge     queue
	paused    pauseHeap
	callBytes int
	spare     []*call
	waits     map[CallID]*wait
	steps     stepHeap

	identity uint64
	lanes    [hashmask.Leaves]lane
	// parked counts the calls that wait in a lane for those ahead of them.
	parked int

	results, reported []Result
	events            []Event
}

var _ drive.Machine = (*Client)(nil)

// New returns a client. Its first Ready dials one of the addresses.
func New(config Config, now drive.Time) (*Client, error) {
	if err := config.validate(); err != nil {
		return nil, err
	}
	c := &Client{
		host:      host.New(now),
		random:    rand.New(rand.NewPCG(config.Seed, 0)),
		timeout:   min(cmp.Or(config.Timeout, DefaultTimeout), longestWait),
		silence:   min(cmp.Or(config.Silence, DefaultSilence), longestWait/idleSilences),
		table:     hashmask.NewTable[[]uint16](),
		byAddress: map[string]*server{},
		calls:     map[uint32]*call{},
		waits:     map[CallID]*wait{},
		// The time tells apart the runs of a program that fixes its seed.
		identity: rand.NewPCG(config.Seed, uint64(now.Wall)).Uint64() | 1,
	}
	c.connectTimeout = min(cmp.Or(config.ConnectTimeout, greetingSilences*c.silence), longestWait)
	c.maxRetries, c.password, c.keepsEvents = config.MaxRetries, config.Password, config.Events
	for _, address := range config.Addresses {
		c.server(address).seed = true
	}
	return c, nil
}

// Call starts a call. It is an input, and may have its result at once.
func (c *Client) Call(now drive.Time, r Request) CallID {
	c.host.Begin(now)
	id := c.nextID()
	switch err := c.admit(r); {
	case err != nil:
		c.results = append(c.results, Result{Call: id, Outcome: Refused, Err: err})
	case r.Blocking:
		c.startWait(id, r)
	default:
		c.callBytes += len(r.Payload)
		c.start(id, r, nil)
	}
	return id
}

func (c *Client) nextID() CallID {
	c.lastCall++
	for uint32(c.lastCall) == 0 || c.calls[uint32(c.lastCall)] != nil {
		c.lastCall++
	}
	return c.lastCall
}

// start makes a call, which is a try of w unless that is nil.
func (c *Client) start(id CallID, r Request, w *wait) {
	k := c.newCall()
	k.Request, k.id, k.deadline = r, id, c.host.Now+c.timeout
	if k.once, k.wait = r.appliesOnce(), w; w != nil {
		w.try = k
	}
	c.joinLane(k)
	c.calls[uint32(id)] = k
	c.byAge.push(&k.age, k)
	c.host.WakeAt(k.deadline)
	c.route(k)
}

func (c *Client) admit(r Request) error {
	limit := maxFrame
	if r.appliesOnce() {
		limit -= onceSize
	}
	if r.Blocking {
		limit -= waiterSize
	}
	switch {
	case len(r.Payload) > limit:
		return fmt.Errorf("%w: it has %d bytes, and the limit is %d", ErrInvalid, len(r.Payload), limit)
	case r.isLock() && (r.Address != "" || !r.Write):
		return fmt.Errorf("%w: a call on a lock is a write, and cannot name a node", ErrInvalid)
	case r.Blocking && r.Command != opencluster.Do:
		return fmt.Errorf("%w: only a Do can block", ErrInvalid)
	case r.Blocking && len(c.waits) >= maxWaits:
		return fmt.Errorf("the client is full: %d blocking calls are unfinished", len(c.waits))
	case len(c.calls) >= maxCalls || c.callBytes+len(r.Payload) > maxCallBytes:
		return fmt.Errorf("the client is full: %d calls with %d bytes are unfinished", len(c.calls), c.callBytes)
	case r.Address == "" || c.byAddress[r.Address] != nil:
		return nil
	case len(c.servers) >= maxServers:
		return fmt.Errorf("no room for %.80q: the client is using %d addresses", r.Address, len(c.servers))
	}
	if err := checkAddress(r.Address); err != nil {
		return fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	return nil
}

func (c *Client) newCall() *call {
	last := len(c.spare) - 1
	if last < 0 {
		return new(call)
	}
	k := c.spare[last]
	c.spare = c.spare[:last]
	return k
}

// Cancel gives a call its result now, unless it has one: Unknown for a write
// that may have been applied, and otherwise Refused. It is an input.
// A Blocking call whose try may have taken an element waits up to a silence for that.
func (c *Client) Cancel(now drive.Time, id CallID) {
	c.host.Begin(now)
	if w := c.waits[id]; w != nil {
		c.cancelWait(w)
	} else if k := c.calls[uint32(id)]; k != nil && k.id == id && k.wait == nil {
		c.interrupt(k, errCancelled.Error())
	}
	c.stepWaits()
}

// Results returns the calls that have finished since it was last called. Call
// it before Ready. The slice is valid until the next call of Results.
func (c *Client) Results() []Result {
	clear(c.reported)
	c.results, c.reported = c.reported[:0], c.results
	return c.reported
}

// Routes returns the newest map, or nil before the first. It must not be changed.
func (c *Client) Routes() *opencluster.Routes { return c.routes }

// Receive implements [drive.Machine].
func (c *Client) Receive(now drive.Time, conn drive.ConnID, data []byte) {
	c.host.Receive(now, conn, data)
	c.stepWaits()
}

// Wrote implements [drive.Machine].
func (c *Client) Wrote(now drive.Time, conn drive.ConnID, n int) { c.host.Wrote(now, conn, n) }

// Ended implements [drive.Machine].
func (c *Client) Ended(now drive.Time, conn drive.ConnID) { c.host.Ended(now, conn) }

// Closed implements [drive.Machine].
func (c *Client) Closed(now drive.Time, conn drive.ConnID) { c.host.Closed(now, conn) }

// Tick implements [drive.Machine].
func (c *Client) Tick(now drive.Time) {
	c.host.Tick(now)
	for k := range c.byAge.all() {
		if !c.due(k.deadline) {
			break
		}
		c.interrupt(k, "timed out after "+c.timeout.String())
	}
	c.checkServers()
	for len(c.paused) > 0 && c.due(c.paused[0].resumeAt) {
		if k := c.paused[0]; c.isSpent(k) {
			c.interrupt(k, "no retries left")
		} else {
			c.route(k)
		}
	}
	c.stepWaits()
}

// Ready implements [drive.Machine]. It finishes no call.
func (c *Client) Ready() *drive.Effects {
	c.host.Settle()
	if c.keepWatch(); len(c.steps) > 0 {
		c.host.WakeAt(c.steps[0].stepAt)
	}
	return c.host.Ready()
}

// due reports whether a time has come, and asks for a tick then if it has not.
func (c *Client) due(at time.Duration) bool {
	if at > c.host.Now {
		c.host.WakeAt(at)
	}
	return at <= c.host.Now
}

// backOff returns a jittered pause that doubles with each earlier one.
func (c *Client) backOff(earlier int, longest time.Duration) time.Duration {
	pause := min(minPause<<min(earlier, 20), longest)
	return pause - time.Duration(c.random.Int64N(int64(pause/2)+1))
}
