package session

import (
	"math"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/wire/nmdb"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// request is what it takes to refuse a command after its bytes have gone.
type request struct {
	// command and id are those of the frame. command is 0 on the Valkey protocol.
	command opencluster.Command
	slot    hashmask.Slot
	id      uint32
	// op is set in place of command for an nmdb request.
	op nmdb.Op
}

func requestOf(f opencluster.Frame) request { return request{command: f.Command, id: f.ID} }

func (r request) isValkey() bool { return r.command == 0 && r.op == 0 }

func (r request) isNMDB() bool { return r.op != 0 }

func (r request) leaf() hashmask.Leaf { return r.slot.Hash().Leaf() }

func (r request) frame() opencluster.Frame { return opencluster.Frame{Command: r.command, ID: r.id} }

// failure is a reason for not answering a command. All but those that say
// UNKNOWN promise that it was not applied.
type failure uint8

const (
	notReady failure = iota
	notMember
	starting
	unsure
	lost
	tooFewCopies
	outOfMemory
	slowDisk
	loading
	forgotten
	outOfOrder
	noAddress
	partlyApplied
	outcomeUnknown
)

func (f failure) describe() (word string, code opencluster.Code, text string) {
	switch f {
	case notMember:
		return "TRYAGAIN", opencluster.CodeUnavailable, "This node has not joined a cluster yet"
	case starting:
		return "TRYAGAIN", opencluster.CodeUnavailable, "This node is still reading its data from its disk"
	case unsure:
		return "TRYAGAIN", opencluster.CodeUnavailable, "This node can no longer vouch for what it read"
	case lost:
		return "CLUSTERDOWN", opencluster.CodeUnavailable, "Every up-to-date copy of the bucket is down"
	case tooFewCopies:
		return "NOREPLICAS", opencluster.CodeTooFewCopies, "Not enough good replicas to write."
	case outOfMemory:
		return "OOM", opencluster.CodeOutOfMemory, "command not allowed when used memory > 'maxmemory'."
	case slowDisk:
		return "TRYAGAIN", opencluster.CodeUnavailable, "This node's disk is not answering"
	case loading:
		return "TRYAGAIN", opencluster.CodeUnavailable, "This node's disk has not delivered the key in time"
	case forgotten:
		return "UNKNOWN", opencluster.CodeForgotten, "The write is older than the record of its client: it was not applied now, but may have been before"
	case outOfOrder:
		return "TRYAGAIN", opencluster.CodeOutOfOrder, "The client's previous write has not been applied"
	case noAddress:
		return "TRYAGAIN", opencluster.CodeUnavailable, "The bucket's primary does not serve this protocol: start it with --listen-oc32"
	case partlyApplied:
		return "UNKNOWN", opencluster.CodeOutcomeUnknown, "The write was applied in some of its slots, and refused in others"
	case outcomeUnknown:
		return "UNKNOWN", opencluster.CodeOutcomeUnknown, "The write was not confirmed by every copy, and may or may not have been applied"
	}
	return "TRYAGAIN", opencluster.CodeUnavailable, "The bucket is not being served at the moment"
}

func (r request) appendFailure(dst []byte, f failure) []byte {
	if r.isNMDB() {
		return appendNMDBError(dst, r.id, f.nmdbError())
	}
	word, code, text := f.describe()
	if r.isValkey() {
		return resp.AppendError(dst, word+" "+text)
	}
	return opencluster.AppendFailInfo(dst, r.frame(), code, text)
}

// primaryOf returns where the client would dial a leaf's primary, or "" if it cannot.
func (c *session) primaryOf(leaf hashmask.Leaf) string {
	if m := c.set.backend.Map(); m != nil {
		return c.port.addressOf(m.Member(m.BucketOf(leaf).Primary))
	}
	return c.port.addressOf(c.set.backend.Deputy(leaf))
}

// appendRefusal says that a command was not applied. The only published way to
// say so of a hashed item is to name a server, which is no help when it is full.
func (c *session) appendRefusal(dst []byte, r request, leaf hashmask.Leaf, why failure) []byte {
	if command.IsHashed(r.command) && why != outOfMemory {
		if address := c.primaryOf(leaf); address != "" {
			return opencluster.AppendTryElsewhere(dst, r.frame(), address)
		}
	}
	return r.appendFailure(dst, why)
}

// notResident is the verdict on a command whose keys are being loaded.
const notResident keyspace.Verdict = math.MaxUint8

// abandon ends a Tx that has changed nothing, to wait for the disk.
func abandon(tx keyspace.Tx) keyspace.Verdict {
	tx.Finish()
	return notResident
}

// divert deals with a verdict other than Serve by waiting or redirecting. If it
// can do neither, the caller has to refuse the command.
func (c *session) divert(r request, leaf hashmask.Leaf, verdict keyspace.Verdict) (why failure, refuse bool) {
	s := c.set
	switch {
	case s.backend.Starting():
		if c.redirect(r, leaf) {
			return 0, false
		}
		why = starting
	case (verdict == keyspace.Wait || verdict == notResident) && c.mayWait(verdict) && c.wait(), verdict == keyspace.Elsewhere && c.redirect(r, leaf):
		return 0, false
	case verdict == keyspace.Elsewhere && c.port == OC32:
		why = noAddress
	case verdict == keyspace.Lost:
		why = lost
	case verdict == keyspace.TooFewCopies:
		why = tooFewCopies
	case verdict == keyspace.OutOfMemory:
		why = outOfMemory
	case verdict == keyspace.SlowDisk:
		why = slowDisk
	case verdict == notResident:
		why = loading
	case s.backend.Map() == nil:
		why = notMember
	}
	if c.relay != nil {
		c.relay.refused = true
	}
	s.host.Report(event.CommandRefused)
	return why, true
}

// turnAway waits, redirects or refuses a command on named keys.
func (c *session) turnAway(r request, verdict keyspace.Verdict) {
	if why, refuse := c.divert(r, r.leaf(), verdict); refuse {
		c.refuse(r, why)
	}
}

func (c *session) refuse(r request, why failure) {
	out := c.out()
	*out = r.appendFailure(*out, why)
}

func (c *session) redirect(r request, leaf hashmask.Leaf) bool {
	if c.relay != nil {
		c.declineElsewhere(r)
		return true
	}
	address := c.primaryOf(leaf)
	if address == "" {
		return false
	}
	c.set.host.Report(event.Redirected)
	if out := c.out(); r.isValkey() {
		*out = command.AppendMoved(*out, r.slot, address)
	} else {
		*out = opencluster.AppendTryElsewhere(*out, r.frame(), address)
	}
	return true
}

// needMap reports whether the node is a member. If not, the command waits or
// has been refused.
func (c *session) needMap(r request) bool {
	if c.set.backend.Map() != nil {
		return true
	}
	if c.set.backend.Starting() {
		c.refuse(r, starting)
	} else {
		c.turnAway(r, keyspace.Wait)
	}
	return false
}
