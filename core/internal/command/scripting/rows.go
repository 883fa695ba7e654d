package scripting

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
)

// Family returns the rows.
func Family() command.Family {
	const (
		writes, reads    = trait.GrowsSlowly | trait.RunsScript | trait.Drafted, trait.ReadOnly | trait.RunsScript | trait.Drafted
		byText, byDigest = "script numkeys [key ...] [argument ...]", "digest numkeys [key ...] [argument ...]"
		everyNode        = "request_policy:all_nodes"
	)
	written, read := trait.Keys{}.AndCounted(2, "RW access update"), trait.Keys{}.AndCounted(2, "RO access")
	return command.Family{Title: "Scripts", Group: "scripting", Flags: trait.Recent, Rows: []command.Command{
		command.OnKeys("evalsha", -3, written, writes, evalDigest(false), byDigest, "Run a script that some node knows").In("@scripting"),
		command.OnKeys("eval", -3, written, writes, eval(false), byText, "Run a Lua script as one atomic step").In("@scripting"),
		command.OnKeys("evalsha_ro", -3, read, reads, evalDigest(true), byDigest, "EVALSHA for a script that only reads").In("@scripting"),
		command.OnKeys("eval_ro", -3, read, reads, eval(true), byText, "EVAL for a script that only reads").In("@scripting"),
		command.Parent("script", "Manage the scripts that the nodes know",
			command.OnNode("script|load", 3, 0, load, "script", "Compile a script, and give its digest").Tip(everyNode, trait.AllOK).Weighs(compiling).In("@scripting"),
			command.OnNode("script|exists", -3, 0, exists, "digest ...", "Say which scripts some node knows").Tip(trait.EveryShard, "response_policy:agg_logical_and").Weighs(asking).In("@scripting"),
			command.OnNode("script|flush", -2, 0, flush, "[SYNC|ASYNC]", "Make all nodes forget their scripts").Tip(everyNode, trait.AllOK).Weighs(asking).In("@scripting"),
			command.OnNode("script|kill", 2, 0, kill, "", "Answer NOTBUSY: no script holds a node up").Tip(trait.EveryShard, "response_policy:one_succeeded").In("@scripting"),
			command.OnNode("script|debug", 3, 0, debug, "NO", "Accepted; there is no debugger").In("@scripting"),
		),
	}}
}
