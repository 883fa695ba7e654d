package mesh

// A voter talks to every member, and each message brings the map that its receiver
// lacks. After a large change that is too much for one step, so peers take turns.

// turns lists the peers that are owed a heartbeat or the map, the oldest first.
type turns []*Peer

// owed is what a peer waits for in Mesh.turns. A heartbeat brings the map too.
type owed uint8

const (
	owedNothing owed = iota
	owedMap
	owedBeat
)

// putOff reports whether a message has to wait for a later step, and sees to that step.
func (p *Peer) putOff(what owed) bool {
	m, link := p.mesh, p.Control()
	if link == nil || max(link.stated, p.Applied) >= m.Map.Version || !m.host.Work.Spent() {
		return false
	}
	if p.owed == owedNothing {
		m.turns = append(m.turns, p)
	}
	p.owed = max(p.owed, what)
	m.host.WakeAt(m.host.Now)
	return true
}

// Wake runs on every tick of the host, and sends a turn's worth of what was put off.
func (m *Mesh) Wake() {
	for first := true; len(m.turns) > 0 && (first || !m.host.Work.Spent()); first = false {
		p := m.turns[0]
		m.turns[0], m.turns = nil, m.turns[1:]
		if link := p.Control(); link != nil && p.owed == owedBeat {
			p.beat()
		} else if link != nil {
			link.stateVersion()
		}
		p.owed = owedNothing
	}
	if len(m.turns) > 0 {
		m.host.WakeAt(m.host.Now)
	}
}
