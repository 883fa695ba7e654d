package forward

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

type linkState uint8

const (
	// opening takes no call before Hello is answered, so a failed dial leaves no doubt.
	opening linkState = iota
	open
	// draining was told goodbye, and stays for the replies that it owes.
	draining
	closed
)

// link is a connection to a primary. It implements host.Handler.
type link struct {
	forwarder *Forwarder
	member    clustermap.MemberID
	conn      *host.Conn
	state     linkState
	// sent has the calls that are owed a reply, oldest first.
	sent   []*Call
	lastID uint32
	// queue has the lanes that wait for room.
	queue   []*lane
	watches int
	// waiters have had their last try on it. pinged says that it owes the reply to a Ping.
	waiters map[uint64]*Waiter
	pinged  bool
	// tracks says that it may bring invalidations. listened is the ID of the last Listen that was answered.
	tracks   bool
	listened uint32
	// A side link has been given to so many lanes, the first of which has this slot.
	isSide bool
	users  int
	slot   hashmask.Slot
	// silent counts the ticks since it was last heard, or began to owe a reply.
	silent  int
	goodbye oc.Frame
}

// connect is the one place where a link is opened.
func (f *Forwarder) connect(member clustermap.MemberID, address string) *link {
	l := &link{forwarder: f, member: member}
	if member == f.cluster.Self() {
		l.conn = f.openPipe(l)
	} else {
		l.conn = f.host.Dial(address, l)
	}
	l.send(oc.Frame{Command: Hello, Payload: Greeting(f.cluster.Map().Cluster, member)})
	if member != f.cluster.Self() {
		f.Secret.Introduce(l.conn)
	}
	f.links = append(f.links, l)
	return l
}

func (l *link) send(f oc.Frame) {
	l.conn.Out = f.Append(l.conn.Out)
	l.conn.Flush()
}

func (l *link) hasRoom() bool { return l.state == open && l.conn.Unsent() < maxOutput }

func (l *link) enqueue(waiting *lane) {
	if waiting.queuedOn != l {
		waiting.queuedOn, l.queue = l, append(l.queue, waiting)
	}
}

// dismiss lets the waiting lanes try again.
func (l *link) dismiss() {
	for _, waiting := range l.queue {
		// It may have moved on to another link's queue, or ended.
		if waiting.queuedOn == l {
			waiting.queuedOn = nil
			waiting.schedule()
		}
	}
	l.forwarder.host.Work.Visits(len(l.queue))
	l.queue = nil
}

func (l *link) run(k *Call, m *Message) {
	if len(l.sent) == 0 {
		l.silent = 0
	}
	l.lastID = l.lastID%math.MaxUint32 + 1
	if k.id, l.sent = l.lastID, append(l.sent, k); k.watch != nil {
		k.watch.sentOn(l)
	}
	if k.waiter != nil {
		k.waiter.sentOn(l)
	}
	l.tracks = l.tracks || m.Tracked
	start := len(l.conn.Out)
	l.conn.Out = oc.SealAhead(m.Append(oc.Frame{Command: Run, ID: k.id}.Append(l.conn.Out)), start, k.Text.Len())
	l.conn.Send(k.Text.Start)
	l.conn.Out = append(l.conn.Out, k.Text.End...)
	l.forwarder.host.Work.Add(work.Item + work.OfBytes(len(k.Text.End)))
}

// Receive implements host.Handler.
func (l *link) Receive(data []byte) (used int) {
	for l.silent = 0; l.state != closed; {
		limit := limits.Request
		if l.state == opening {
			limit = limits.Handshake
		}
		f, n, err := oc.Decode(data[used:], limit)
		if n > 0 {
			used, err = used+n, l.handle(f)
		}
		if err != nil {
			l.forwarder.host.Report(event.PeerBroken, "member", l.member.String(), "error", err.Error())
			l.conn.Abort()
		} else if n == 0 {
			l.conn.Expect(oc.Size(data[used:]))
			break
		}
	}
	return used
}

