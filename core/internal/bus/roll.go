package bus

import (
	"maps"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
)

// roll is what the hub knows of all members, attached or not.
type roll struct {
	// calling says that a round of syncs has been under way since began.
	calling bool
	began   time.Duration
	members map[clustermap.MemberID]*standing
}

type standing struct {
	// late members have missed a round, and are not waited for until they have caught up.
	// summoned is cleared every heartbeat. silent says that its silence has been announced.
	late, summoned, silent bool
}

func newRoll() roll { return roll{members: map[clustermap.MemberID]*standing{}} }

func (r *roll) of(member *clustermap.Member) *standing {
	if r.members[member.ID] == nil {
		r.members[member.ID] = &standing{silent: member.Health != clustermap.Up}
	}
	return r.members[member.ID]
}

func (h *hub) hasCaughtUp(id clustermap.MemberID) bool {
	s := h.byMember[id]
	return s != nil && s.state == seated && s.acked >= s.check
}

func (h *hub) summon(member *clustermap.Member) {
	if own := h.roll.of(member); h.byMember[member.ID] == nil && !own.summoned {
		own.summoned = h.tell(member.ID, mesh.Summon)
	}
}

// callRoll answers the syncs, once every member has acknowledged all that came before them.
func (h *hub) callRoll() {
	for h.roll.calling || h.startRound() {
		if !h.isRoundOver() {
			return
		}
		for _, s := range h.seats {
			if s.waits != 0 {
				s.push(item{op: opSync, count: s.waits})
				s.waits = 0
			}
		}
		h.roll.calling = false
	}
}

func (h *hub) startRound() bool {
	if !slices.ContainsFunc(h.seats, func(s *seat) bool { return s.asks != 0 }) {
		return false
	}
	for _, s := range h.seats {
		if s.waits, s.asks = s.asks, 0; s != h.own && s.state == seated {
			s.push(item{op: opCheck})
			s.check = s.pushed()
		}
	}
	h.roll.calling, h.roll.began = true, h.clock()
	return true
}

func (h *hub) isRoundOver() bool {
	m, over, overdue := h.node.Map(), true, h.since(h.roll.began, 1)
	h.host.Work.Visits(2 * len(m.Members))
	for i := range m.Members {
		member := &m.Members[i]
		if member.Health != clustermap.Up || h.hasCaughtUp(member.ID) {
			continue
		}
		h.summon(member)
		own := h.roll.of(member)
		own.late = own.late || overdue
		over = over && own.late
	}
	return over
}

// watchMembers keeps all members attached while there are subscribers, and announces a primary that has fallen silent.
func (h *hub) watchMembers() {
	m, peers := h.node.Map(), h.node.Mesh()
	maps.DeleteFunc(h.roll.members, func(id clustermap.MemberID, _ *standing) bool { return m.Member(id) == nil })
	h.host.Work.Items(len(m.Members))
	for i := range m.Members {
		member := &m.Members[i]
		own := h.roll.of(member)
		own.summoned, own.late = false, own.late && !h.hasCaughtUp(member.ID)
		if h.Table.Size() == 0 || member.ID == h.own.member || peers == nil {
			continue
		}
		peers.Watch(member.ID)
		h.summon(member)
		switch peer := peers.Peer(member.ID); {
		case peer.HeardWithin(h.lease):
			own.silent = false
		case !own.silent && peer.Quiet() >= primaryLeases*h.lease:
			h.host.Work.Add(m.PassCost())
			if own.silent = true; slices.ContainsFunc(m.Buckets, func(b clustermap.Bucket) bool { return b.Primary == member.ID }) {
				h.host.Report(event.PrimaryUnheard)
				h.route(item{op: opLossOfAll})
			}
		}
	}
}
