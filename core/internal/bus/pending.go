package bus

import (
	"bytes"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/topic"
)

// holdLeases is how long a batch waits for its ticket, as a reply does.
const holdLeases = 10

// Source is the work on keys that a batch comes from.
type Source struct {
	Ticket keyspace.Ticket
	Held   bool
	// Job, unless it is nil, has yet to give the other two. Only the ticket's leaf is set meanwhile.
	Job interface {
		Progress() (keyspace.Progress, keyspace.Ticket, bool)
	}
}

// Batch is the messages of one request, on their way to the hub.
type Batch struct {
	outbox topic.Outbox
	source Source
	// keyed says that it has a source, and doubtful that this may have been undone.
	keyed, doubtful bool
	since           time.Duration
	// next is the first message that has not been released.
	next int
	fate keyspace.Fate
}

// Fate is that of the request's reply. It is doubtful if the messages may be lost, even where the
// write stands: its client's next message could reach a subscriber before the news of that loss.
func (b *Batch) Fate() keyspace.Fate { return b.fate }

// lines is the number of queues of batches: one for those without keys, and one for each of the coarsest buckets.
const lines = 1 + int(hashmask.FirstMask) + 1

// pending is the batches that wait for their tickets, and what is known of those that were lost.
type pending struct {
	lines       [lines]queue[*Batch]
	count, size int
	// unordered counts each leaf's batches, and awaited says that a handover waits for some.
	unordered [hashmask.Leaves]int32
	awaited   bool

	// losses has those that the hub has not been told of, unless it is to be told that all were lost.
	losses  []topic.Message
	lostAll bool
	// untold says that the other members have not been told of the latest. toTell are about to be.
	untold bool
	toTell []clustermap.MemberID
	toldAt time.Duration
}

func (p *pending) hasLosses() bool { return p.lostAll || len(p.losses) > 0 }

func (p *pending) endsInLoss(line int) bool {
	q := &p.lines[line]
	return q.len() > 0 && (*q.at(q.len() - 1)).outbox.Overflowed && (*q.at(q.len() - 1)).source.Job == nil
}

// Submit takes an outbox that is not empty. source is nil for a request without keys. It uses no Tx, so one may be open.
func (b *Bus) Submit(outbox topic.Outbox, source *Source) *Batch {
	p, line := &b.pending, lines-1
	if source != nil {
		line = int(hashmask.FirstMask.BucketOf(source.Ticket.Leaf))
	}
	batch := &Batch{outbox: outbox, keyed: source != nil, since: b.host.Now}
	b.Want()
	if p.size+b.branch.size > limits.MessageQueue {
		// The last batch in the line says that all were lost, and stands for further notifications.
		if batch.outbox = (topic.Outbox{Size: topic.Overhead, Overflowed: true}); !outbox.Published && p.endsInLoss(line) {
			return batch
		}
	}
	if batch.keyed {
		batch.source = *source
		p.unordered[source.Ticket.Leaf]++
	}
	p.lines[line].push(batch)
	p.count, p.size = p.count+1, p.size+batch.outbox.Size
	return batch
}

// IsFull reports whether publishers should wait.
func (b *Bus) IsFull() bool { return b.pending.size+b.branch.size > limits.MessageBacklog }

// release makes requests of the batches whose tickets have settled.
func (b *Bus) release() {
	p, done := &b.pending, 0
	for i := 0; i < lines && p.count > 0; i++ {
		for line := &p.lines[i]; line.len() > 0 && b.branchHasRoom() && b.isSettled(*line.at(0)); done++ {
			if done >= leastItems && b.host.Work.Spent() {
				b.host.WakeAt(b.host.Now)
				break
			}
			if batch := *line.at(0); b.releaseNext(batch) {
				line.pop()
				p.count, p.size = p.count-1, p.size-batch.outbox.Size
				batch.outbox.Messages = nil
			}
		}
	}
}

// branchHasRoom keeps the branch's queue short enough to be gone through in one step.
func (b *Bus) branchHasRoom() bool { return b.branch.cutOff || b.branch.size < limits.MessageBacklog/4 }

