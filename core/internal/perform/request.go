package perform

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/session"
)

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
