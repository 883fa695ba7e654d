package dispatch

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/bus"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/line"
	"github.com/hashmask-kv/hashmask/core/internal/session"
	"github.com/hashmask-kv/hashmask/core/internal/waiting"
	"github.com/hashmask-kv/hashmask/core/internal/watch"
	"github.com/hashmask-kv/hashmask/core/internal/writelog"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Backend is the node as commands need it.
type Backend interface {
	keyspace.Keyspace
	command.Node
	bus.Node
	// Observed returns the ticket of the change that an observer is being told of.
	Observed() keyspace.Ticket
	// Propose asks for a change to the map.
	Propose(clustermap.Change)
	// Starting reports whether it is still reading its disk, which no command waits for.
	Starting() bool
	// Deputy returns the member to which it sends a leaf's clients meanwhile, or nil.
	Deputy(hashmask.Leaf) *clustermap.Member
}

// Dispatcher is what all of a node's connections share.
type Dispatcher struct {
	Host    *host.Host
	Backend Backend
	Runner  *command.Runner
	Bus     *bus.Bus
	// Running is the tracking of the client whose operation runs in this step, or nil.
	Running *command.Tracking

	sessions     *session.Set
	forwarder    *forward.Forwarder
	observed     observed
	watched      *watch.Registry
	room         *waiting.Room
	line         line.Line
	spareErrands host.Spares[errand]
	scriptJobs   int
	// These are the running request's, unless it spans turns.
	brief  Attempt
	usher  usher
	onKeys onKeys
}

// New returns a dispatcher for the sessions of a set, each of which has to be given to Attach.
func New(h *host.Host, backend Backend, table *command.Table, sessions *session.Set, forwarder *forward.Forwarder) *Dispatcher {
	d := &Dispatcher{Host: h, Backend: backend, sessions: sessions, forwarder: forwarder, observed: observed{Keyspace: backend}}
	d.watched = watch.NewRegistry(&d.observed)
	d.Runner, d.Bus = command.NewRunner(h, backend, table, d.clients), bus.New(h, backend, forwarder.Lease())
	d.Runner.Subscriptions = &d.Bus.Table
	return d
}

func (d *Dispatcher) clients(yield func(*command.Client) bool) {
	for s := range d.sessions.All() {
		if !s.IsShared() && !yield(&Of(s).Client) {
			return
		}
	}
}

// Responder words the replies that no command makes, in one protocol.
type Responder interface {
	AppendFailure(dst []byte, r Request, why Failure) []byte
	// Redirect answers with the way to the primary of the request's slot, or
	// reports false if it cannot.
	Redirect(r Request) bool
}

// Framer is a Responder that puts a frame around each reply in RESP.
type Framer interface {
	Begin(dst []byte, r Request) []byte
	// Seal ends the frame that was begun at start.
	Seal(buf []byte, start int) []byte
	// Head returns what comes before a reply of some length.
	Head(r Request, length int) []byte
}

// Request is what it takes to answer a command after its bytes have gone.
type Request struct {
	session.RequestID
	// Slot is that of its keys, or any in the leaf that it names.
	Slot hashmask.Slot
}

// Leaf returns the leaf that the request is for.
func (r Request) Leaf() hashmask.Leaf { return r.Slot.Hash().Leaf() }

// In returns the request for a leaf.
func (r Request) In(leaf hashmask.Leaf) Request {
	r.Slot, _ = hashmask.FinestMask.Slots(hashmask.Bucket(leaf))
	return r
}

// Conn runs one connection's commands. It is its session's [session.Commands].
type Conn struct {
	*Dispatcher
	Session *session.Session
	Client  command.Client
	// Subscriber is nil while it has no subscription, and Tracker while it tracks no keys.
	Subscriber, Tracker Attachment

	responder Responder
	// framer is responder too, or nil.
	framer Framer
	// forwards says that the client cannot follow a redirect.
	forwards bool
	waits    Waits
	diverter Diverter
	refusals int
	lack     keyspace.Verdict
	silent   keyspace.Ticket

	// job is the running request's, if it has one.
	job      *job
	standing line.Standing
	watches  watch.Set
	// writes is nil unless the client can ask about them.
	writes *writelog.Log
	// iteration is the node-wide command that is under way, if there is one.
	iteration  *iteration
	forwarding forwarding
	// published is the last of its requests without keys that has.
	published *bus.Batch
	// publishesIn is the slot of its unanswered scripts and publishing transactions, or manySlots if there are none.
	publishesIn hashmask.Slot
}

