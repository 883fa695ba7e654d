package hash

import "github.com/hashmask-kv/hashmask/core/internal/command"

// Family returns the rows.
func Family() command.Family {
	look, peek := command.OneKey("RO access"), command.OneKey("RO")
	return command.Family{Title: "Hashes", Group: "hash", Category: "@hash", Rows: []command.Command{
		command.OnKeys("hget", 3, look, command.Reads, onHash(hGet), "key field", "Read a field"),
		command.OnKeys("hset", -4, command.OneKey("RW update"), command.Grows, hSet, "key field value ...", "Store fields, and count the new ones"),
		command.OnKeys("hmset", -4, command.OneKey("RW update"), command.Grows, hMSet, "key field value ...", "Store fields"),
		command.OnKeys("hsetnx", 4, command.OneKey("RW insert"), command.Grows, onHash(hSetNX), "key field value", "Store a field if it does not exist"),
		command.OnKeys("hmget", -3, look, command.Reads, onHash(hMGet), "key field ...", "Read several fields"),
		command.OnKeys("hdel", -3, command.OneKey("RW delete"), command.Changes, onHash(hDel), "key field ...", "Delete fields, and the key with the last"),
		command.OnKeys("hlen", 2, peek, command.Reads, onHash(hLen), "key", "Count the fields"),
		command.OnKeys("hstrlen", 3, peek, command.Reads, onHash(hStrLen), "key field", "Read the length of a field's value"),
		command.OnKeys("hexists", 3, peek, command.Reads, onHash(hExists), "key field", "Tell whether a field exists"),
		command.OnKeys("hkeys", 2, look, command.ReadOnly, onHash(hKeys), "key", "List the fields").Tip(command.Unordered),
		command.OnKeys("hvals", 2, look, command.ReadOnly, onHash(hVals), "key", "List the values").Tip(command.Unordered),
		command.OnKeys("hgetall", 2, look, command.ReadOnly, onHash(hGetAll), "key", "List the fields with their values").Tip(command.Unordered),
		command.OnKeys("hincrby", 4, command.OneKey("RW access update"), command.Grows, hIncrBy, "key field step", "Add to an integer in a field"),
		command.OnKeys("hincrbyfloat", 4, command.OneKey("RW access update"), command.Grows, hIncrByFloat, "key field step", "Add to a floating-point number in a field"),
		command.OnKeys("hrandfield", -2, look, command.ReadOnly, hRandField, "key [count [WITHVALUES]]", "Pick fields").Tip(command.Varies),
		command.OnKeys("hscan", -3, look, command.ReadOnly, hScan, "key cursor [MATCH pattern] [COUNT n]", "List fields with their values, some at a time").Tip(command.Varies),
	}}
}
