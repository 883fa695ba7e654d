package command

import (
	"bytes"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func (p place) slot() hashmask.Slot { return hashmask.Slot(p * slotsPerLeaf) }

// PrepareLeg is Prepare for the command of a Tour's leg.
func (r *Runner) PrepareLeg(client *Client, args [][]byte) (c *Command, problem string) {
	if is(args[0], nextKeyName) {
		return new(nodeWide(nextKeyName, -1, ReadOnly, nextKey, "", "")), ""
	}
	if c, _, problem = r.Prepare(client, args); problem == "" && c.Route != NodeWide {
		problem = "ERR '" + c.Name + "' is not a node-wide command"
	}
	return c, problem
}

// Reach returns the last slot that the sweep covers.
func (s *Sweep) Reach() hashmask.Slot { return s.last.slot() + slotsPerLeaf - 1 }

// EndEarly leaves out the leaf that Next has named, and all after it.
func (s *Sweep) EndEarly() { s.last = s.at.place - 1 }

// succession finds the next string key. Keys are in the order of their leaves and
// then of their bytes, which is the same on every node, so that a walk needs no
// state and survives moves, splits and the deletion of the key that it stands on.
type succession struct {
	after, next []byte
	// from is the leaf of after.
	from place
}

func nextKey(s *Sweep, args [][]byte) string {
	goal := &succession{from: -1}
	if s.goal = goal; len(args) > 1 {
		goal.after, goal.from = bytes.Clone(args[1]), placeOf(hashmask.SlotOf(args[1]))
	}
	return ""
}

func (g *succession) visit(s *Sweep, tx keyspace.Tx) (work int, ready bool) {
	if n, known := tx.Count(store.Named); known && n == 0 && g.next == nil {
		s.Skip()
		return 0, true
	}
	leaf := s.at.place
	ready = s.page(tx, pageSize, func(key []byte, kind store.Kind) {
		work++
		if kind == store.String && (leaf != g.from || bytes.Compare(key, g.after) > 0) && (g.next == nil || bytes.Compare(key, g.next) < 0) {
			g.next = append([]byte{}, key...)
		}
	})
	s.done = g.next != nil && s.at.place != leaf
	return work, ready
}

func (g *succession) appendReply(_ *Sweep, dst []byte, _ *Client) []byte {
	if g.next == nil {
		return resp.AppendNull(dst)
	}
	return resp.AppendBulk(dst, g.next)
}
