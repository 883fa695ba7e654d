package sorted

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
)

// Family returns the rows.
func Family() command.Family {
	const (
		take, read   = "RW access delete", "RO access"
		limit        = " [LIMIT offset count]"
		rangeOptions = " start stop [BYSCORE|BYLEX] [REV]" + limit
		weighted     = "numkeys key ... [WEIGHTS weight ...] [AGGREGATE SUM|MIN|MAX]"
		manyPop      = "numkeys key ... MIN|MAX [COUNT count]"
	)
	look, remove := trait.OneKey(read), trait.OneKey("RW delete")
	inputs, stored := trait.Keys{}.AndCounted(1, read), trait.OneKey("OW update").AndCounted(2, read)
	waited := trait.Keys{First: 1, Last: -2, Step: 1, Access: take}
	rows := []command.Command{
		command.OnKeys("zadd", -4, trait.OneKey("RW update"), trait.Grows, zAdd, "key [NX|XX] [GT|LT] [CH] [INCR] score member ...", "Store members with their scores, and count the new ones"),
		command.OnKeys("zincrby", 4, trait.OneKey("RW access update"), trait.Grows, zIncrBy, "key step member", "Add to a member's score"),
		command.OnKeys("zrem", -3, remove, trait.Changes, onSet(zRem), "key member ...", "Delete members, and the key with the last"),
		command.OnKeys("zcard", 2, trait.OneKey("RO"), trait.Reads, onSet(zCard), "key", "Count the members"),
		command.OnKeys("zscore", 3, look, trait.Reads, onSet(zScore), "key member", "Read a member's score"),
		command.OnKeys("zmscore", -3, look, trait.Reads, onSet(zMScore), "key member ...", "Read the scores of several members"),
		command.OnKeys("zrank", 3, look, trait.Reads, onSet(rank(lowFirst)), "key member", "Count the members before one"),
		command.OnKeys("zrevrank", 3, look, trait.Reads, onSet(rank(highFirst)), "key member", "Count the members after one"),
		command.OnKeys("zcount", 4, look, trait.Reads, countRange(byScore), "key min max", "Count the members between two scores"),
		command.OnKeys("zlexcount", 4, look, trait.Reads, countRange(byMember), "key min max", "Count the members between two strings"),
		command.OnKeys("zrange", -4, look, trait.ReadOnly, query{isOpen: true}.list, "key"+rangeOptions+" [WITHSCORES]", "List a range of members"),
		command.OnKeys("zrevrange", -4, look, trait.ReadOnly, query{reverse: true}.list, "key start stop [WITHSCORES]", "List members between two ranks, from the highest"),
		command.OnKeys("zrangebyscore", -4, look, trait.ReadOnly, query{by: byScore}.list, "key min max [WITHSCORES]"+limit, "List members between two scores"),
		command.OnKeys("zrevrangebyscore", -4, look, trait.ReadOnly, query{by: byScore, reverse: true}.list, "key max min [WITHSCORES]"+limit, "List members between two scores, from the highest"),
		command.OnKeys("zrangebylex", -4, look, trait.ReadOnly, query{by: byMember}.list, "key min max"+limit, "List members between two strings"),
		command.OnKeys("zrevrangebylex", -4, look, trait.ReadOnly, query{by: byMember, reverse: true}.list, "key max min"+limit, "List members between two strings, from the highest"),
		command.OnKeys("zrangestore", -5, trait.TwoKeys("OW update, "+read), trait.GrowsSlowly, zRangeStore, "destination key"+rangeOptions, "Store a range of members under another key"),
		command.OnKeys("zremrangebyrank", 4, remove, trait.Write, removeRange("zremrangebyrank", byRank), "key start stop", "Delete the members between two ranks"),
		command.OnKeys("zremrangebyscore", 4, remove, trait.Write, removeRange("zremrangebyscore", byScore), "key min max", "Delete the members between two scores"),
		command.OnKeys("zremrangebylex", 4, remove, trait.Write, removeRange("zremrangebylex", byMember), "key min max", "Delete the members between two strings"),
		command.OnKeys("zpopmin", -2, trait.OneKey(take), trait.Changes, pop(lowFirst), "key [count]", "Take the members with the lowest scores"),
		command.OnKeys("zpopmax", -2, trait.OneKey(take), trait.Changes, pop(highFirst), "key [count]", "Take the members with the highest scores"),
		command.OnKeys("zmpop", -4, trait.Keys{}.AndCounted(1, take), trait.Write, zMPop, manyPop, "Take members from the first of several sets that has any"),
		command.OnKeys("bzpopmin", -3, waited, trait.Changes|trait.Blocking, blockingPop(lowFirst), "key ... timeout", "Take the member with the lowest score, or wait for one"),
		command.OnKeys("bzpopmax", -3, waited, trait.Changes|trait.Blocking, blockingPop(highFirst), "key ... timeout", "Take the member with the highest score, or wait for one"),
		command.OnKeys("bzmpop", -5, trait.Keys{}.AndCounted(2, take), trait.Write|trait.Blocking, bzMPop, "timeout "+manyPop, "Take members from the first of several sets that has any, or wait"),
		command.OnKeys("zunion", -3, inputs, trait.ReadOnly, combination{"zunion", union, listed}.run, weighted+" [WITHSCORES]", "List the members that are in any of several sets"),
		command.OnKeys("zinter", -3, inputs, trait.ReadOnly, combination{"zinter", intersection, listed}.run, weighted+" [WITHSCORES]", "List the members that are in all of several sets"),
		command.OnKeys("zdiff", -3, inputs, trait.ReadOnly, combination{"zdiff", difference, listed}.run, "numkeys key ... [WITHSCORES]", "List the members of a set that are in none of the others"),
		command.OnKeys("zunionstore", -4, stored, trait.GrowsSlowly, combination{"zunionstore", union, saved}.run, "destination "+weighted, "Store the members that are in any of several sets"),
		command.OnKeys("zinterstore", -4, stored, trait.GrowsSlowly, combination{"zinterstore", intersection, saved}.run, "destination "+weighted, "Store the members that are in all of several sets"),
		command.OnKeys("zdiffstore", -4, stored, trait.GrowsSlowly, combination{"zdiffstore", difference, saved}.run, "destination numkeys key ...", "Store the members of a set that are in none of the others"),
		command.OnKeys("zintercard", -3, inputs, trait.ReadOnly, combination{"zintercard", intersection, counted}.run, "numkeys key ... [LIMIT limit]", "Count the members that are in all of several sets"),
		command.OnKeys("zrandmember", -2, look, trait.ReadOnly, zRandMember, "key [count [WITHSCORES]]", "Pick members").Tip(trait.Varies),
		command.OnKeys("zscan", -3, look, trait.ReadOnly, zScan, "key cursor [MATCH pattern] [COUNT n]", "List members with their scores, some at a time").Tip(trait.Varies),
	}
	for i := range rows {
		rows[i].Flags |= trait.Drafted | trait.Recent
	}
	return command.Family{Title: "Sorted sets", Group: "sorted-set", Category: "@sortedset", Rows: rows}
}
