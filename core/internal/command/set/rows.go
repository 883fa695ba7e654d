package set

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
)

// Family returns the rows.
func Family() command.Family {
	look, peek, sources := trait.OneKey("RO access"), trait.OneKey("RO"), trait.ManyKeys("RO access")
	return command.Family{Title: "Sets", Group: "set", Category: "@set", Flags: trait.Drafted | trait.Recent, Rows: []command.Command{
		command.OnKeys("sadd", -3, trait.OneKey("RW insert"), trait.Grows, sAdd, "key member ...", "Add members, and count the new ones"),
		command.OnKeys("srem", -3, trait.OneKey("RW delete"), trait.Changes, sRem, "key member ...", "Remove members, and the key with the last"),
		command.OnKeys("sismember", 3, peek, trait.Reads, sIsMember, "key member", "Tell whether a string is a member"),
		command.OnKeys("smismember", -3, look, trait.Reads, sMIsMember, "key member ...", "Tell that of several strings"),
		command.OnKeys("scard", 2, peek, trait.Reads, sCard, "key", "Count the members"),
		command.OnKeys("smembers", 2, look, trait.ReadOnly, sMembers, "key", "List the members").Tip(trait.Unordered),
		command.OnKeys("smove", 4, trait.TwoKeys("RW access delete, RW insert"), trait.Changes, sMove, "source destination member", "Move a member to another set"),
		command.OnKeys("spop", -2, trait.OneKey("RW access delete"), trait.Changes, sPop, "key [count]", "Remove members at random, and return them").Tip(trait.Varies),
		command.OnKeys("srandmember", -2, look, trait.ReadOnly, sRandMember, "key [count]", "Pick members").Tip(trait.Varies),
		command.OnKeys("sscan", -3, look, trait.ReadOnly, sScan, "key cursor [MATCH pattern] [COUNT n]", "List members, some at a time").Tip(trait.Varies),
		command.OnKeys("sinter", -2, sources, trait.ReadOnly, listed(intersection), "key ...", "List the members that all the sets have").Tip(trait.Unordered),
		command.OnKeys("sunion", -2, sources, trait.ReadOnly, sUnion, "key ...", "List the members that any of the sets has").Tip(trait.Unordered),
		command.OnKeys("sdiff", -2, sources, trait.ReadOnly, listed(difference), "key ...", "List the members that only the first set has").Tip(trait.Unordered),
		command.OnKeys("sintercard", -3, trait.Keys{}.AndCounted(1, "RO access"), trait.ReadOnly, sInterCard, "numkeys key ... [LIMIT n]", "Count the members that all the sets have"),
		command.OnKeys("sinterstore", -3, trait.ManyKeys("RW update, RO access"), trait.GrowsSlowly, stored("sinterstore", operation(intersection).build), "destination key ...", "Store what SINTER lists"),
		command.OnKeys("sunionstore", -3, trait.ManyKeys("OW update, RO access"), trait.GrowsSlowly, stored("sunionstore", unite), "destination key ...", "Store what SUNION lists"),
		command.OnKeys("sdiffstore", -3, trait.ManyKeys("OW update, RO access"), trait.GrowsSlowly, stored("sdiffstore", operation(difference).build), "destination key ...", "Store what SDIFF lists"),
	}}
}
