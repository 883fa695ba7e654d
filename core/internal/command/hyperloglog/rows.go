package hyperloglog

import "github.com/hashmask-kv/hashmask/core/internal/command"

// Family returns the rows.
func Family() command.Family {
	const drafted = command.Drafted | command.Recent
	return command.Family{Title: "HyperLogLog", Group: "hyperloglog", Category: "@hyperloglog", Rows: []command.Command{
		command.OnKeys("pfadd", -2, command.OneKey("RW insert"), command.Grows|drafted, pfAdd, "key [element ...]", "Add elements to a sketch"),
		command.OnKeys("pfcount", -2, command.ManyKeys("RW access"), command.ReadOnly|drafted, pfCount, "key ...", "Estimate the number of distinct elements in sketches"),
		command.OnKeys("pfmerge", -2, command.ManyKeys("RW access insert, RO access"), command.GrowsSlowly|drafted, pfMerge, "destination [key ...]", "Add the elements of sketches to another"),
	}}
}
