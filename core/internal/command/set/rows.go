package set

import "github.com/hashmask-kv/hashmask/core/internal/command"

// Family returns the rows.
func Family() command.Family {
	look, peek, sources := command.OneKey("RO access"), command.OneKey("RO"), command.ManyKeys("RO access")
	return command.Family{Title: "Sets", Group: "set", Category: "@set", Flags: command.Drafted | command.Recent, Rows: []command.Command{
		command.OnKeys("sadd", -3, command.OneKey("RW insert"), command.Grows, sAdd, "key member ...", "Add members, and count the new ones"),
		command.OnKeys("srem", -3, command.OneKey("RW delete"), command.Changes, sRem, "key member ...", "Remove members, and the key with the last"),
		command.OnKeys("sismember", 3, peek, command.Reads, sIsMember, "key member", "Tell whether a string is a member"),
		command.OnKeys("smismember", -3, look, command.Reads, sMIsMember, "key member ...", "Tell that of several strings"),
		command.OnKeys("scard", 2, peek, command.Reads, sCard, "key", "Count the members"),
		command.OnKeys("smembers", 2, look, command.ReadOnly, sMembers, "key", "List the members").Tip(command.Unordered),
		command.OnKeys("smove", 4, command.TwoKeys("RW access delete, RW insert"), command.Changes, sMove, "source destination member", "Move a member to another set"),
		command.OnKeys("spop", -2, command.OneKey("RW access delete"), command.Changes, sPop, "key [count]", "Remove members at random, and return them").Tip(command.Varies),
		command.OnKeys("srandmember", -2, look, command.ReadOnly, sRandMember, "key [count]", "Pick members").Tip(command.Varies),
		command.OnKeys("sscan", -3, look, command.ReadOnly, sScan, "key cursor [MATCH pattern] [COUNT n]", "List members, some at a time").Tip(command.Varies),
		command.OnKeys("sinter", -2, sources, command.ReadOnly, listed(intersection), "key ...", "List the members that all the sets have").Tip(command.Unordered),
		command.OnKeys("sunion", -2, sources, command.ReadOnly, sUnion, "key ...", "List the members that any of the sets has").Tip(command.Unordered),
		command.OnKeys("sdiff", -2, sources, command.ReadOnly, listed(difference), "key ...", "List the members that only the first set has").Tip(command.Unordered),
		command.OnKeys("sintercard", -3, command.Keys{}.AndCounted(1, "RO access"), command.ReadOnly, sInterCard, "numkeys key ... [LIMIT n]", "Count the members that all the sets have"),
		command.OnKeys("sinterstore", -3, command.ManyKeys("RW update, RO access"), command.GrowsSlowly, stored("sinterstore", operation(intersection).build), "destination key ...", "Store what SINTER lists"),
		command.OnKeys("sunionstore", -3, command.ManyKeys("OW update, RO access"), command.GrowsSlowly, stored("sunionstore", unite), "destination key ...", "Store what SUNION lists"),
		command.OnKeys("sdiffstore", -3, command.ManyKeys("OW update, RO access"), command.GrowsSlowly, stored("sdiffstore", operation(difference).build), "destination key ...", "Store what SDIFF lists"),
	}}
}