// Attach binds a new session. If it forwards, its commands are taken to other
// primaries instead of being redirected.
func (d *Dispatcher) Attach(s *session.Session, forwards bool) *Conn {
	c := &Conn{Dispatcher: d, Session: s, Client: d.Runner.NewClient(&s.Admission, s.Spend), forwards: forwards, publishesIn: manySlots}
	c.Client.Await = s.Await
	s.Bind(c)
	return c
}

// Of returns what Attach made for a session.
func Of(s *session.Session) *Conn { return s.Commands().(*Conn) }

// Protocol is all that a connection's protocol has to be.
type Protocol interface {
	session.ClientProtocol
	Responder
}

// Speak gives the connection's input to a protocol, which also words its replies.
func (c *Conn) Speak(p Protocol) {
	c.Session.Speak(p)
	c.responder = p
	c.framer, _ = p.(Framer)
}

// Begin starts a reply in RESP.
func (c *Conn) Begin(dst []byte, r Request) []byte {
	if c.framer == nil {
		return dst
	}
	return c.framer.Begin(dst, r)
}

// Seal ends the reply that was begun at start.
func (c *Conn) Seal(buf []byte, start int) []byte {
	if c.framer == nil {
		return buf
	}
	return c.framer.Seal(buf, start)
}

// Reply answers with the RESP that build appends, and which needs no ticket.
func (c *Conn) Reply(r Request, build func(dst []byte) []byte) {
	out := c.Session.Out()
	start := len(*out)
	*out = c.Seal(build(c.Begin(*out, r)), start)
}

// Send is Reply for one that may be long.
func (c *Conn) Send(r Request, reply host.Chain) {
	c.Session.Deliver(c.frame(r, reply), false, keyspace.Ticket{}, r.RequestID)
}

func (c *Conn) frame(r Request, reply host.Chain) host.Chain {
	if c.framer == nil {
		return reply
	}
	framed := host.ChainOf(c.framer.Head(r, reply.Len()))
	framed.Join(reply)
	return framed
}

// Fail answers a Valkey command with an error.
func (c *Conn) Fail(r Request, problem string) {
	c.Reply(r, func(dst []byte) []byte { return resp.AppendError(dst, problem) })
}

// TrackWrites has to come before the connection's first command, if it may call Backups.
func (c *Conn) TrackWrites() { c.writes = new(writelog.Log) }

// Backups is the [writelog.Log]'s.
func (c *Conn) Backups(wanted int64) (backups int, final bool) {
	return c.writes.Backups(c.Backend, c.Backend.Map(), c.Backend.Self(), c.Session.IsHolding(), wanted)
}

// Memory implements [session.Commands].
func (c *Conn) Memory() int {
	const callSize = 256
	calls, forwarded := c.forwarding.load()
	bytes := c.Client.Transaction.Size() + c.watches.Memory() + forwarded + callSize*calls + c.job.memory()
	if c.Client.Waits != nil {
		bytes += c.Client.Waits.Size()
	}
	if c.Subscriber != nil {
		bytes += c.Subscriber.Size()
	}
	if c.Tracker != nil {
		bytes += c.Tracker.Size()
	}
	if c.iteration != nil {
		bytes += c.iteration.Size()
	}
	return bytes
}

// Close implements [session.Commands].
func (c *Conn) Close() {
	if c.leaveLine(); c.job != nil {
		c.job.Abandon()
		c.job = nil
	}
	if c.Client.Waits != nil {
		c.Client.Waits.Close()
	}
	c.EndPushes()
	if c.EndTransaction(); c.forwarding.caller != nil {
		c.forwarding.caller.Close()
	}
}
