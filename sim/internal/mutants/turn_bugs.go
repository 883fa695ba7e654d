package main

var turnBugs = []mutant{
	{"holds-ignored", "a small command uses a key that a job holds", []edit{
		{"internal/replica/tx.go", "if t.set.anyHolds() && t.set.isHeld(t.leaf, space, key) {", "if false {"},
	}},
	{"jobs-share-keys", "two jobs hold one key", []edit{
		{"internal/replica/draft.go", "for s.isHeld(j.leaf, space, key) || d.isBehind(space, key) {", "for false {"},
	}},
	{"holds-end-at-commit", "a job lets go of its keys before its record is applied", []edit{
		{"internal/replica/stage.go", "\tj.phase = applying\n\tj.finish(t)\n", "\tj.phase = applying\n\tj.finish(t)\n\tclear(d.entries[store.Named])\n"},
	}},
	{"inherited-record-unheld", "a new primary serves keys of a record that it has yet to apply", []edit{
		{"internal/replica/job.go", "all = s.isApplying(leaf)\n", ""},
	}},
	{"committed-record-dropped", "a new primary deletes a record that was committed", []edit{
		{"internal/replica/stage.go", "\t\t\tj.phase = applying\n", ""},
	}},
	{"uncommitted-record-applied", "a new primary applies a record that was never committed", []edit{
		{"internal/replica/stage.go", "phase: collecting, owns: true", "phase: applying, owns: true"},
	}},
	{"stage-forgotten", "a restarted node does not know of a staged record", []edit{
		{"internal/items/stage.go", "\t\tit.stages = append(it.stages, s)\n\t}\n\treturn nil", "\t\t_ = s\n\t}\n\treturn nil"},
	}},
	{"torn-backup", "a backup ends while a record is being applied", []edit{
		{"internal/replica/tap.go", "(len(t.long) > 0 || t.replica.isApplying())", "len(t.long) > 0"},
		{"internal/replica/tap.go", "return part.Value != nil || !t.replica.isApplying()", "return true"},
	}},
	{"part-of-tail-taken-for-all", "a new primary takes a backup's position with only the start of its tail", []edit{
		{"internal/replica/follower.go", "r.extend(reply.tail, reply.tailEnd)", "r.extend(reply.tail, reply.at)"},
	}},
	{"job-never-yields", "a job runs to its end in one step", []edit{
		{"internal/replica/draft.go", "if meter.Add(cost); meter.Spent() {", "if meter.Add(cost); false {"},
	}},
	{"record-in-one-step", "a large record is applied in one step", []edit{
		{"internal/replica/stage.go", "len(j.draft.pieces) == 1 || !j.set.stages()", "true"},
	}},
}
