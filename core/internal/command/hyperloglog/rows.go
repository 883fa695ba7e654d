package hyperloglog

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// Family returns the rows.
func Family() command.Family {
	const drafted, admin = command.Drafted | command.Recent, "@hyperloglog @admin @dangerous"
	return command.Family{Title: "HyperLogLog", Group: "hyperloglog", Category: "@hyperloglog", Rows: []command.Command{
		command.OnKeys("pfadd", -2, command.OneKey("RW insert"), command.Grows|drafted, pfAdd, "key [element ...]", "Add elements to a sketch"),
		command.OnKeys("pfcount", -2, command.ManyKeys("RW access"), command.ReadOnly|drafted, pfCount, "key ...", "Estimate the number of distinct elements in sketches"),
		command.OnKeys("pfmerge", -2, command.ManyKeys("RW access insert, RO access"), command.GrowsSlowly|drafted, pfMerge, "destination [key ...]", "Add the elements of sketches to another"),
		command.OnKeys("pfdebug", 3, command.Keys{First: 2, Last: 2, Step: 1, Access: "RW access"}, command.GrowsSlowly|drafted, pfDebug, "GETREG|DECODE|ENCODING|TODENSE key", "Show how a sketch is stored").In(admin),
		command.OnNode("pfselftest", 1, 0, pfSelfTest, "", "Test the encodings and the estimator").In(admin).Weighs(command.Fixed(testElements * work.Visit)),
	}}
}
