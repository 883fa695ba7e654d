package list

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/lists"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
)

// Family returns the rows.
func Family() command.Family {
	const (
		taking = "RW access delete"
		waits  = trait.Write | trait.Blocking
	)
	look, add, take, cut := trait.OneKey("RO access"), trait.OneKey("RW insert"), trait.OneKey(taking), trait.OneKey("RW delete")
	both, first := trait.TwoKeys(taking+", RW insert"), trait.Keys{First: 1, Last: -2, Step: 1, Access: taking}
	return command.Family{Title: "Lists", Group: "list", Category: "@list", Flags: trait.Drafted | trait.Recent, Rows: []command.Command{
		command.OnKeys("lpush", -3, add, trait.Grows, push(lists.Left, true), "key element ...", "Add elements on the left"),
		command.OnKeys("rpush", -3, add, trait.Grows, push(lists.Right, true), "key element ...", "Add elements on the right"),
		command.OnKeys("lpop", -2, take, trait.Changes, pop(lists.Left, "lpop"), "key [count]", "Take elements from the left"),
		command.OnKeys("rpop", -2, take, trait.Changes, pop(lists.Right, "rpop"), "key [count]", "Take elements from the right"),
		command.OnKeys("lpushx", -3, add, trait.Grows, push(lists.Left, false), "key element ...", "Add elements on the left of a list that exists"),
		command.OnKeys("rpushx", -3, add, trait.Grows, push(lists.Right, false), "key element ...", "Add elements on the right of a list that exists"),
		command.OnKeys("llen", 2, trait.OneKey("RO"), trait.Reads, lLen, "key", "Count the elements"),
		command.OnKeys("lrange", 4, look, trait.ReadOnly, lRange, "key start stop", "Read the elements between two indexes"),
		command.OnKeys("lindex", 3, look, trait.ReadOnly, lIndex, "key index", "Read an element"),
		command.OnKeys("lpos", -3, look, trait.ReadOnly, lPos, "key element [RANK n] [COUNT n] [MAXLEN n]", "Find the indexes of an element"),
		command.OnKeys("lset", 4, trait.OneKey("RW update"), trait.GrowsSlowly, lSet, "key index element", "Replace an element"),
		command.OnKeys("linsert", 5, add, trait.GrowsSlowly, lInsert, "key BEFORE|AFTER pivot element", "Add an element beside another"),
		command.OnKeys("lrem", 4, cut, trait.Write, lRem, "key count element", "Delete elements by their value"),
		command.OnKeys("ltrim", 4, cut, trait.Write, lTrim, "key start stop", "Keep only the elements between two indexes"),
		command.OnKeys("lmove", 5, both, trait.GrowsSlowly, lMove, "source destination LEFT|RIGHT LEFT|RIGHT", "Take an element from a list, and add it to one"),
		command.OnKeys("rpoplpush", 3, both, trait.GrowsSlowly, rPopLPush, "source destination", "Move an element from the right of a list to the left of one"),
		command.OnKeys("lmpop", -4, trait.Keys{}.AndCounted(1, taking), trait.Write, lMPop, "numkeys key ... LEFT|RIGHT [COUNT n]", "Take elements from the first list that has any"),
		command.OnKeys("blpop", -3, first, waits, blockingPop(lists.Left), "key ... timeout", "Take an element from the left of the first list that has one, or wait"),
		command.OnKeys("brpop", -3, first, waits, blockingPop(lists.Right), "key ... timeout", "Take an element from the right of the first list that has one, or wait"),
		command.OnKeys("blmove", 6, both, waits|trait.DenyOOM, bLMove, "source destination LEFT|RIGHT LEFT|RIGHT timeout", "As LMOVE, or wait"),
		command.OnKeys("brpoplpush", 4, both, waits|trait.DenyOOM, bRPopLPush, "source destination timeout", "As RPOPLPUSH, or wait"),
		command.OnKeys("blmpop", -5, trait.Keys{}.AndCounted(2, taking), waits, bLMPop, "timeout numkeys key ... LEFT|RIGHT [COUNT n]", "As LMPOP, or wait"),
	}}
}
