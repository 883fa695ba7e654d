package main

var moveBugs = []mutant{
	{"early-admit", "a copy is proposed as in sync before writes wait for it", []edit{
		{"internal/replica/move.go", "\t\tr.finalise(f)", "\t\tr.propose(clustermap.Admit)"},
	}},
	{"uncounted-admit", "writes do not wait for a copy that was proposed as in sync", []edit{
		{"internal/replica/follower.go", "return f.standing >= finalising", "return f.standing == finalising || f.standing == inSync"},
	}},
	{"chunks-only", "a copy that is being made skips writes, as if the chunks had overtaken them", []edit{
		{"internal/replica/intake.go", "r.extend(seg.records, seg.to)", "if !r.whole {\n\t\t\tseg.records = nil\n\t\t}\n\t\tr.extend(seg.records, seg.to)"},
	}},
	{"split-backlog", "a split loses the backlog", []edit{
		{"internal/replica/history.go", "to.backlog = host.Append(to.backlog, rest[:rest.Size()])", "_ = host.Append(to.backlog, nil)"},
	}},
	{"early-release", "the old copy is released when its move is planned", []edit{
		{"internal/clustermap/change_bucket.go", "\tb.Move = move\n", "\tif b.Move = move; in != 0 && successor == 0 {\n\t\tb.Backups, b.Move.Outgoing = without(b.Backups, out), 0\n\t}\n"},
	}},
	{"two-leaves", "two leavers each count on the other to stay", []edit{
		{"internal/clustermap/change_member.go", "other.TakesCopies() &&", "other.Role == Data &&"},
	}},
}
