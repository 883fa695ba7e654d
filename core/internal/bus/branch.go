package bus

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	"github.com/hashmask-kv/hashmask/core/internal/topic"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

type branchState uint8

const (
	detached branchState = iota
	// attaching has not been welcomed, and has sent no request.
	attaching
	// loading is being sent the table.
	loading
	attached
)

// branch is a node's connection to the hub.
type branch struct {
	pipe
	state branchState
	hub   clustermap.MemberID
	reign clustermap.Epoch
	// next is the reign that continues the stream that has ended, or 0. others had that stream too.
	next   clustermap.Epoch
	others []clustermap.MemberID
	// retry says that it has not dialled in this heartbeat, under this map.
	retry bool

	// While wanted, it has been without a hub from since on. It was last asked for at wantedAt.
	wanted          bool
	since, wantedAt time.Duration
	// cutOff says that its patience is over.
	cutOff bool

	// last is the number of the newest request, and passed that of the last whose place the stream has passed.
	last, passed uint64
	// asked is the number of the newest sync, and synced that of the last to come back.
	asked, synced uint64
}

// Want has the node attach, and reports whether it is. If not, the requests that wait are stirred when that changes.
func (b *Bus) Want() (ready bool) {
	r := &b.branch
	if r.state == attached {
		return true
	}
	if b.used, r.wantedAt = true, b.clock(); !r.wanted {
		r.wanted, r.retry, r.since = true, true, r.wantedAt
	}
	return false
}

// IsCutOff reports whether the node has tried in vain to attach for so long that nothing should wait for it.
func (b *Bus) IsCutOff() bool { return b.branch.cutOff }

func (b *Bus) request(it item) uint64 {
	r := &b.branch
	r.last++
	it.number = r.last
	r.push(it)
	return r.last
}

// Count tells the hub how many subscribers the node has to a name, which never changes. It returns the request's number.
func (b *Bus) Count(kind topic.Kind, name []byte, subscribers int) uint64 {
	if r := &b.branch; r.state != attached && r.next == 0 && r.local == nil {
		// No hub knows of any. This node's own may, since it inherits the table.
		return r.passed
	}
	return b.request(item{op: opCount, Message: topic.Message{Kind: kind, Channel: name}, count: uint64(subscribers)})
}

// Passed returns the number of the last request that comes before the message which Next has returned.
func (b *Bus) Passed() uint64 { return b.branch.passed }

// Sync returns a number for IsSynced.
func (b *Bus) Sync() uint64 {
	b.Want()
	b.branch.asked++
	b.request(item{op: opSync, count: b.branch.asked})
	return b.branch.asked
}

// IsSynced reports whether the earlier requests are passed, and all members that answer have them and this node's map.
func (b *Bus) IsSynced(sync uint64) bool { return b.branch.synced >= sync }

func (b *Bus) attach() {
	r, m := &b.branch, b.node.Map()
	if r.state != detached || !r.wanted || !r.retry || m.ClusterVersion < 2 {
		return
	}
	entry := m.BucketOf(hubLeaf)
	if r.retry, r.hub, r.reign, r.heard = false, entry.Primary, entry.Reign, b.clock(); r.next != 0 && r.next != r.reign {
		b.restart("the hub has moved twice")
	}
	if h := b.ownHub(); h != nil {
		s := h.arrive(r.hub, r.next != 0)
		r.state, r.local, s.local = attaching, &s.pipe, &r.pipe
		h.inherit(s, r.others)
		// Only one hub may inherit a stream.
		r.next = 0
	} else if peers := b.node.Mesh(); peers != nil {
		owner := &dialler{Bus: b}
		if owner.link = peers.Peer(r.hub).DialData(owner); owner.link != nil {
			r.state, r.link = attaching, owner.link
		}
	}
}

// dialler is the [mesh.Owner] of one link to the hub.
type dialler struct {
	*Bus
	link *mesh.Link
}

func (d *dialler) Opened() {
	r := &d.branch
	d.link.Send(codec.Bool(codec.Uint(d.link.Tell(mesh.Branch), r.reign), r.next != 0))
}

func (d *dialler) Replied(f oc.Frame) error {
	if f.Command != mesh.Messages {
		return codec.ErrMalformed
	}
	d.branch.heard = d.clock()
	return d.branch.receive(&d.host.Work, f.Payload, opEnd)
}

func (d *dialler) Lost() {
	if r := &d.branch; r.link == d.link && !r.ended {
		d.lose("the link to the hub was lost")
	}
}

// lose ends a stream that has no end.
func (b *Bus) lose(cause string) {
	r := &b.branch
	if r.local != nil && b.hub != nil && b.hub.own != nil && r.local == &b.hub.own.pipe {
		b.hub.dissolve()
	}
	if r.state != attaching || r.local != nil {
		b.restart(cause)
	}
	b.detach()
}

func (b *Bus) detach() {
	r := &b.branch
	if r.disconnect(); r.state == attached {
		r.wanted = false
	}
	r.state = detached
	b.Want()
}