func (l *link) handle(f oc.Frame) error {
	switch {
	case f.Command == Busy:
	case l.state == opening && f.Command == oc.Ack && f.ReplyTo == Hello:
		l.state = open
		l.listen()
		l.dismiss()
	case l.state == opening:
		// Another node has the address now, or this one is starting or stopping.
		l.conn.Abort()
	case f.Command == oc.Wake:
		return l.hearWake(f)
	case f.Command == Invalidate, f.Command == DropCaches, f.ReplyTo == Listen:
		return l.hearOfCaches(f)
	case f.ReplyTo == oc.Ping:
		l.pinged = false
	case f.Command == oc.Goodbye:
		l.goodbye = f
		l.retire(draining)
	case len(l.sent) == 0 || f.ReplyTo != Run || f.ID != l.sent[0].id:
		return errors.New("a reply to a command that was not forwarded")
	default:
		if l.forwarder.host.Work.Items(1); f.Command == oc.Result {
			f.Payload = l.sent[0].keep(l.conn, f.Payload)
		}
		if err := l.sent[0].take(f); err != nil {
			return err
		}
		l.sent[0], l.sent = nil, l.sent[1:]
	}
	if l.state == draining && len(l.sent) == 0 {
		l.send(l.goodbye.Reply(oc.Ack))
		l.conn.Close()
	}
	return nil
}

func (k *Call) keep(from *host.Conn, reply []byte) []byte {
	if len(reply) > 0 && len(reply) <= cap(k.Room) {
		return append(k.Room[:0], reply...)
	}
	return from.Keep(reply)
}

// take acts on a call's reply, unless that makes no sense.
func (k *Call) take(f oc.Frame) error {
	in := oc.NewReader(f.Payload)
	switch code := oc.Code(in.Int()); {
	case f.Command == oc.Result:
		k.lane.conclude(k, Answered, f.Payload)
	case f.Command == Declined:
		d, err := parseDecline(f.Payload)
		if err != nil {
			return err
		}
		k.lane.declined(k, d)
	case f.Command != oc.FailInfo:
		return fmt.Errorf("the reply %d to a forwarded command", f.Command)
	case code == oc.CodeUnavailable:
		k.lane.bounce(k, true)
	case code == oc.CodeTooFewCopies:
		k.lane.conclude(k, TooFewCopies, nil)
	case code == oc.CodeOutOfMemory:
		k.lane.conclude(k, OutOfMemory, nil)
	case code == oc.CodeDiskFull:
		k.lane.conclude(k, DiskFull, nil)
	case code == oc.CodeOutcomeUnknown:
		k.strand()
	default:
		k.lane.conclude(k, Unavailable, nil)
	}
	return nil
}

// strand deals with a call whose fate will never be told.
func (k *Call) strand() {
	if !k.Write {
		k.lane.bounce(k, true)
		return
	}
	k.lane.caller.forwarder.host.Report(event.OutcomeUnknown)
	k.lane.conclude(k, Unknown, nil)
}

// retire takes the link out of use.
func (l *link) retire(next linkState) {
	if f := l.forwarder; f.current[l.member] == l {
		delete(f.current, l.member)
	}
	l.state = next
	l.dismiss()
	l.wakeStrays()
}

func (l *link) tick(m *clustermap.Map) {
	l.silent++
	switch owes := l.state == opening || len(l.sent) > 0 || l.pinged; {
	case l.member == l.forwarder.cluster.Self():
	case l.silent > suspectTicks && !m.IsUp(l.member), l.silent > silentTicks && owes:
		l.conn.Abort()
	case l.silent > silentTicks && (len(l.waiters) > 0 || l.isTracking()):
		// A link that has died unnoticed would bring no Wake, and no Invalidate.
		l.pinged, l.silent = true, 0
		l.send(oc.Frame{Command: oc.Ping})
	case l.silent > idleTicks && l.watches == 0:
		l.conn.Close()
	}
}

// Wrote implements host.Handler.
func (l *link) Wrote() {
	if l.hasRoom() {
		l.dismiss()
	}
}

// Ended implements host.Handler.
func (l *link) Ended() { l.conn.Abort() }

// Closed implements host.Handler.
func (l *link) Closed() {
	f := l.forwarder
	if l.lastID == 0 {
		// It never carried a call, and dialling again at once would only spin.
		f.unreachable[l.member] = true
	}
	if l.isTracking() {
		f.Caches.Drop()
	}
	l.retire(closed)
	f.links = slices.DeleteFunc(f.links, func(other *link) bool { return other == l })
	if len(l.sent) > 0 {
		f.host.Report(event.ForwardStranded)
	}
	for _, k := range l.sent {
		k.strand()
	}
	l.sent = nil
}
