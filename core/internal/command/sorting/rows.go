package sorting

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
)

// Family returns the rows.
func Family() command.Family {
	const usage = "key [BY pattern] [LIMIT offset count] [GET pattern ...] [ASC|DESC] [ALPHA]"
	reads, stores := trait.OneKey("RO access"), trait.OneKey("RO access")
	reads.Specs, reads.Find = []trait.Spec{{Access: "RO access"}}, func([][]byte) [][]byte { return nil }
	stores.Specs, stores.Find = []trait.Spec{{Access: "RO access"}, {Access: "OW update"}}, findDestination
	return command.Family{Title: "Sorting", Group: "generic", Category: "@set @sortedset @list @dangerous", Flags: trait.Drafted | trait.Recent, Rows: []command.Command{
		command.OnKeys("sort", -2, stores, trait.GrowsSlowly, handler(true), usage+" [STORE destination]", "Sort the elements of a list, a set or a sorted set"),
		command.OnKeys("sort_ro", -2, reads, trait.ReadOnly, handler(false), usage, "As SORT, without STORE"),
	}}
}
