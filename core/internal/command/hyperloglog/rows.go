package hyperloglog

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// Family returns the rows.
func Family() command.Family {
	const drafted, admin = trait.Drafted | trait.Recent, "@hyperloglog @admin @dangerous"
	return command.Family{Title: "HyperLogLog", Group: "hyperloglog", Category: "@hyperloglog", Rows: []command.Command{
		command.OnKeys("pfadd", -2, trait.OneKey("RW insert"), trait.Grows|drafted, pfAdd, "key [element ...]", "Add elements to a sketch"),
		command.OnKeys("pfcount", -2, trait.ManyKeys("RW access"), trait.ReadOnly|drafted, pfCount, "key ...", "Estimate the number of distinct elements in sketches"),
		command.OnKeys("pfmerge", -2, trait.ManyKeys("RW access insert, RO access"), trait.GrowsSlowly|drafted, pfMerge, "destination [key ...]", "Add the elements of sketches to another"),
		command.OnKeys("pfdebug", 3, trait.Keys{First: 2, Last: 2, Step: 1, Access: "RW access"}, trait.GrowsSlowly|drafted, pfDebug, "GETREG|DECODE|ENCODING|TODENSE key", "Show how a sketch is stored").In(admin),
		command.OnNode("pfselftest", 1, 0, pfSelfTest, "", "Test the encodings and the estimator").In(admin).Weighs(command.Fixed(testElements * work.Visit)),
	}}
}
