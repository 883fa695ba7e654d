package bus

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/topic"
)

type seatState uint8

const (
	arrived seatState = iota
	// filling is being sent the table, and all changes to it.
	filling
	seated
)

// seat is the hub's end of a branch.
type seat struct {
	pipe
	member    clustermap.MemberID
	state     seatState
	continues bool
	walk      tour
	// done counts its requests that are ordered and not yet answered, and counted says that one was opCount.
	done    uint64
	counted bool
	// routed is the number of the last message that it was sent.
	routed uint64
	// asks is its latest sync, and waits the one in the present round. It has to acknowledge check items for that.
	asks, waits, check uint64
	// start counts the items up to the one that seated it. Until its branch has taken that, it would not follow an end.
	start uint64
}

func (s *seat) isStarting() bool { return s.state == seated && s.acked < s.start }

// answer comes before any message that follows a change of the seat's subscriptions.
func (s *seat) answer() {
	if s.done > 0 {
		s.push(item{op: opDone, count: s.done})
		s.done, s.counted = 0, false
	}
}

// tour walks through all kinds.
type tour struct {
	topic.Walk
	kind topic.Kind
}

func startTour(t *topic.Table) tour { return tour{Walk: t.Walk(0)} }

func (w *tour) next(t *topic.Table) *topic.Entry {
	e := w.Next()
	for ; e == nil && w.kind+1 < topic.Kinds; e = w.Next() {
		w.kind++
		w.Walk = t.Walk(w.kind)
	}
	return e
}

// hub orders the requests during one reign.
type hub struct {
	*Bus
	reign    clustermap.Epoch
	seats    []*seat
	byMember map[clustermap.MemberID]*seat
	// own is the seat of this node's branch. Nothing happens before that has come.
	own *seat
	// Until it is open, it waits for the branches of the last hub, as it has from began on.
	open    bool
	awaited []clustermap.MemberID
	began   time.Duration
	// pristine says that the table and the order are as the last hub left them.
	pristine bool
	// sweep is set while the subscriptions of lost seats are being removed.
	sweep *tour
	// turn is the seat that is served first, and messages counts those.
	turn     int
	messages uint64
	roll     roll
	// holding says that the first subscription has waited for a successor, from heldAt on.
	holding bool
	heldAt  time.Duration
}

// ownHub returns nil unless the map makes this node the hub.
func (b *Bus) ownHub() *hub {
	if entry := b.node.Map().BucketOf(hubLeaf); b.hub == nil && entry.Primary == b.node.Self() {
		b.hub = &hub{Bus: b, reign: entry.Reign, byMember: map[clustermap.MemberID]*seat{}, roll: newRoll()}
		b.Want()
	}
	return b.hub
}

func (h *hub) arrive(member clustermap.MemberID, continues bool) *seat {
	if old := h.byMember[member]; old != nil {
		h.unseat(old)
	}
	s := &seat{member: member, continues: continues}
	s.heard, h.byMember[member], h.seats = h.clock(), s, append(h.seats, s)
	return s
}

// inherit starts the hub with its own branch's table.
func (h *hub) inherit(own *seat, others []clustermap.MemberID) {
	h.own, h.pristine, h.awaited, h.began = own, own.continues, others, h.clock()
}

func (h *hub) unseat(s *seat) {
	s.disconnect()
	delete(h.byMember, s.member)
	if h.seats = slices.DeleteFunc(h.seats, func(other *seat) bool { return other == s }); s.state == seated {
		h.host.Report(event.BranchLost)
		h.sweep = new(startTour(&h.Table))
	}
}

// end closes every stream, once the map has another reign.
func (h *hub) end(next *clustermap.Bucket) {
	var members []clustermap.MemberID
	for _, s := range h.seats {
		if s.state == seated {
			members = append(members, s.member)
		}
	}
	end := item{op: opEnd, Message: topic.Message{Body: codec.IDs(nil, members)}}
	if next.Prior == h.node.Self() {
		end.count = uint64(next.Reign)
	}
	for _, s := range h.seats {
		s.answer()
		s.push(end)
	}
	h.hub, h.parting = nil, append(h.parting, h.seats...)
}

// dissolve breaks every stream.
func (h *hub) dissolve() {
	for _, s := range h.seats {
		s.disconnect()
	}
	h.hub = nil
}

func (h *hub) work() {
	if h.own == nil || !h.node.Leads(hubLeaf) {
		return
	}
	h.host.Work.Visits(2 * len(h.seats))
	for _, s := range slices.Backward(h.seats) {
		switch {
		case s.link != nil && !s.link.Open():
			h.unseat(s)
		case s.state == arrived && (s == h.own || s.continues && h.pristine):
			s.push(item{op: opWelcome})
			s.state, s.start = seated, s.pushed()
		}
	}
	if h.mayOpen() && h.swept() {
		h.fill()
		h.serve()
		h.callRoll()
	}
}

func (h *hub) mayOpen() bool {
	if h.open {
		return true
	}
	m := h.node.Map()
	h.awaited = slices.DeleteFunc(h.awaited, func(id clustermap.MemberID) bool { return h.byMember[id] != nil || !m.IsUp(id) })
	if h.open = len(h.awaited) == 0 || h.since(h.began, seatLeases); h.open {
		h.sweep = new(startTour(&h.Table))
	}
	return h.open
}

