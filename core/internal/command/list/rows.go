package list

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/lists"
)

// Family returns the rows.
func Family() command.Family {
	const (
		taking = "RW access delete"
		waits  = command.Write | command.Blocking
	)
	look, add, take, cut := command.OneKey("RO access"), command.OneKey("RW insert"), command.OneKey(taking), command.OneKey("RW delete")
	both, first := command.TwoKeys(taking+", RW insert"), command.Keys{First: 1, Last: -2, Step: 1, Access: taking}
	return command.Family{Title: "Lists", Group: "list", Category: "@list", Flags: command.Drafted | command.Recent, Rows: []command.Command{
		command.OnKeys("lpush", -3, add, command.Grows, push(lists.Left, true), "key element ...", "Add elements on the left"),
		command.OnKeys("rpush", -3, add, command.Grows, push(lists.Right, true), "key element ...", "Add elements on the right"),
		command.OnKeys("lpop", -2, take, command.Changes, pop(lists.Left, "lpop"), "key [count]", "Take elements from the left"),
		command.OnKeys("rpop", -2, take, command.Changes, pop(lists.Right, "rpop"), "key [count]", "Take elements from the right"),
		command.OnKeys("lpushx", -3, add, command.Grows, push(lists.Left, false), "key element ...", "Add elements on the left of a list that exists"),
		command.OnKeys("rpushx", -3, add, command.Grows, push(lists.Right, false), "key element ...", "Add elements on the right of a list that exists"),
		command.OnKeys("llen", 2, command.OneKey("RO"), command.Reads, lLen, "key", "Count the elements"),
		command.OnKeys("lrange", 4, look, command.ReadOnly, lRange, "key start stop", "Read the elements between two indexes"),
		command.OnKeys("lindex", 3, look, command.ReadOnly, lIndex, "key index", "Read an element"),
		command.OnKeys("lpos", -3, look, command.ReadOnly, lPos, "key element [RANK n] [COUNT n] [MAXLEN n]", "Find the indexes of an element"),
		command.OnKeys("lset", 4, command.OneKey("RW update"), command.GrowsSlowly, lSet, "key index element", "Replace an element"),
		command.OnKeys("linsert", 5, add, command.GrowsSlowly, lInsert, "key BEFORE|AFTER pivot element", "Add an element beside another"),
		command.OnKeys("lrem", 4, cut, command.Write, lRem, "key count element", "Delete elements by their value"),
		command.OnKeys("ltrim", 4, cut, command.Write, lTrim, "key start stop", "Keep only the elements between two indexes"),
		command.OnKeys("lmove", 5, both, command.GrowsSlowly, lMove, "source destination LEFT|RIGHT LEFT|RIGHT", "Take an element from a list, and add it to one"),
		command.OnKeys("rpoplpush", 3, both, command.GrowsSlowly, rPopLPush, "source destination", "Move an element from the right of a list to the left of one"),
		command.OnKeys("lmpop", -4, command.Keys{}.AndCounted(1, taking), command.Write, lMPop, "numkeys key ... LEFT|RIGHT [COUNT n]", "Take elements from the first list that has any"),
		command.OnKeys("blpop", -3, first, waits, blockingPop(lists.Left), "key ... timeout", "Take an element from the left of the first list that has one, or wait"),
		command.OnKeys("brpop", -3, first, waits, blockingPop(lists.Right), "key ... timeout", "Take an element from the right of the first list that has one, or wait"),
		command.OnKeys("blmove", 6, both, waits|command.DenyOOM, bLMove, "source destination LEFT|RIGHT LEFT|RIGHT timeout", "As LMOVE, or wait"),
		command.OnKeys("brpoplpush", 4, both, waits|command.DenyOOM, bRPopLPush, "source destination timeout", "As RPOPLPUSH, or wait"),
		command.OnKeys("blmpop", -5, command.Keys{}.AndCounted(2, taking), waits, bLMPop, "timeout numkeys key ... LEFT|RIGHT [COUNT n]", "As LMPOP, or wait"),
	}}
}
