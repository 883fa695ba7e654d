package clustermap

// Notify makes Change.Events the map's. It needs cluster version 2.
const Notify Op = 30

func (m *Map) notify(c *Change, next Version) bool {
	if m.ClusterVersion < 2 || c.Base < m.EventsSet {
		return false
	}
	m.Events, m.EventsSet = c.Events, next
	return true
}

// failOver notes that a primary has gone without handing over.
func (m *Map) failOver(at Version) {
	if m.ClusterVersion >= 2 {
		m.Failover = at
	}
}