// hasRoom is false while a branch lags too far. Its acknowledgement or its end brings another turn.
func (h *hub) hasRoom() bool {
	h.host.Work.Visits(len(h.seats))
	return !slices.ContainsFunc(h.seats, func(s *seat) bool { return s.size > limits.MessageBacklog })
}

// hasTime is for a loop that has done so many items.
func (h *hub) hasTime(done int) bool {
	if done >= leastItems/8 && h.host.Work.Spent() {
		h.host.WakeAt(h.host.Now)
		return false
	}
	return true
}

// swept removes the subscriptions of the members that have no seat, and reports whether that is done.
func (h *hub) swept() bool {
	for done := 0; h.sweep != nil && h.hasTime(done) && h.hasRoom(); done++ {
		e := h.sweep.next(&h.Table)
		if h.host.Work.Items(1); e == nil {
			h.sweep = nil
			break
		}
		for i := len(e.Holders) - 1; i >= 0; i-- {
			if s := h.byMember[e.Holders[i].Member]; s == nil || s.state != seated {
				h.count(item{op: opCount, Message: topic.Message{Kind: h.sweep.kind, Channel: e.Name}, member: e.Holders[i].Member})
			}
		}
	}
	return h.sweep == nil
}

// fill sends the table to the branches that start afresh.
func (h *hub) fill() {
	done := 0
	for _, s := range h.seats {
		if s.state == arrived {
			s.state, s.walk = filling, startTour(&h.Table)
			s.push(item{op: opRestart})
		}
		for ; s.state == filling && s.size < limits.MessageWindow && h.hasTime(done); done++ {
			e := s.walk.next(&h.Table)
			if e == nil {
				s.push(item{op: opLoaded})
				s.state, s.check, s.start = seated, s.pushed(), s.pushed()
				break
			}
			for _, holder := range e.Holders {
				s.push(item{op: opCount, Message: topic.Message{Kind: s.walk.kind, Channel: e.Name}, member: holder.Member, count: uint64(holder.Subscribers)})
				h.host.Work.Items(1)
			}
		}
	}
}

func (h *hub) serve() {
	done := 0
	for i := range h.seats {
		s := h.seats[(h.turn+i)%len(h.seats)]
		for ; s.state == seated && s.in.len() > 0 && !h.holds(s.in.at(0)) && h.hasTime(done) && h.hasRoom(); done++ {
			h.order(s, s.take())
		}
		s.answer()
	}
	h.turn++
}

// hasTable reports whether a member could inherit the table.
func (h *hub) hasTable(id clustermap.MemberID) bool {
	s := h.byMember[id]
	return s != nil && s.state == seated && !s.isStarting()
}

// mayEnd reports whether every subscription would outlast a handover.
func (h *hub) mayEnd(successor clustermap.MemberID) bool {
	return h.open && (h.Table.Size() == 0 ||
		h.hasTable(successor) && !slices.ContainsFunc(h.seats, func(s *seat) bool { return s.continues && s.isStarting() }))
}

// holds keeps the table empty, for a lease at most, while a handover may have been allowed because it was.
func (h *hub) holds(request *item) bool {
	if request.op != opCount || request.count == 0 || h.Table.Size() > 0 {
		return false
	}
	m := h.node.Map()
	successor := m.Member(m.BucketOf(hubLeaf).Move.Successor)
	if successor == nil || h.hasTable(successor.ID) {
		h.holding = false
		return false
	}
	if h.summon(successor); !h.holding {
		h.holding, h.heldAt = true, h.clock()
	}
	h.holding = !h.since(h.heldAt, 1)
	return h.holding
}

func (h *hub) order(from *seat, request item) {
	h.host.Work.Add(2*topic.Overhead + time.Duration(len(request.Channel)))
	it := item{op: request.op, Message: request.Message, member: from.member, count: request.count}
	switch it.op {
	case opCount:
		h.count(it)
		from.counted = true
	case opSync:
		from.asks = it.count
	default:
		h.route(it)
	}
	from.done++
}

func (h *hub) count(it item) {
	h.pristine = false
	h.Table.Set(it.Kind, it.Channel, topic.Holder{Member: it.member, Subscribers: int(it.count)})
	h.host.Work.Visits(len(h.seats))
	for _, s := range h.seats {
		if s != h.own && s.state != arrived {
			s.push(it)
		}
	}
}

// route leaves patterns to the nodes that have them.
func (h *hub) route(it item) {
	h.pristine, it.member, h.messages = false, 0, h.messages+1
	send := func(s *seat) {
		if s == nil || s.state != seated || s.routed == h.messages {
			return
		}
		if s.routed = h.messages; s.counted {
			s.answer()
		}
		s.push(it)
		h.host.Work.Visits(1)
	}
	if e := h.Table.Find(it.Kind, it.Channel); e != nil {
		for _, holder := range e.Holders {
			send(h.byMember[holder.Member])
		}
	}
	if it.op == opLossOfAll || it.Kind == topic.Channel && h.Table.Len(topic.Pattern) > 0 {
		for _, s := range h.seats {
			if it.op == opLossOfAll || h.Table.HasPatterns(s.member) {
				send(s)
			}
		}
	}
}

func (h *hub) tick() {
	leads := h.node.Leads(hubLeaf)
	for _, s := range slices.Backward(h.seats) {
		if s.beat = leads; s.link != nil && (!s.link.Open() || h.since(s.heard, seatLeases)) {
			h.unseat(s)
		}
	}
	if h.open && leads {
		h.watchMembers()
	}
}
