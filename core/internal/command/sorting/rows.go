package sorting

import "github.com/hashmask-kv/hashmask/core/internal/command"

// Family returns the rows.
func Family() command.Family {
	const usage = "key [BY pattern] [LIMIT offset count] [GET pattern ...] [ASC|DESC] [ALPHA]"
	reads, stores := command.OneKey("RO access"), command.OneKey("RO access")
	reads.Specs, reads.Find = []command.Spec{{Access: "RO access"}}, func([][]byte) [][]byte { return nil }
	stores.Specs, stores.Find = []command.Spec{{Access: "RO access"}, {Access: "OW update"}}, findDestination
	return command.Family{Title: "Sorting", Group: "generic", Category: "@set @sortedset @list @dangerous", Flags: command.Drafted | command.Recent, Rows: []command.Command{
		command.OnKeys("sort", -2, stores, command.GrowsSlowly, handler(true), usage+" [STORE destination]", "Sort the elements of a list, a set or a sorted set"),
		command.OnKeys("sort_ro", -2, reads, command.ReadOnly, handler(false), usage, "As SORT, without STORE"),
	}}
}
