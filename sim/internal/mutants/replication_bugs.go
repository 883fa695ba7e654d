package main

var replicationBugs = []mutant{
	{"early-ack", "a write is acknowledged once it is sent to the backup", []edit{
		{"internal/replica/primary.go", "min(acked, r.reign.reached(f.acked, f.synced))", "min(acked, f.sent)"},
	}},
	{"no-lease", "a primary serves without a lease", []edit{
		{"internal/replica/primary.go", "r.reign.serving && r.leased(now)", "r.reign.serving"},
	}},
	{"unpadded-lease", "a grantor allows nothing for drift", []edit{
		{"internal/mesh/timers.go", "return lease + lease/8", "return lease"},
	}},
	{"no-wait", "a new primary does not wait out the former one", []edit{
		{"internal/replica/primary.go", "&& peer.GrantedUntil > s.host.Now {", "&& false {"},
	}},
	{"promote-stale", "a copy that was dropped can be promoted", []edit{
		{"internal/replica/replica.go", "case r.role == backup:", "case r.role == backup || r.role == stale:"},
		{"internal/clustermap/change_bucket.go", "if !b.IsBackup(backup) {", "if !b.IsBackup(backup) && !slices.Contains(b.Absent, backup) {"},
	}},
	{"no-epoch", "a change to a bucket holds in any epoch", []edit{
		{"internal/clustermap/change_bucket.go", " || m.Buckets[c.Bucket].Epoch != Epoch(c.Base)", ""},
	}},
	{"dirty-read", "a read shows a write that is not acknowledged", []edit{
		{"internal/replica/tx.go", "Wrote: t.wrote}, r.acked < r.at.Seq", "Wrote: t.wrote}, t.wrote && r.acked < r.at.Seq"},
	}},
	{"deposed-writes", "a copy takes writes from a deposed primary", []edit{
		{"internal/replica/replica.go", "entry.Reign != before.Reign || role < incoming", "role < incoming"},
		{"internal/replica/intake.go", "r == nil || r.at.Seq != seg.from", "r == nil"},
	}},
	{"no-agreement", "a new primary serves before its backups agree", []edit{
		{"internal/replica/primary.go", "recorded && outlived && r.backupsAgree()", "recorded && outlived"},
	}},
	{"foreign-gap", "a gap is filled in a copy from another history", []edit{
		{"internal/replica/history.go", "return h.passed(p) && p.Seq >= h.base", "return p.Seq <= h.at.Seq && p.Seq >= h.base"},
	}},
	{"local-expiry", "a key that a read finds expired is deleted on the primary alone", []edit{
		{"internal/replica/tx.go", "t.drop(space, key, item.Kind, keyspace.Expired)\n\t\treturn store.Item{}, false", "t.set.items.Do(t.leaf, &items.Op{Action: items.Delete, Space: space, Key: key})\n\t\treturn store.Item{}, false"},
	}},
	{"local-eviction", "a key is evicted on the primary alone", []edit{
		{"internal/replica/eviction.go", "t.remove(victim.Space, victim.Key, item.Kind, keyspace.Evicted)", "s.items.Do(victim.Leaf, &items.Op{Action: items.Delete, Space: victim.Space, Key: victim.Key, Kind: item.Kind})"},
	}},
	{"backups-pile-up", "a primary ignores the keys that a full backup nominates", []edit{
		{"internal/replica/nomination.go", "} else if !s.items.Keeps(victim, f.insists) {", "} else if false {"},
	}},
	{"early-refusal", "a node refuses writes once its own buckets have nothing left to evict", []edit{
		{"internal/replica/eviction.go", "return from != nil && !from.unwilling && !s.overdue(from)", "return from != nil && false"},
		{"internal/replica/eviction.go", "return s.nominates() && (from", "return false && (from"},
	}},
	{"promote-standby", "a standby is promoted by itself", []edit{
		{"internal/replica/failover.go", "case s.mesh.Map.IsStandby(s.mesh.Self.ID):", "case false:"},
		{"internal/clustermap/change_bucket.go", "!m.IsStandby(c.Subject) && b.promote", "b.promote"},
	}},
}
