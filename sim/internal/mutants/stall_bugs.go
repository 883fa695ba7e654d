package main

var stallBugs = []mutant{
	{"staller-leads", "a node that keeps stalling gets its primaries back at once", []edit{
		{"internal/clustermap/stalls.go", "Waiting: count >= stallsForPrimaries", "Waiting: false"},
	}},
	{"staller-paired", "a node that keeps stalling is made a backup again at once", []edit{
		{"internal/clustermap/stalls.go", "return s.Waiting && s.Count >= stallsForCopies", "return false"},
	}},
	{"restart-punished", "a planned restart counts as a stall", []edit{
		{"internal/clustermap/stalls.go", "if member.Stopping || ", "if "},
	}},
}
