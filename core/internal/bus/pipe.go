package bus

import (
	"bytes"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	"github.com/hashmask-kv/hashmask/core/internal/topic"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// op is a kind of item. The numbers are part of the peer protocol.
type op uint8

const (
	opMessage op = iota
	// opLoss stands for a message to a channel that was lost, and opLossOfAll for any.
	opLoss
	opLossOfAll
	// opCount sets the subscribers that a member has to a name.
	opCount
	// opSync asks to be sent back, with its count, once all members have what came before.
	opSync

	// Only the hub sends the rest. opDone says that count more requests are ordered.
	opDone
	// opWelcome starts a stream that has no gap before it, and opRestart any other.
	opWelcome
	opRestart
	// opLoaded follows the table that follows opRestart.
	opLoaded
	// opCheck is only there to be acknowledged.
	opCheck
	// opEnd closes a stream. Its count is the reign that continues it, or 0, and its body lists the branches.
	opEnd
)

// item is a request, or a part of a stream.
type item struct {
	topic.Message
	op     op
	member clustermap.MemberID
	count  uint64
	// These stay with a request's sender. batch is set on a batch's last.
	number uint64
	batch  *Batch
}

// queue is first in, first out.
type queue[T any] struct {
	items []T
	head  int
}

func (q *queue[T]) len() int    { return len(q.items) - q.head }
func (q *queue[T]) at(i int) *T { return &q.items[q.head+i] }

func (q *queue[T]) push(v T) {
	if len(q.items) == cap(q.items) && q.head >= q.len() {
		n := copy(q.items, q.items[q.head:])
		clear(q.items[n:])
		q.items, q.head = q.items[:n], 0
	}
	q.items = append(q.items, v)
}

func (q *queue[T]) pop() (v T) {
	v, q.items[q.head] = q.items[q.head], v
	if q.head++; q.head == len(q.items) {
		if q.items, q.head = q.items[:0], 0; cap(q.items) > limits.Spares {
			q.items = nil
		}
	}
	return v
}

// pipe is one end of the connection between a branch and the hub.
type pipe struct {
	// One of link and local, which is the other end on this node, is set while it is connected.
	link  *mesh.Link
	local *pipe

	// out has the items that are not acknowledged, of which sent have left whole, and offset bytes of the next one's body.
	out          queue[item]
	sent, offset int
	// size is the bytes of out, and flying of those that are sent. acked counts the items that were.
	size, flying int
	acked        uint64

	in     queue[item]
	inSize int
	// partial is an item whose body is still arriving.
	partial item
	// taken counts the items from in that are still to be acknowledged, and ended says that the last has come.
	taken int
	ended bool
	// beat asks for a frame, even an empty one. heard is when the last came.
	beat  bool
	heard time.Duration
}

func (p *pipe) push(it item) {
	p.out.push(it)
	p.size += it.Size()
}

// pushed counts the items so far.
func (p *pipe) pushed() uint64 { return p.acked + uint64(p.out.len()) }

// acknowledge removes the oldest item, which has been sent.
func (p *pipe) acknowledge() item {
	it := p.out.pop()
	p.sent, p.size, p.flying, p.acked = p.sent-1, p.size-it.Size(), p.flying-it.Size(), p.acked+1
	return it
}

func (p *pipe) take() item {
	it := p.in.pop()
	p.inSize -= it.Size()
	return it
}

func (p *pipe) arrive(it item) {
	p.in.push(it)
	p.inSize, p.ended = p.inSize+it.Size(), it.op == opEnd
}

// disconnect keeps only out, all of which is unsent again.
func (p *pipe) disconnect() {
	link := p.link
	if *p = (pipe{out: p.out, size: p.size}); link != nil {
		link.Abort()
	}
}

func (p *pipe) maySend() bool { return p.sent < p.out.len() && p.flying < limits.MessageWindow }

func (p *pipe) markSent() {
	p.flying, p.sent, p.offset = p.flying+p.out.at(p.sent).Size(), p.sent+1, 0
}

// flush sends the acknowledgements, and items if asked to, for the rest of a turn. It
// reports whether the other end is on this node and has got something.
func (p *pipe) flush(h *host.Host, items bool, now time.Duration) (moved bool) {
	if to := p.local; to != nil {
		moved = p.taken > 0 || items && p.maySend()
		if moved || p.beat {
			to.heard, p.beat = now, false
		}
		for ; p.taken > 0; p.taken-- {
			to.acknowledge()
		}
		for ; items && p.maySend(); p.markSent() {
			to.arrive(*p.out.at(p.sent))
			h.Work.Visits(1)
		}
		return moved
	}
	for first := true; p.link != nil && p.link.Open() && p.link.Unsent() < limits.SendWindow; first = false {
		if p.taken == 0 && !p.beat && (!items || !p.maySend()) {
			break
		}
		if !first && h.Work.Spent() {
			h.WakeAt(h.Now)
			break
		}
		out := p.link.Tell(mesh.Messages)
		start := len(out)
		out, p.taken, p.beat = codec.Uint(out, p.taken), 0, false
		for items && p.maySend() && len(out)-start < limits.Batch {
			out = p.appendNext(out)
			h.Work.Items(1)
		}
		h.Work.Bytes(len(out) - start)
		p.link.Send(out)
	}
	return false
}

// appendNext appends an item, or a piece of one that is long.
func (p *pipe) appendNext(out []byte) []byte {
	it := p.out.at(p.sent)
	if p.offset == 0 {
		out = codec.Uint(codec.Uint(append(out, byte(it.op), byte(it.Kind)), it.member), it.count)
		out = codec.Uint(codec.Bytes(out, it.Channel), len(it.Body))
	}
	piece := it.Body[p.offset:min(p.offset+limits.Piece, len(it.Body))]
	if p.offset += len(piece); p.offset == len(it.Body) {
		p.markSent()
	}
	return append(out, piece...)
}

// receive takes a frame, whose items are at most last.
func (p *pipe) receive(meter *work.Meter, payload []byte, last op) error {
	meter.Bytes(len(payload))
	r := codec.NewReader(bytes.Clone(payload))
	taken := r.UpTo(p.sent)
	if last != opSync && taken > 0 {
		// Requests are acknowledged by opDone.
		r.Fail()
	}
	for ; taken > 0 && !r.Failed(); taken-- {
		p.acknowledge()
		meter.Visits(1)
	}
	for r.More() {
		meter.Items(1)
		if it := &p.partial; it.Body == nil {
			*it = item{op: op(r.UpTo(int(last)))}
			it.Kind, it.member, it.count = topic.Kind(r.UpTo(int(topic.Shard))), clustermap.MemberID(r.Uint()), r.Uint()
			it.Channel = r.Take(r.UpTo(limits.Channel))
			size := r.UpTo(limits.Outbox)
			if it.Body = r.Take(min(size, limits.Piece)); size > limits.Piece {
				meter.Add(work.OfAllocation(size))
				it.Body = append(work.Uncleared(size)[:0:size], it.Body...)
				continue
			}
		} else if it.Body = append(it.Body, r.Take(min(cap(it.Body)-len(it.Body), limits.Piece))...); len(it.Body) < cap(it.Body) {
			continue
		}
		if p.ended || p.inSize > limits.MessageWindow {
			r.Fail()
		}
		if !r.Failed() {
			p.arrive(p.partial)
		}
		p.partial = item{}
	}
	return r.Done()
}
