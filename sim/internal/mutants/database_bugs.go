package main

var databaseBugs = []mutant{
	{"databases-share-keys", "a numbered database keeps its keys among those of database 0", []edit{
		{"internal/keyspace/database.go", "\treturn store.Numbered\n", "\treturn store.Named\n"},
	}},
	{"database-not-forwarded", "a forwarded command loses its database", []edit{
		{"internal/forward/message.go", "uint16(m.Database) << databaseShift", "uint16(0)"},
	}},
	{"flush-takes-all-rows", "FLUSHDB also drops the rows of database 0 in its leaf", []edit{
		{"internal/rows/table.go", "func (t *Table) Clear(in hashmask.Leaf, space store.Space) {\n", "func (t *Table) Clear(in hashmask.Leaf, space store.Space) {\n\tif space == store.Numbered {\n\t\tt.Clear(in, store.Named)\n\t}\n"},
	}},
	{"watch-ignores-databases", "WATCH sees no change in a numbered database", []edit{
		{"internal/watch/registry.go", "!space.IsNamed()", "space != store.Named"},
	}},
	{"databases-wake-nobody", "a push in a numbered database wakes no waiter", []edit{
		{"internal/waiting/call.go", "!space.IsNamed()", "space != store.Named"},
	}},
}
