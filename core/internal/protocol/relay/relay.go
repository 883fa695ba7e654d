package relay

import (
	"bytes"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/dispatch"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/protocol/nmdb"
	"github.com/hashmask-kv/hashmask/core/internal/protocol/opencluster"
	"github.com/hashmask-kv/hashmask/core/internal/protocol/valkey"
	"github.com/hashmask-kv/hashmask/core/internal/tracking"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Protocol is one link's. Its frames are OpenCluster's, and it leaves to that
// protocol all but those that carry forwarded work.
type Protocol struct {
	*opencluster.Protocol
	conn      *dispatch.Conn
	tracking  *tracking.Service
	nmdbItems nmdb.Items
	// ran has the IDs of the latest frames that ran, each at its remainder. One that
	// has been overwritten only makes its follower be sent again.
	ran [8 * forward.Window]uint32
	// declined is about the running frame.
	declined bool

	// watchers has those that began on this link, and everyones those of all links that any may use.
	watchers, everyones       Watchers
	watchedKeys, watchedBytes int
}

// Speak answers the Hello of a peer, whose connection speaks frames so far. If that is
// meant for this node, the connection becomes a relay.
func Speak(conn *dispatch.Conn, frames *opencluster.Protocol, hello oc.Frame, everyones Watchers, tracking *tracking.Service) {
	s := conn.Session
	if m := conn.Backend.Map(); m == nil || s.IsStopping() || !bytes.Equal(hello.Payload, forward.Greeting(m.Cluster, conn.Backend.Self())) {
		*s.Out() = oc.AppendFailInfo(*s.Out(), hello, oc.CodeUnavailable, "this node is not the member that was meant, or is not running")
		// Someone may have passed on a proof that was meant for another member.
		s.Conn.Close()
		return
	}
	conn.Speak(&Protocol{Protocol: frames, conn: conn, watchers: Watchers{}, everyones: everyones, tracking: tracking})
	conn.Client.Standalone = true
	conn.LimitWaiting(dispatch.ForNothing)
	s.Share()
	frames.ExpectGoodbye()
	frames.Reply(hello, oc.Ack, nil)
}

// Serve implements [session.Protocol].
func (p *Protocol) Serve(data []byte) int {
	switch f, n, _ := oc.Decode(data, limits.Request); {
	case n > limits.BriefRequest && !p.conn.Session.InTask():
		p.conn.Session.Prolong()
		return n
	case n > 0 && f.ReplyTo == 0 && f.Command == forward.Run:
		p.run(f)
		return n
	case n > 0 && f.ReplyTo == 0 && f.Command == forward.Unwatch:
		in := oc.NewReader(f.Payload)
		p.unwatch(forward.WatchID(in.Long()))
		return n
	case n > 0 && f.ReplyTo == 0 && f.Command == forward.Listen && len(f.Payload) > 0:
		p.tracking.LinkOf(p.conn).Listen(f.Payload[0] == 1, string(f.Payload[1:]))
		p.Reply(f, oc.Ack, nil)
		return n
	case n > 0 && f.ReplyTo == 0 && f.Command == oc.Leave:
		// On a link it has no reply, even if it is malformed.
		_ = p.Forget(f)
		return n
	}
	return p.Protocol.Serve(data)
}

// Peek implements [session.Prefetcher].
func (*Protocol) Peek(data []byte, room [][]byte) (key []byte, in keyspace.Database, n int) {
	f, n, _ := oc.Decode(data, limits.Inline)
	if f.Command == forward.Run {
		var body []byte
		body, in = forward.Peek(f.Payload)
		key, _ = valkey.Peek(body, room)
	}
	return key, in, n
}

// Tick also tells the forwarding node that its reply is on the way.
func (p *Protocol) Tick() {
	if s := p.conn.Session; s.Conn.Unsent() == 0 && (s.IsBusy() || s.Conn.Buffered() > 0) {
		s.Conn.Out = oc.Frame{Command: forward.Busy}.Append(s.Conn.Out)
		s.Conn.Flush()
	}
	p.Protocol.Tick()
}

func (p *Protocol) lastRan(id uint32) *uint32 { return &p.ran[id%uint32(len(p.ran))] }

func waitsOf(m *forward.Message) dispatch.Waits {
	switch {
	case len(m.Body) > limits.Batch:
		// A large command has held the link up already, and costs more to send again.
		return dispatch.ForAnything
	case m.Insistent, m.Kind == forward.Range:
		// A range would never get past the disk if it had to start over.
		return dispatch.ForDisk
	}
	return dispatch.ForNothing
}

func (p *Protocol) run(f oc.Frame) {
	m, err := forward.ParseMessage(f.Payload)
	c, r, refusals := p.conn, opencluster.RequestOf(f), p.conn.Refusals()
	r.Slot, c.Client.Version, c.Client.Database, p.declined = m.Slot, m.Version, m.Database, false
	if c.Client.Tracking = nil; m.Tracker != 0 {
		c.Client.Tracking = p.tracking.LinkOf(c).For(&m)
	}
	if c.DivertBy(nil); m.Shared {
		c.DivertBy(p)
	}
	switch c.LimitWaiting(waitsOf(&m)); {
	case err != nil:
		p.Reject(f, oc.CodeMalformed, err.Error())
	case m.After != 0 && *p.lastRan(m.After) != m.After:
		p.decline(r, forward.Decline{Reason: forward.OutOfTurn})
	case m.Kind == forward.NMDB:
		p.runNMDB(r, &m)
	case m.Kind == forward.Transaction:
		p.runTransaction(r, &m)
	default:
		if args, _, ok := p.NextCommand(f, m.Body); ok && m.Kind == forward.Range {
			p.runRange(r, &m, args)
		} else if ok {
			p.runCommand(r, &m, args)
		}
	}
	if !c.Session.IsWaiting() && !p.declined && c.Refusals() == refusals {
		*p.lastRan(f.ID) = f.ID
	}
}

func (p *Protocol) decline(r dispatch.Request, d forward.Decline) {
	p.declined = true
	p.Reply(opencluster.FrameOf(r), forward.Declined, d.Append(nil))
}

// Divert implements [dispatch.Diverter].
func (p *Protocol) Divert(r dispatch.Request) {
	p.conn.Host.Report(event.Diverted)
	p.decline(r, forward.Decline{Reason: forward.Aside})
}

// Diverts implements [dispatch.Diverter]. A message that follows a declined one is out of turn anyway.
func (*Protocol) Diverts(hashmask.Leaf) bool { return false }

// Redirect implements [dispatch.Responder]. It names the primary as a member, and by its address for peers.
func (p *Protocol) Redirect(r dispatch.Request) bool {
	d := forward.Decline{Reason: forward.Elsewhere}
	if primary := p.conn.Primary(r); primary != nil && primary.Reachable() {
		d.Version, d.Primary, d.Address = p.conn.Backend.Map().Version, primary.ID, primary.Address
	}
	p.decline(r, d)
	return true
}
