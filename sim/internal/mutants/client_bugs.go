package main

var clientBugs = []mutant{
	{"no-record", "a retry is not looked up", []edit{
		{"internal/meta/once.go", "case once.Number <= l.own.last:", "case false:"},
	}},
	{"record-stays-behind", "the record of a write is not replicated", []edit{
		{"internal/replica/tx.go", "\tif op.Space == store.Shadow {", "\tif op.Space == store.Shadow || op.Space == store.Meta && op.Key[0] == 'c' {"},
	}},
	{"writes-overtake", "a retried write may follow a later one", []edit{
		{"internal/meta/once.go", "\t\treturn Forgotten, nil\n\tcase l.own.last == 0", "\t\treturn Fresh, nil\n\tcase l.own.last == 0"},
		{"internal/meta/once.go", "case once.After > l.own.last:", "case false:"},
		{"routing/route.go", "\tif k.ahead != nil {\n\t\tc.follow(k)", "\tif false {\n\t\tc.follow(k)"},
	}},
	{"token-reused", "a lock's token does not count on", []edit{
		{"internal/meta/lock.go", "max(in.number(), tokenFloor(tx.Tenure().Reign)) + 1", "tokenFloor(tx.Tenure().Reign) + 1"},
	}},
	{"token-restarts", "tokens start over after a recovery", []edit{
		{"internal/meta/lock.go", "max(in.number(), tokenFloor(tx.Tenure().Reign)) + 1", "in.number() + 1"},
	}},
	{"anyone-unlocks", "a lock is unlocked by a stranger", []edit{
		{"internal/meta/lock.go", "!held || !l.belongsTo(request)", "!held || len(l.holder) == 0"},
	}},
	{"short-lease", "a lock's lease ends early", []edit{
		{"internal/meta/lock.go", "now+request.Lease)", "now+request.Lease*3/4)"},
	}},
	{"unsynced-lock", "a lock is not synced", []edit{
		{"internal/protocol/opencluster/once.go", "Intent: intent, Durability: oc.Synced}", "Intent: intent, Durability: oc.Replicated}"},
	}},
	{"hold-overstays", "a client counts on its lock for too long", []edit{
		{"routing/hold.go", "h.askedAt+lease-lease/8,", "h.askedAt+lease+lease/4,"},
	}},
	{"watch-blind", "EXEC ignores a change to a watched key", []edit{
		{"internal/watch/set.go", "ticket.Reign != w.reign || w.changed()", "ticket.Reign != w.reign"},
	}},
	{"watch-outlives-reign", "WATCH ignores a change of reign", []edit{
		{"internal/watch/set.go", "expired || ticket.Reign != w.reign ||", "expired || false && ticket.Reign != w.reign ||"},
	}},
	{"scan-skips", "SCAN leaves a leaf after its first page", []edit{
		{"internal/iterate/iterator.go", "it.at.Page = next; next == 0", "it.at.Page = next; true"},
	}},
	{"empty-hash-stays", "a hash outlives its last field", []edit{
		{"internal/command/internal/hashes/hash.go", "case h.Len() == 0:", "case false:"},
	}},
	{"hash-outlives", "a hash ignores its lifetime", []edit{
		{"internal/replica/tx.go", "op.Action, op.Value = items.Retime, nil", "op.Action, op.Value, op.Deadline = items.Retime, nil, 0\n\t} else if item.Kind == store.Map {\n\t\top.Deadline = 0"},
	}},
}