// restart forgets all that a stream has brought. The requests that have left may or may not have been ordered.
func (b *Bus) restart(cause string) {
	r := &b.branch
	if r.offset > 0 {
		r.markSent()
	}
	for r.sent > 0 {
		b.lost(r.acknowledge())
	}
	unsent := r.out
	r.out, r.size = queue[item]{}, 0
	for b.host.Work.Visits(unsent.len()); unsent.len() > 0; {
		if it := unsent.pop(); it.op != opCount {
			r.push(it)
		}
	}
	b.Table, r.next, r.others, r.passed = topic.Table{}, 0, nil, r.last
	b.gap(cause)
}

func (b *Bus) tickBranch() {
	r := &b.branch
	switch r.retry, r.beat = true, true; {
	case r.state == detached:
	case r.state == attaching && r.link != nil && r.link.Overdue() >= 2*b.lease:
		b.lose("the hub does not answer")
	case !r.ended && b.since(r.heard, streamLeases):
		b.lose("the hub is silent")
	}
	if r.state == attached || !r.wanted {
		return
	}
	if r.next != 0 && b.since(r.since, streamLeases) {
		b.restart("the next hub does not answer")
		b.detach()
	}
	if !r.cutOff && b.since(r.since, patienceLeases) {
		b.host.Report(event.HubUnreachable)
		r.cutOff, b.stirred = true, true
	}
	if r.cutOff && r.state != loading {
		b.giveUp()
	}
	if r.state == detached && b.hub == nil && !b.pending.hasLosses() && b.since(r.wantedAt, 4*patienceLeases) {
		r.wanted, r.cutOff = false, false
	}
}

// giveUp loses all the requests, and tells the other members itself if a write has had a message lost.
func (b *Bus) giveUp() {
	r, p, m := &b.branch, &b.pending, b.node.Map()
	for r.out.len() > 0 {
		r.markSent()
		b.lost(r.acknowledge())
	}
	if p.untold && len(p.toTell) == 0 && b.since(p.toldAt, streamLeases) {
		for i := range m.Members {
			p.toTell = append(p.toTell, m.Members[i].ID)
		}
		p.untold = false
	}
	if len(p.toTell) > 0 && b.since(p.toldAt, streamLeases) {
		p.toTell = slices.DeleteFunc(p.toTell, func(id clustermap.MemberID) bool {
			return id == b.node.Self() || !m.IsUp(id) || id == r.hub || b.tell(id, mesh.Missed)
		})
		if len(p.toTell) == 0 {
			p.toldAt = b.clock()
		}
	}
}

// Next returns the next message for this node's subscribers, once they have had the last. lost says that
// it only stands for one. It reports false if the item that it took was none, or there was none.
func (b *Bus) Next() (m topic.Message, lost, found bool) {
	r := &b.branch
	if r.in.len() == 0 {
		return m, false, false
	}
	it := r.take()
	r.taken++
	switch b.host.Work.Items(1); it.op {
	case opMessage, opLoss:
		return it.Message, it.op == opLoss, true
	case opLossOfAll:
		b.gap("a primary has lost messages")
	case opCount:
		b.host.Work.Bytes(2 * len(it.Channel))
		b.Table.Set(it.Kind, it.Channel, topic.Holder{Member: it.member, Subscribers: int(it.count)})
	case opSync:
		r.synced, b.stirred = max(r.synced, it.count), true
	case opDone:
		for range min(it.count, uint64(r.sent)) {
			request := r.acknowledge()
			r.passed = max(r.passed, request.number)
			b.ordered(request.batch)
			b.host.Work.Visits(1)
		}
	case opRestart:
		// With an empty table no subscription was in force, and those that were asked for are sent again.
		if r.state = loading; r.next != 0 && b.Table.Size() > 0 {
			b.restart("the next hub has gone on without this node")
		}
	case opWelcome, opLoaded:
		b.welcomed()
	case opEnd:
		b.ended(&it)
	}
	return m, false, false
}

// HasNext reports whether Next has an item to take.
func (b *Bus) HasNext() bool { return b.branch.in.len() > 0 }

func (b *Bus) welcomed() {
	r := &b.branch
	r.state, r.next, r.others, r.cutOff, b.stirred = attached, 0, nil, false, true
	if b.reportLosses(); r.synced < r.asked {
		// The last hub may have taken it, and not sent it back.
		b.request(item{op: opSync, count: r.asked})
	}
}

func (b *Bus) ended(end *item) {
	r, in := &b.branch, codec.NewReader(end.Body)
	if r.state == attaching && r.local == nil {
		b.detach()
		r.retry = true
		return
	}
	whole := r.state == attached
	b.detach()
	r.retry, r.next, r.others = true, clustermap.Epoch(end.count), codec.ReadIDs[clustermap.MemberID](&in)
	if !whole || r.next == 0 {
		b.restart("the hub was replaced")
	} else {
		b.host.Report(event.HubFollowed)
	}
}
