package main

var foundingBugs = []mutant{
	{"empty-twin", "a founder ignores a cluster that dials in", []edit{
		{"internal/mesh/founding.go", "if f != nil && f.alone {", "if f != nil && f.alone {\n\t\treturn"},
	}},
	{"hasty-founder", "a founder does not wait for a slow proof of the secret", []edit{
		{"internal/mesh/founding.go", "if !f.first || clock < e.soughtUntil ||", "if !f.first ||"},
	}},
	{"silence-is-consent", "the first in the list founds without an answer from each of the others", []edit{
		{"internal/mesh/founding.go", " || slices.ContainsFunc(e.seeds, f.awaits)", " || slices.ContainsFunc(e.seeds[:0], f.awaits)"},
	}},
	{"anyone-founds", "any node in the list founds once the others belong to no cluster", []edit{
		{"internal/mesh/founding.go", "if !f.first || clock", "if clock"},
		{"internal/mesh/founding.go", "case e.founder != nil && e.founder.first:", "case false:"},
	}},
	{"address-forgotten", "a cluster forgets the address of a node that was stopped", []edit{
		{"internal/clustermap/change_member.go", "member.State = Leaving\n\t\tm.vacate(member)", "member.State = Leaving"},
	}},
	{"twin-goes-on", "a founder goes on when an older cluster turns out to know its address", []edit{
		{"internal/mesh/twin.go", "case origin.Address == m.Self.Address && ", "case false && "},
	}},
	{"twin-tells-nobody", "only the founder of a twin stops", []edit{
		{"sides.go", "p.outranked(by, p.mesh.Map.Members)", "p.outranked(by, nil)"},
	}},
	{"twin-restarts", "a twin serves again after a restart", []edit{
		{"twin.go", "address == n.mesh.Self.Address {", "address == \"\" {"},
	}},
	{"squatter-stops", "a node of another cluster stops at a dead member's address", []edit{
		{"internal/mesh/twin.go", "case origin.Address == m.Self.Address && ", "case "},
	}},
	{"stand-in-takes-over", "buckets move to a node that was started with the wrong directory", []edit{
		{"internal/planner/layout.go", "lost[p.ID] > 0", "lost[p.ID] < 0"},
	}},
	{"loader-given-up", "recover takes a member that is reading its disk for missing", []edit{
		{"internal/operator/recover.go", "case absent != \"\" &&", "case false &&"},
	}},
}
