package command

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Merger makes one reply of those that the primaries give to a NodeWide command.
type Merger interface {
	// Merge takes a reply in RESP2 that is no error, and reports whether that is
	// enough. The next primary would start at next, and get args, which it may change.
	Merge(reply []byte, next LeafIndex, args [][]byte) (enough bool)
	// Size returns the bytes of replies that it keeps.
	Size() int
	AppendReply(dst []byte, version resp.Version) []byte
}

// ClusterIterator takes a NodeWide command through the whole cluster, in the order
// of slots. One primary after another runs an [Iterator] on a range of them, which
// starts where the last ended.
type ClusterIterator struct {
	args   [][]byte
	merger Merger
	// The slots from first to last are still to come, and then those before wrap.
	first, last, wrap hashmask.Slot
	done              bool
	problem           string
}

// NewClusterIterator starts a command at a leaf. It keeps args.
func NewClusterIterator(args [][]byte, from LeafIndex, merger Merger) *ClusterIterator {
	return &ClusterIterator{args: args, merger: merger, first: from.Slot(), last: hashmask.Slots - 1}
}

// IterateCluster starts a NodeWide call.
func (r *Runner) IterateCluster(call *Call) (_ *ClusterIterator, problem string) {
	// An Iterator knows where a scan goes on, and has drawn where to look for a random key.
	it, problem := r.Iterate(call, 0, hashmask.Slots-1)
	if problem != "" {
		return nil, problem
	}
	c := NewClusterIterator(CloneAll(slices.Clone(call.Args)), it.at.Leaf, it.visitor.Merger())
	if it.left == hashmask.Leaves {
		c.wrap = c.first
	}
	return c, ""
}

// Next returns the command for the next primary in RESP, and the slots that it may cover.
func (c *ClusterIterator) Next() (command []byte, first, last hashmask.Slot, more bool) {
	if c.done {
		return nil, 0, 0, false
	}
	return resp.AppendCommand(nil, c.args...), c.first, c.last, true
}

// Add takes the reply of a primary, in RESP2, that has covered the slots up to reached.
func (c *ClusterIterator) Add(reached hashmask.Slot, reply []byte) {
	switch {
	case reached < c.last:
		c.first = max(reached, c.first) + 1
	case c.wrap > 0:
		c.first, c.last, c.wrap = 0, c.wrap-1, 0
	default:
		c.first, c.done = 0, true
	}
	if c.problem = ProblemIn(reply); c.problem == "" && c.merger.Merge(reply, IndexOf(c.first), c.args) {
		c.done = true
	}
	if c.merger.Size() > limits.Reply-SmallReply {
		c.problem, c.merger = ReplyTooLong()+"; use SCAN", nil
	}
	c.done = c.done || c.problem != ""
}

// Size returns the bytes of replies that it keeps.
func (c *ClusterIterator) Size() int {
	if c.merger == nil {
		return 0
	}
	return c.merger.Size()
}

// AppendReply appends the reply of an iteration that is over.
func (c *ClusterIterator) AppendReply(dst []byte, version resp.Version) []byte {
	if c.problem != "" {
		return resp.AppendError(dst, c.problem)
	}
	return c.merger.AppendReply(dst, version)
}

// FirstKey is the Merger of a command whose reply is a key or null. It stops at the first key.
type FirstKey struct{ key []byte }

// Merge implements [Merger].
func (f *FirstKey) Merge(reply []byte, _ LeafIndex, _ [][]byte) (enough bool) {
	if key, _, _ := resp.ParseValue(reply); key.Type == resp.BulkString {
		f.key = append([]byte{}, key.Bytes...)
	}
	return f.key != nil
}

// Size implements [Merger].
func (f *FirstKey) Size() int { return len(f.key) }

// AppendReply implements [Merger].
func (f *FirstKey) AppendReply(dst []byte, version resp.Version) []byte {
	if f.key == nil {
		return version.AppendNull(dst)
	}
	return resp.AppendBulk(dst, f.key)
}
