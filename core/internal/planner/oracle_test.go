package planner

import (
	"math"
	"slices"

	cm "github.com/hashmask-kv/hashmask/core/internal/clustermap"
)

// network is a textbook least-cost flow with unit edges. It shares no code with
// the planner.
type network struct {
	vertices int
	edges    []edge
}

// edge is followed by its reverse.
type edge struct{ from, to, room, cost int }

func (g *network) vertex() int {
	g.vertices++
	return g.vertices - 1
}

func (g *network) link(from, to, cost int) {
	g.edges = append(g.edges, edge{from, to, 1, cost}, edge{to, from, 0, -cost})
}

// leastCost returns the cost of the cheapest among the largest flows.
func (g *network) leastCost(source, sink int) (total int) {
	for {
		distance, via := slices.Repeat([]int{math.MaxInt}, g.vertices), make([]int, g.vertices)
		distance[source] = 0
		for changed := true; changed; {
			changed = false
			for i, e := range g.edges {
				if e.room > 0 && distance[e.from] != math.MaxInt && distance[e.from]+e.cost < distance[e.to] {
					distance[e.to], via[e.to], changed = distance[e.from]+e.cost, i, true
				}
			}
		}
		if distance[sink] == math.MaxInt {
			return total
		}
		total += distance[sink]
		for at := sink; at != source; at = g.edges[via[at]].from {
			g.edges[via[at]].room--
			g.edges[via[at]^1].room++
		}
	}
}

// score ranks layouts, by its fields in order. Lower is better.
type score struct {
	// crowding counts the pairs of a bucket's copies that share a zone.
	crowding int
	// unevenness is the sum of the members' squared copy counts.
	unevenness int
	// copies is the number of buckets copied to get there.
	copies int
}

func (c *cluster) zoneOf(id cm.MemberID) string {
	if zone := c.Member(id).Zone; zone != "" {
		return zone
	}
	return id.String()
}

// bestScore returns the best that any plan could reach, cuts aside.
func (c *cluster) bestScore() score {
	const perUnevenness, perCrowding = 1 << 12, 1 << 36
	var g network
	source, sink, ids := g.vertex(), g.vertex(), c.staying()
	members := map[cm.MemberID]int{}
	for _, id := range ids {
		members[id] = g.vertex()
		for held := range c.Buckets {
			g.link(members[id], sink, (2*held+1)*perUnevenness)
		}
	}
	for i := range c.Buckets {
		bucket, zones := g.vertex(), map[string]int{}
		for range c.want() {
			g.link(source, bucket, 0)
		}
		for _, id := range ids {
			zone := c.zoneOf(id)
			if zones[zone] == 0 {
				zones[zone] = g.vertex()
				for others := range c.want() {
					g.link(bucket, zones[zone], others*perCrowding)
				}
			}
			g.link(zones[zone], members[id], 1-count(c.servers(&c.Buckets[i]), func(h cm.MemberID) bool { return h == id }))
		}
	}
	cost := g.leastCost(source, sink)
	return score{cost / perCrowding, cost % perCrowding / perUnevenness, cost % perUnevenness}
}

func (c *cluster) crowding(ids []cm.MemberID) (pairs int) {
	for i, id := range ids {
		pairs += count(ids[:i], func(other cm.MemberID) bool { return c.zoneOf(id) == c.zoneOf(other) })
	}
	return pairs
}

func (c *cluster) score() score {
	s := score{copies: len(c.copies)}
	for i := range c.Buckets {
		s.crowding += c.crowding(c.servers(&c.Buckets[i]))
	}
	copies, _ := c.loads()
	for _, n := range copies {
		s.unevenness += n * n
	}
	return s
}

// subsets calls visit with every subset of ids that has the given size.
func subsets(ids []cm.MemberID, size int, chosen []cm.MemberID, visit func([]cm.MemberID)) {
	if len(chosen) == size {
		visit(chosen)
		return
	}
	for i, id := range ids {
		subsets(ids[i+1:], size, append(chosen, id), visit)
	}
}

// ringOwners tries every set of owners, and returns the one that is spread best
// over zones and then comes first on the ring.
func (c *cluster) ringOwners(place uint32) (best []cm.MemberID) {
	ids := c.staying()
	slices.SortFunc(ids, func(a, b cm.MemberID) int {
		return int(c.Member(a).Position-place) - int(c.Member(b).Position-place)
	})
	subsets(ids, c.want(), nil, func(set []cm.MemberID) {
		if best == nil || c.crowding(set) < c.crowding(best) {
			best = slices.Clone(set)
		}
	})
	return best
}

// mostCopies returns the size of the largest set without a cut that a bucket can
// reach from the least number of its present copies.
func (c *cluster) mostCopies(b *cm.Bucket) (most int) {
	for size := b.Copies() + 1; size <= c.want(); size++ {
		subsets(c.staying(), size, nil, func(set []cm.MemberID) {
			if count(set, b.InSync) >= c.Settings.MinCopies && !c.hasCut(set) {
				most = size
			}
		})
	}
	return max(most, b.Copies())
}

func (c *cluster) hasCut(ids []cm.MemberID) bool {
	return slices.ContainsFunc(ids, func(id cm.MemberID) bool { return c.cutFrom(ids, id) })
}
