package dispatch

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/session"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Place is where a command runs.
type Place uint8

const (
	// Here is this node, which may still redirect the command.
	Here Place = iota
	// AtPrimary is the primary of the command's slot, which may be this node.
	AtPrimary
	// OverSlots is one command for each slot of its keys, at that slot's primary.
	OverSlots
	// OverCluster is each primary in turn.
	OverCluster
)

// manySlots stands for the slot of keys that are not in one, and noSlot for that of no keys.
const (
	manySlots hashmask.Slot = hashmask.Slots + iota
	noSlot
)

// Place decides where a command runs that has a route, and keys in a slot. For
// Exec, those are the transaction's.
func (c *Conn) Place(route command.Route, slot hashmask.Slot) Place {
	switch {
	case !c.forwards:
		return Here
	case route == command.NodeWide:
		return OverCluster
	case route == command.Watch, route == command.Exec && c.forwarding.watch != nil:
		// These are forwarded even to this node, so that a watch is kept in one way.
		return AtPrimary
	case route != command.Keyed && route != command.Exec, slot == noSlot:
		return Here
	case slot == manySlots:
		return OverSlots
	}
	// A command would overtake the calls that are under way for its slot.
	m, caller := c.Backend.Map(), c.forwarding.caller
	if m != nil && (m.BucketOf(slot.Hash().Leaf()).Primary != c.Backend.Self() || caller != nil && caller.Pending(slot)) {
		return AtPrimary
	}
	return Here
}

// Run serves a call outside a transaction, or answers with its Problem. It takes
// any route but those that only package valkey serves: Multi, Exec, Discard,
// Unwatch, Wait and Reset. A forwarded write has the node's own durability.
func (c *Conn) Run(id session.RequestID, call *command.Call, durability oc.Durability) {
	r, slot := Request{id, call.Slot}, call.Slot
	if call.Problem != "" {
		if slot = manySlots; call.Problem != command.ErrCrossSlot {
			c.Fail(r, call.Problem)
			return
		}
	}
	if call.Is(publishing) && !c.mayPublish(call.Flags, slotOrNone(call)) {
		return
	}
	switch place := c.Place(call.Route, slot); {
	case place == Here && slot == manySlots:
		c.Fail(r, call.Problem)
	case place == Here && call.Route == command.Keyed:
		c.Perform(r, c.OnKeys(call), TermsOf(call, durability))
	case place == Here:
		c.runHere(r, call, durability)
	case place == AtPrimary && call.Route == command.Watch:
		c.forwardWatch(r, call)
	case place == AtPrimary:
		c.forwardKeyed(r, call)
	case place == OverSlots:
		c.forwardScattered(r, call)
	default:
		c.forwardNodeWide(r, call)
	}
}

// Exec runs all of a transaction or nothing, if the connection's watched keys are as they were.
func (c *Conn) Exec(id session.RequestID, t *command.Transaction, durability oc.Durability) {
	r, slot := Request{id, t.Slot}, noSlot
	if t.HasKeys {
		slot = t.Slot
	}
	if t.Flags&publishing != 0 && !c.mayPublish(t.Flags, slot) {
		return
	}
	if t.Problem() != "" || c.Place(command.Exec, slot) == Here {
		c.ExecHere(r, t, &c.watches, durability)
	} else {
		c.forwardTransaction(r, t)
	}
}
