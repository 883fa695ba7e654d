package text

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
)

// Family returns the rows.
func Family() command.Family {
	const lives = "EX s|PX ms|EXAT s|PXAT ms"
	look, update := trait.OneKey("RO access"), trait.OneKey("RW access update")
	return command.Family{Title: "Strings", Group: "string", Category: "@string", Rows: []command.Command{
		command.OnKeys("get", 2, look, trait.Reads|trait.Drafted, get, "key", "Read a value").Fetches(command.Value),
		command.OnKeys("set", -3, trait.OneKey("RW access update variable_flags"), trait.GrowsSlowly|trait.Drafted, set, "key value [NX|XX|IFEQ old] [GET] ["+lives+"|KEEPTTL]", "Store a value, on a condition if one is given").Fetches(oldValue),
		command.OnKeys("setnx", 3, trait.OneKey("OW insert"), trait.Grows, mSetNX, "key value", "Store a value if the key does not exist"),
		command.OnKeys("setex", 4, trait.OneKey("OW update"), trait.GrowsSlowly, setEx, "key s value", "Store a value for some seconds"),
		command.OnKeys("psetex", 4, trait.OneKey("OW update"), trait.GrowsSlowly, pSetEx, "key ms value", "Store a value for some milliseconds"),
		command.OnKeys("getset", 3, update, trait.Grows|trait.Drafted, getSet, "key value", "Store a value, and read the old one").Fetches(command.Value),
		command.OnKeys("getex", -2, update, trait.Changes|trait.Drafted, getEx, "key ["+lives+"|PERSIST]", "Read a value, and set its lifetime").Weighs(command.Value),
		command.OnKeys("getdel", 2, trait.OneKey("RW access delete"), trait.Changes|trait.Drafted, getDel, "key", "Read a value, and delete it").Fetches(command.Value),
		command.OnKeys("mget", -2, trait.ManyKeys("RO access"), trait.Reads|trait.Drafted, mGet, "key ...", "Read several values").Tip(trait.EachSlot).Scattered(trait.GatherValues).Fetches(values),
		command.OnKeys("mset", -3, trait.PairedKeys("OW update"), trait.GrowsSlowly, mSet, "key value ...", "Store several values").Tip(trait.EachSlot, trait.AllOK).Scattered(trait.GatherOK),
		command.OnKeys("msetnx", -3, trait.PairedKeys("OW insert"), trait.GrowsSlowly, mSetNX, "key value ...", "Store several values if none of the keys exists").Tip(trait.EachSlot, trait.Least),
		command.OnKeys("append", 3, trait.OneKey("RW insert"), trait.Grows|trait.Drafted, appendString, "key value", "Add to the end of a value").Weighs(command.Value),
		command.OnKeys("strlen", 2, trait.OneKey("RO"), trait.Reads|trait.Drafted, strLen, "key", "Read a value's length"),
		command.OnKeys("getrange", 4, look, trait.ReadOnly|trait.Drafted, getRange, "key first last", "Read a part of a value").Fetches(command.Value),
		command.OnKeys("substr", 4, look, trait.ReadOnly|trait.Drafted, getRange, "key first last", "The same as GETRANGE").Fetches(command.Value),
		command.OnKeys("setrange", 4, trait.OneKey("RW update"), trait.GrowsSlowly|trait.Drafted, setRange, "key offset value", "Overwrite a part of a value").Weighs(padded),
		command.OnKeys("incr", 2, update, trait.Grows, incr, "key", "Add one to an integer"),
		command.OnKeys("decr", 2, update, trait.Grows, decr, "key", "Take one from an integer"),
		command.OnKeys("incrby", 3, update, trait.Grows, incrBy, "key step", "Add to an integer"),
		command.OnKeys("decrby", 3, update, trait.Grows, decrBy, "key step", "Take from an integer"),
		command.OnKeys("incrbyfloat", 3, update, trait.Grows|trait.Drafted, incrByFloat, "key step", "Add to a floating-point number").Weighs(floatSum),
		command.OnKeys("lcs", -3, trait.TwoKeys("RO access"), trait.ReadOnly|trait.Drafted, lcs, "key key [LEN] [IDX] [MINMATCHLEN n] [WITHMATCHLEN]", "Find the longest common subsequence of two values").Weighs(lcsTable),
	}}
}
