package main

var diskBugs = []mutant{
	{"unsynced-ack", "a `synced` write is acknowledged before the sync", []edit{
		{"internal/replica/tx.go", "t.sync || r.reign.alone", "r.reign.alone"},
	}},
	{"sole-unsynced", "a sole copy does not sync before it acknowledges", []edit{
		{"internal/replica/tx.go", "t.sync || r.reign.alone", "t.sync"},
	}},
	{"alone-unsynced", "a copy proposes to go on alone without syncing", []edit{
		{"internal/replica/durability.go", "if !r.cautious() && r.set.disk != nil {", "if false {"},
	}},
	{"drain-unsynced", "a move leaves one copy before that has synced", []edit{
		{"internal/replica/durability.go", "return !r.endsAlone() ||", "return true || !r.endsAlone() ||"},
	}},
	{"unbounded-lag", "acknowledgements run any way ahead of the disk", []edit{
		{"internal/replica/durability.go", "s.disk == nil || !s.disk.Lagging()", "true"},
	}},
	{"trust-crashed", "a copy is trusted after a crash", []edit{
		{"internal/replica/saved.go", "in.Bool() || !restart.Clean", "in.Bool()"},
	}},
	{"resume-behind", "the crashed copy that is furthest behind resumes", []edit{
		{"internal/replica/fenced.go", "c.at.After(best.at)", "best.at.After(c.at)"},
	}},
	{"resume-early", "a crashed copy does not wait for a silent one", []edit{
		{"internal/replica/fenced.go", "return // It may only be cut off", "continue // It may only be cut off"},
	}},
	{"resume-without-gone", "a crashed copy stops waiting for a silent one that is marked gone", []edit{
		{"internal/replica/fenced.go", "\t\tcase report != nil:\n", "\t\tcase report != nil:\n\t\tcase view.Member(id).Health == clustermap.Gone:\n\t\t\tcontinue\n"},
	}},
	{"raft-outlives-recovery", "a former voter keeps its Raft state through a recovery", []edit{
		{"internal/council/council.go", "\t\tc.forget()\n", ""},
	}},
	{"unsynced-vote", "Raft votes and takes entries before the sync", []edit{
		{"internal/council/raft.go", "c.disk == nil || !ready.MustSync && !restored", "true"},
	}},
	{"ignored-error", "a failed write or sync is taken for done", []edit{
		{"internal/disk/disk.go", "(op != drive.DiskRead || !errors.Is(", "(op == drive.DiskRead && !errors.Is("},
	}},
	{"write-overtakes", "a write goes ahead of a chunk that is being read from disk", []edit{
		{"internal/replica/feed.go", " || follower.fetching()", ""},
	}},
	{"shed-forgets", "an item that left memory is not looked for on disk", []edit{
		{"internal/items/victim.go", "it.partial[victim.Leaf] |= 1 << victim.Space", ""},
	}},
	{"unsynced-stop", "a clean stop does not wait for its sync", []edit{
		{"storage.go", "n.disk.Sync(then)", "then()"},
	}},
	{"no-downtime", "lifetimes stand still while every copy is stopped", []edit{
		{"storage.go", "stoppedAt + downtime -", "stoppedAt + 0*downtime -"},
	}},
}
