package linearizability

import "slices"

// keyHistory is the positions in the history of the operations on one key, on one
// lock, or on keys that transactions join.
type keyHistory struct {
	// key is the first of keys to appear.
	key      string
	database int
	keys     int
	indexes  []int
	// group says that the model of a single string will not do.
	group bool
	// walked says that an operation has a signature, which only a walk can take.
	walked bool
}

// subject is a key or a lock, which may have the same name.
type subject struct {
	name     string
	database int
	lock     bool
}

// splitByKey returns what can be judged apart, in order of first appearance.
func splitByKey(history History) []keyHistory {
	var all []keyHistory
	// joined leads from each of all to an earlier one that it is judged with, or to itself.
	var joined []int
	root := func(i int) int {
		for joined[i] != i {
			joined[i] = joined[joined[i]]
			i = joined[i]
		}
		return i
	}
	positions := map[subject]int{}
	for i := range history {
		op, first := &history[i], none
		if op.Kind == Scan {
			continue
		}
		for step := range op.steps() {
			keys, count := step.keys()
			for _, key := range keys[:count] {
				name := subject{key, op.Database, step.isLock()}
				position, ok := positions[name]
				if !ok {
					position = len(all)
					positions[name], all, joined = position, append(all, keyHistory{key: key, database: op.Database, keys: 1}), append(joined, position)
				}
				if first == none {
					first = position
				}
				a, b := root(first), root(position)
				joined[max(a, b)] = min(a, b)
			}
		}
		all[first].walked = all[first].walked || op.hasSignature()
		all[first].indexes, all[first].group = append(all[first].indexes, i), all[first].group || op.Kind > Increment
	}
	for i := range all {
		if to := &all[root(i)]; to != &all[i] {
			to.indexes, to.keys, to.group, all[i].keys = append(to.indexes, all[i].indexes...), to.keys+1, true, 0
			to.walked = to.walked || all[i].walked
		}
	}
	return slices.DeleteFunc(all, func(k keyHistory) bool { return k.keys == 0 })
}
