package main

var collectionBugs = []mutant{
	{"rows-not-copied", "a new copy gets heads and no rows", []edit{
		{"internal/items/scan.go", "\t\ts.rows = s.items.rows.All(leaf)\n", ""},
	}},
	{"rows-not-saved", "a row is not written to the disk", []edit{
		{"internal/items/rows.go", "\t\tit.disk.Set(it.key, op.Value)\n", ""},
	}},
	{"rows-not-dropped", "rows outlive their head", []edit{
		{"internal/replica/rows.go", "if op.KeepsRows || op.HasField() ||", "if true ||"},
	}},
	{"rows-stay-on-disk", "rows that are dropped stay on the disk", []edit{
		{"internal/items/rows.go", "it.disk.DeleteRange(from, after(from))", "_ = from"},
	}},
	{"cold-expiry-keeps-rows", "a collection that expires on the disk leaves its rows", []edit{
		{"internal/replica/upkeep.go", "\t\t\t\tt.do(&items.Op{Action: items.DropRows, Rows: id})\n", ""},
	}},
	{"rename-drops-rows", "a collection loses its rows with its old name", []edit{
		{"internal/replica/rows.go", "if op.KeepsRows || op.HasField() ||", "if op.HasField() ||"},
	}},
	{"copy-shares-rows", "COPY gives both keys the same rows", []edit{
		{"internal/collection/rows.go", "if twin.Rows = 0; r.Rows == 0 {", "if true {"},
	}},
	{"page-forgets-bytes", "a change to a part of a page wipes out the rest of it", []edit{
		{"internal/paged/string.go", "zeros+copy(whole[zeros:], old))", "zeros+len(old))"},
	}},
	{"draft-survives", "a command that starts again as a job keeps the rows of its first try", []edit{
		{"internal/collection/draft.go", "\tif d.inJob {\n\t\td.Discard()\n\t}", "\tif d.inJob {\n\t\td.Discard()\n\t} else {\n\t\td.rows.flush(d)\n\t}"},
	}},
	{"ids-from-the-clock", "a stream's next ID comes from the clock alone", []edit{
		{"internal/command/stream/add.go", "id.Time = max(uint64(now), next.Time)", "id.Time = uint64(now)"},
		{"internal/command/stream/add.go", "case id.Less(next):", "case o.hasTime && id.Less(next):"},
	}},
	{"backup-keeps-no-rows", "a backup has heads and no rows", []edit{
		{"internal/replica/tap.go", "\t\t\tc.Action = archive.SetRow\n", "\t\t\treturn true\n"},
	}},
}
