package main

var spaceBugs = []mutant{
	{"full-backup-grows", "a primary ignores that a backup's disk is nearly full", []edit{
		{"internal/replica/eviction.go", "highest = max(highest, f.feed.pressure)", "highest = max(highest, f.feed.pressure%diskFull)"},
	}},
	{"full-for-ever", "a node goes on refusing writes once its disk has room again", []edit{
		{"internal/disk/space.go", "r.full && under(5)", "r.full"},
	}},
}