func (b *Bus) isSettled(batch *Batch) bool {
	s := &batch.source
	if s.Job != nil {
		switch progress, ticket, held := s.Job.Progress(); progress {
		case keyspace.Running:
			return false
		case keyspace.Broken:
			s.Job, batch.outbox.Messages, batch.outbox.Overflowed = nil, nil, false
		default:
			*s, batch.since = Source{Ticket: ticket, Held: held}, b.host.Now
		}
	}
	if !s.Held {
		return true
	}
	fate := b.node.Fate(s.Ticket)
	if fate == keyspace.Pending && b.host.Now-batch.since < holdLeases*b.lease {
		return false
	}
	s.Held, batch.doubtful = false, fate != keyspace.Acknowledged
	return true
}

// releaseNext releases one message, and reports whether that was the last.
func (b *Bus) releaseNext(batch *Batch) (last bool) {
	b.host.Work.Visits(2)
	o, it := &batch.outbox, item{op: opLossOfAll}
	switch {
	case batch.next < len(o.Messages):
		it = item{Message: o.Messages[batch.next]}
		o.Messages[batch.next], batch.next = topic.Message{}, batch.next+1
		o.Size, b.pending.size = o.Size-it.Size(), b.pending.size-it.Size()
		last = batch.next == len(o.Messages) && !o.Overflowed
	case o.Overflowed:
		last, batch.doubtful = true, true
	default:
		b.ordered(batch)
		return true
	}
	if last {
		it.batch = batch
	}
	if batch.doubtful && it.op == opMessage {
		b.host.Report(event.MessageDoubted)
		it.op, it.Body = opLoss, nil
	}
	switch r := &b.branch; {
	case r.cutOff:
		b.lost(it)
	case it.op == opLossOfAll && r.out.len() > r.sent && r.out.at(r.out.len()-1).op == opLossOfAll:
		b.ordered(batch)
	default:
		b.request(it)
	}
	return last
}

// ordered ends a batch, which may be nil.
func (b *Bus) ordered(batch *Batch) {
	if b.stirred = true; batch == nil {
		return
	}
	if batch.fate = keyspace.Acknowledged; batch.doubtful {
		batch.fate = keyspace.Doubtful
	}
	if p, leaf := &b.pending, batch.source.Ticket.Leaf; batch.keyed {
		if p.unordered[leaf]--; p.unordered[leaf] == 0 && p.awaited {
			p.awaited = false
			b.host.WakeAt(b.host.Now)
		}
	}
}

// lost deals with a request that may never be ordered. A lone message needs no notice:
// all get it or none, and its publisher is told that this is unknown.
func (b *Bus) lost(it item) {
	b.host.Work.Visits(1)
	batch := it.batch
	if batch != nil {
		batch.doubtful = true
	}
	if b.ordered(batch); it.op <= opLossOfAll && (batch == nil || batch.keyed || batch.next > 1) {
		b.note(it)
	}
}

// note has the hub told of a loss, when there is one again.
func (b *Bus) note(it item) {
	p := &b.pending
	switch p.untold = true; {
	case p.lostAll:
	case it.op == opLossOfAll || len(p.losses) == limits.Losses:
		p.losses, p.lostAll = nil, true
	default:
		b.host.Work.Bytes(len(it.Channel))
		p.losses = append(p.losses, topic.Message{Kind: it.Kind, Channel: bytes.Clone(it.Channel)})
	}
}

// reportLosses puts the losses before the requests, none of which has been sent.
func (b *Bus) reportLosses() {
	p, r := &b.pending, &b.branch
	if !p.hasLosses() {
		return
	}
	later := r.out
	if r.out = (queue[item]{}); p.lostAll {
		r.push(item{op: opLossOfAll})
	}
	for _, m := range p.losses {
		r.push(item{op: opLoss, Message: m})
	}
	for b.host.Work.Visits(later.len()); later.len() > 0; {
		r.out.push(later.pop())
	}
	p.losses, p.lostAll, p.untold, p.toTell = nil, false, false, nil
}
