package forward

import (
	"errors"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// The commands of a link.
const (
	// Hello carries a Greeting, and is answered with Ack.
	Hello oc.Command = 5400
	// Run carries a Message. Its reply is Result, FailInfo or Declined.
	Run oc.Command = 5410
	// Declined carries a Decline.
	Declined oc.Command = 5415
	// Unwatch carries a WatchID, and has no reply.
	Unwatch oc.Command = 5420
	// Busy is the primary's sign of life while it owes a reply, and has none itself.
	Busy oc.Command = 5430
)

const protocolVersion = 1

// Greeting returns the payload of a Hello that is meant for a member.
func Greeting(cluster clustermap.ClusterID, member clustermap.MemberID) []byte {
	return oc.AppendLong(oc.AppendLong(oc.AppendShort(nil, protocolVersion), uint64(cluster)), uint64(member))
}

// Kind says what a message's body is.
type Kind uint16

const (
	// Command is one Valkey command on keys, which may be WATCH.
	Command Kind = iota
	// Transaction is the commands between MULTI and EXEC.
	Transaction
	// Range is a node-wide command, for as many slots from Slot to Last as the node
	// serves in a row. Its result starts with a short: the last of those.
	Range
	// NMDB is a request of that protocol. Its result is the reply's message.
	NMDB
)

// WatchID names one client's watched keys on a link. Zero is none.
type WatchID uint64

// Message is a Do, with what a primary needs to know of the client.
type Message struct {
	Kind       Kind
	Durability oc.Durability
	Version    resp.Version
	// Database is that of the keys. Any but 0 needs cluster version 2.
	Database keyspace.Database
	// Large lifts the limit of SmallReply.
	Large bool
	// Insistent makes the primary wait for its disk instead of declining.
	Insistent bool
	// Shared lets the primary decline with Aside. Roaming says that Watch is unique in the
	// cluster, and means the same on any link. Both need cluster version 2.
	Shared, Roaming bool
	Slot, Last      hashmask.Slot
	// After is the ID of a frame that must have run, or 0.
	After uint32
	// Watched counts the WATCH commands under Watch, up to this message.
	Watch   WatchID
	Watched uint32
	// Waiter, unless it is 0, makes a Command a try, as in a Try. It takes the place of Watch, and needs cluster version 2.
	Waiter uint64
	Again  bool
	// Tracker, unless it is 0, is the number of a client that tracks keys, which needs cluster version 2.
	// Tracked says that this message's reads count, and Broadcast that only their leaves do.
	Tracker            uint64
	Tracked, Broadcast bool
	Body               []byte
}

const (
	headerSize = 6*2 + 4 + 8 + 4

	largeFlag, insistentFlag, sharedFlag, roamingFlag, waiterFlag, againFlag = 1, 2, 4, 8, 16, 32
	// With trackerFlag, the tracker follows the header.
	trackerFlag, trackedFlag, broadcastFlag = 64, 128, 1 << 12
	// The database has the four bits of the flags from this one on.
	databaseShift = 8
)

// Append appends the payload of a Run.
func (m *Message) Append(dst []byte) []byte {
	flags := uint16(m.Database) << databaseShift
	if m.Large {
		flags |= largeFlag
	}
	if m.Insistent {
		flags |= insistentFlag
	}
	if m.Shared {
		flags |= sharedFlag
	}
	if m.Roaming {
		flags |= roamingFlag
	}
	if m.Again {
		flags |= againFlag
	}
	if m.Tracker != 0 {
		flags |= trackerFlag
	}
	if m.Tracked {
		flags |= trackedFlag
	}
	if m.Broadcast {
		flags |= broadcastFlag
	}
	id := uint64(m.Watch)
	if m.Waiter != 0 {
		flags, id = flags|waiterFlag, m.Waiter
	}
	for _, field := range [...]uint16{uint16(m.Kind), uint16(m.Durability), uint16(m.Version), flags, uint16(m.Slot), uint16(m.Last)} {
		dst = oc.AppendShort(dst, field)
	}
	dst = oc.AppendInt(oc.AppendLong(oc.AppendInt(dst, int32(m.After)), id), int32(m.Watched))
	if m.Tracker != 0 {
		dst = oc.AppendLong(dst, m.Tracker)
	}
	return append(dst, m.Body...)
}

// Peek returns the body and the database of a Run's payload, which it does not check.
func Peek(payload []byte) (body []byte, _ keyspace.Database) {
	const highFlags = 3 * 2
	if len(payload) < headerSize {
		return nil, 0
	}
	return payload[headerSize:], keyspace.Database(payload[highFlags] % keyspace.Databases)
}

var errOutOfRange = errors.New("the message names a kind, a durability or a slot that does not exist")

// ParseMessage decodes the payload of a Run. The body points into it.
func ParseMessage(payload []byte) (Message, error) {
	in := oc.NewReader(payload)
	kind, durability, version, flags := Kind(in.Short()), oc.Durability(in.Short()), resp.Version(in.Short()), in.Short()
	m := Message{
		Kind: kind, Durability: durability, Version: version, Large: flags&largeFlag != 0, Insistent: flags&insistentFlag != 0,
		Shared: flags&sharedFlag != 0, Roaming: flags&roamingFlag != 0, Database: keyspace.Database(flags >> databaseShift % keyspace.Databases),
		Slot: hashmask.Slot(in.Short()), Last: hashmask.Slot(in.Short()),
		After: uint32(in.Int()), Watch: WatchID(in.Long()), Watched: uint32(in.Int()),
		Tracked: flags&trackedFlag != 0, Broadcast: flags&broadcastFlag != 0,
	}
	if flags&trackerFlag != 0 {
		m.Tracker = in.Long()
	}
	m.Body = in.Rest()
	if flags&waiterFlag != 0 {
		m.Waiter, m.Again, m.Watch = uint64(m.Watch), flags&againFlag != 0, 0
	}
	if m.Kind > NMDB || m.Durability > oc.Synced || max(m.Slot, m.Last) >= hashmask.Slots {
		return m, errOutOfRange
	}
	return m, in.Done()
}

// Reason is why a call was declined.
type Reason uint16

const (
	// Elsewhere is for a slot whose primary is another member.
	Elsewhere Reason = iota
	// OutOfTurn is for a call whose After did not run.
	OutOfTurn
	// TooLarge is for a reply beyond SmallReply.
	TooLarge
	// Aside is for a Shared call that would hold up the link.
	Aside
)

// Decline says that a call was not applied, and may be sent again.
type Decline struct {
	Reason Reason
	// With Elsewhere, the map of this Version has Primary at Address.
	Version clustermap.Version
	Primary clustermap.MemberID
	Address string
}

// Append appends the payload of a Declined.
func (d Decline) Append(dst []byte) []byte {
	return oc.AppendString(oc.AppendLong(oc.AppendLong(oc.AppendShort(dst, uint16(d.Reason)), uint64(d.Version)), uint64(d.Primary)), d.Address)
}

func parseDecline(payload []byte) (Decline, error) {
	in := oc.NewReader(payload)
	d := Decline{Reason(in.Short()), clustermap.Version(in.Long()), clustermap.MemberID(in.Long()), string(in.Bytes())}
	return d, in.Done()
}
