package planner

import (
	"math"
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

const (
	// evenness weighs a more even load above any chain of copies.
	evenness = 2 * limits.Members
	// farFromGoal is the number of copies above which refining can wait.
	farFromGoal = 1024
	noEdge      = math.MaxInt32
)

// exchanges is the residual graph of a least-cost flow of copies to nodes. An
// edge leads from a node to one that could take its place in some bucket's goal,
// and costs what that adds to the copies to be made: -1, 0 or 1. One more
// vertex, the pool, has an edge to and from each taker that costs what losing or
// gaining a copy adds to the sum of squared loads. The goal is the best
// possible exactly when no cycle has a negative cost.
type exchanges struct {
	*layout
	pool  node
	edges groups
	// distance, parent and mark belong to the search.
	distance     []int
	parent, mark []node
}

// refine improves the goal until it is as even, and then as cheap, as can be.
func (l *layout) refine(copies int) {
	if copies > farFromGoal {
		return
	}
	n := len(l.members)
	x := exchanges{
		layout: l, pool: node(n), edges: newGroups(3*n, n),
		distance: make([]int, n+1), parent: make([]node, n+1), mark: make([]node, n+1),
	}
	for {
		x.connect()
		cycle := x.negativeCycle()
		if cycle == nil || !x.follow(x.tighten(cycle)) || l.tired() {
			return
		}
	}
}

func (x *exchanges) leaving(from node, cost int) group { return x.edges.at(3*int(from) + cost + 1) }

func (b *bucket) price(n node) int {
	if b.held.has(n) {
		return 0
	}
	return 1
}

func (x *exchanges) connect() {
	clear(x.edges.bits)
	for i := range x.buckets {
		b := &x.buckets[i]
		if b.pinned {
			continue
		}
		for _, from := range b.goal.all() {
			x.candidates(b, from)
			x.countGroups(2)
			saved := b.price(from)
			x.leaving(from, 1-saved).addAll(x.options)
			for _, to := range b.held.all() {
				if x.options.has(to) {
					x.leaving(from, -saved).add(to)
				}
			}
		}
	}
}

func (x *exchanges) cost(from, to node) int {
	switch {
	case from == to:
		return noEdge
	case from == x.pool:
		return -evenness * (2*x.members[to].load - 1)
	case to == x.pool:
		return evenness * (2*x.members[from].load + 1)
	}
	for cost := -1; cost <= 1; cost++ {
		if x.leaving(from, cost).has(to) {
			return cost
		}
	}
	return noEdge
}

// negativeCycle is Bellman and Ford's search from the pool. It may return nil.
func (x *exchanges) negativeCycle() []node {
	stale := slices.Clone(x.takers)
	x.distance[x.pool], x.parent[x.pool] = 0, nobody
	for n := range x.pool {
		x.distance[n], x.parent[n] = x.cost(x.pool, n), x.pool
	}
	for !stale.empty() {
		for from := stale.next(0); from != nobody; from = stale.next(from + 1) {
			stale.remove(from)
			x.relax(from, stale)
		}
		for n := x.takers.next(0); n != nobody; n = x.takers.next(n + 1) {
			if d := x.distance[n] + x.cost(n, x.pool); d < x.distance[x.pool] {
				x.distance[x.pool], x.parent[x.pool] = d, n
			}
		}
		if cycle := x.parentCycle(); cycle != nil {
			return cycle
		}
	}
	return nil
}

func (x *exchanges) relax(from node, stale group) {
	for cost := -1; cost <= 1; cost++ {
		d, targets := x.distance[from]+cost, x.leaving(from, cost)
		x.count(2+targets.len(), lookCost)
		for to := targets.next(0); to != nobody; to = targets.next(to + 1) {
			if d < x.distance[to] {
				x.distance[to], x.parent[to] = d, from
				stale.add(to)
			}
		}
	}
}

// parentCycle returns a cycle of the search's parent links, in edge order.
func (x *exchanges) parentCycle() []node {
	x.count(3*len(x.mark), lookCost)
	clear(x.mark)
	for start := x.pool; start >= 0; start-- {
		n := start
		for ; n != nobody && x.mark[n] == 0; n = x.parent[n] {
			x.mark[n] = start + 1
		}
		if n == nobody || x.mark[n] != start+1 {
			continue
		}
		cycle := []node{n}
		for at := x.parent[n]; at != n; at = x.parent[at] {
			cycle = append(cycle, at)
		}
		slices.Reverse(cycle)
		return cycle
	}
	return nil
}

// tighten cuts a cycle short for as long as it stays negative. Two exchanges
// in one bucket could break its spread over zones only if there were such a cut.
func (x *exchanges) tighten(cycle []node) []node {
	for start := range cycle {
		sum, last := 0, cycle[start]
		for length := 2; length < len(cycle); length++ {
			next := cycle[(start+length-1)%len(cycle)]
			sum, last = sum+x.cost(last, next), next
			if back := x.cost(last, cycle[start]); back != noEdge && sum+back < 0 {
				return x.tighten(slices.Concat(cycle[start:], cycle[:start])[:length])
			}
		}
	}
	return cycle
}

// follow makes all of a cycle's exchanges, or none if cuts rule one of them out.
func (x *exchanges) follow(cycle []node) bool {
	type exchange struct {
		bucket   *bucket
		from, to node
	}
	var made []exchange
	for i, from := range cycle {
		to := cycle[(i+1)%len(cycle)]
		if from == x.pool || to == x.pool {
			continue
		}
		b := x.witness(from, to)
		if b == nil {
			for _, e := range slices.Backward(made) {
				x.revoke(e.bucket, e.to)
				x.grant(e.bucket, e.from)
			}
			return false
		}
		x.revoke(b, from)
		x.grant(b, to)
		made = append(made, exchange{b, from, to})
	}
	return true
}

// witness returns a bucket in which an edge's exchange can be made, or nil.
func (x *exchanges) witness(from, to node) *bucket {
	cost := x.cost(from, to)
	for step := range x.buckets {
		x.count(1, lookCost)
		b := &x.buckets[x.scattered(step)]
		if !b.pinned && b.goal.has(from) && b.price(to)-b.price(from) <= cost {
			if x.candidates(b, from); x.options.has(to) {
				return b
			}
		}
	}
	return nil
}
