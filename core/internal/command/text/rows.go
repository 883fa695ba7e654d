package text

import "github.com/hashmask-kv/hashmask/core/internal/command"

// Family returns the rows.
func Family() command.Family {
	const lives = "EX s|PX ms|EXAT s|PXAT ms"
	look, update := command.OneKey("RO access"), command.OneKey("RW access update")
	return command.Family{Title: "Strings", Group: "string", Category: "@string", Rows: []command.Command{
		command.OnKeys("get", 2, look, command.Reads|command.Drafted, get, "key", "Read a value").Fetches(command.Value),
		command.OnKeys("set", -3, command.OneKey("RW access update variable_flags"), command.GrowsSlowly|command.Drafted, set, "key value [NX|XX|IFEQ old] [GET] ["+lives+"|KEEPTTL]", "Store a value, on a condition if one is given").Fetches(oldValue),
		command.OnKeys("setnx", 3, command.OneKey("OW insert"), command.Grows, mSetNX, "key value", "Store a value if the key does not exist"),
		command.OnKeys("setex", 4, command.OneKey("OW update"), command.GrowsSlowly, setEx, "key s value", "Store a value for some seconds"),
		command.OnKeys("psetex", 4, command.OneKey("OW update"), command.GrowsSlowly, pSetEx, "key ms value", "Store a value for some milliseconds"),
		command.OnKeys("getset", 3, update, command.Grows|command.Drafted, getSet, "key value", "Store a value, and read the old one").Fetches(command.Value),
		command.OnKeys("getex", -2, update, command.Changes|command.Drafted, getEx, "key ["+lives+"|PERSIST]", "Read a value, and set its lifetime").Weighs(command.Value),
		command.OnKeys("getdel", 2, command.OneKey("RW access delete"), command.Changes|command.Drafted, getDel, "key", "Read a value, and delete it").Fetches(command.Value),
		command.OnKeys("mget", -2, command.ManyKeys("RO access"), command.Reads|command.Drafted, mGet, "key ...", "Read several values").Tip(command.EachSlot).Scattered(command.GatherValues).Fetches(values),
		command.OnKeys("mset", -3, command.PairedKeys("OW update"), command.GrowsSlowly, mSet, "key value ...", "Store several values").Tip(command.EachSlot, command.AllOK).Scattered(command.GatherOK),
		command.OnKeys("msetnx", -3, command.PairedKeys("OW insert"), command.GrowsSlowly, mSetNX, "key value ...", "Store several values if none of the keys exists").Tip(command.EachSlot, command.Least),
		command.OnKeys("append", 3, command.OneKey("RW insert"), command.Grows|command.Drafted, appendString, "key value", "Add to the end of a value").Weighs(command.Value),
		command.OnKeys("strlen", 2, command.OneKey("RO"), command.Reads|command.Drafted, strLen, "key", "Read a value's length"),
		command.OnKeys("getrange", 4, look, command.ReadOnly|command.Drafted, getRange, "key first last", "Read a part of a value").Fetches(command.Value),
		command.OnKeys("substr", 4, look, command.ReadOnly|command.Drafted, getRange, "key first last", "The same as GETRANGE").Fetches(command.Value),
		command.OnKeys("setrange", 4, command.OneKey("RW update"), command.GrowsSlowly|command.Drafted, setRange, "key offset value", "Overwrite a part of a value").Weighs(padded),
		command.OnKeys("incr", 2, update, command.Grows, incr, "key", "Add one to an integer"),
		command.OnKeys("decr", 2, update, command.Grows, decr, "key", "Take one from an integer"),
		command.OnKeys("incrby", 3, update, command.Grows, incrBy, "key step", "Add to an integer"),
		command.OnKeys("decrby", 3, update, command.Grows, decrBy, "key step", "Take from an integer"),
		command.OnKeys("incrbyfloat", 3, update, command.Grows|command.Drafted, incrByFloat, "key step", "Add to a floating-point number").Weighs(floatSum),
		command.OnKeys("lcs", -3, command.TwoKeys("RO access"), command.ReadOnly|command.Drafted, lcs, "key key [LEN] [IDX] [MINMATCHLEN n] [WITHMATCHLEN]", "Find the longest common subsequence of two values").Weighs(lcsTable),
	}}
}
