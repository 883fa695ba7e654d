package hash

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/expiry"
)

// Family returns the rows.
func Family() command.Family {
	return command.Family{Title: "Hashes", Group: "hash", Category: "@hash", Flags: command.Drafted, Rows: append(fieldRows(), recentRows()...)}
}

func fieldRows() []command.Command {
	look, peek := command.OneKey("RO access"), command.OneKey("RO")
	return []command.Command{
		command.OnKeys("hget", 3, look, command.Reads, hGet, "key field", "Read a field").Fetches(named),
		command.OnKeys("hset", -4, command.OneKey("RW update"), command.Grows, hSet, "key field value ...", "Store fields, and count the new ones"),
		command.OnKeys("hmset", -4, command.OneKey("RW update"), command.Grows, hMSet, "key field value ...", "Store fields"),
		command.OnKeys("hsetnx", 4, command.OneKey("RW insert"), command.Grows, hSetNX, "key field value", "Store a field if it does not exist"),
		command.OnKeys("hmget", -3, look, command.Reads, hMGet, "key field ...", "Read several fields").Fetches(named),
		command.OnKeys("hdel", -3, command.OneKey("RW delete"), command.Changes, hDel, "key field ...", "Delete fields, and the key with the last"),
		command.OnKeys("hlen", 2, peek, command.Reads, hLen, "key", "Count the fields"),
		command.OnKeys("hstrlen", 3, peek, command.Reads, hStrLen, "key field", "Read the length of a field's value"),
		command.OnKeys("hexists", 3, peek, command.Reads, hExists, "key field", "Tell whether a field exists"),
		command.OnKeys("hkeys", 2, look, command.ReadOnly, lister(true, false), "key", "List the fields").Tip(command.Unordered).Weighs(command.Whole(command.FieldWeight)),
		command.OnKeys("hvals", 2, look, command.ReadOnly, lister(false, true), "key", "List the values").Tip(command.Unordered).Weighs(command.Whole(command.FieldWeight)),
		command.OnKeys("hgetall", 2, look, command.ReadOnly, lister(true, true), "key", "List the fields with their values").Tip(command.Unordered).Weighs(command.Whole(command.FieldWeight)),
		command.OnKeys("hincrby", 4, command.OneKey("RW access update"), command.Grows, hIncrBy, "key field step", "Add to an integer in a field"),
		command.OnKeys("hincrbyfloat", 4, command.OneKey("RW access update"), command.Grows, hIncrByFloat, "key field step", "Add to a floating-point number in a field").Weighs(floatSum),
		command.OnKeys("hrandfield", -2, look, command.ReadOnly, hRandField, "key [count [WITHVALUES]]", "Pick fields").Tip(command.Varies).Weighs(sampled),
		command.OnKeys("hscan", -3, look, command.ReadOnly, hScan, "key cursor [MATCH pattern] [COUNT n] [NOVALUES]", "List fields with their values, some at a time").Tip(command.Varies).Weighs(scanned),
	}
}

func recentRows() []command.Command {
	const fields, changes, reads = "FIELDS n field ...", command.Changes | command.Recent, command.Reads | command.Recent
	setter := func(name string, form expiry.Form, unit, summary string) command.Command {
		return command.OnKeys(name, -6, command.OneKey("RW update"), changes, hExpire(name, form), "key "+unit+" [NX|XX] [GT|LT] "+fields, summary)
	}
	getter := func(name string, form expiry.Form, summary string) command.Command {
		return command.OnKeys(name, -5, command.OneKey("RO access"), reads, readLives(form), "key "+fields, summary)
	}
	return []command.Command{
		setter("hexpire", expiry.ForSeconds, "s", "Set the life of fields in seconds"),
		setter("hpexpire", expiry.ForMilliseconds, "ms", "Set the life of fields in milliseconds"),
		setter("hexpireat", expiry.UntilSecond, "s", "Set the end of fields in Unix seconds"),
		setter("hpexpireat", expiry.UntilMillisecond, "ms", "Set the end of fields in Unix milliseconds"),
		getter("httl", expiry.ForSeconds, "Read the remaining life of fields in seconds").Tip(command.Varies),
		getter("hpttl", expiry.ForMilliseconds, "Read the remaining life of fields in milliseconds").Tip(command.Varies),
		getter("hexpiretime", expiry.UntilSecond, "Read the end of fields in Unix seconds"),
		getter("hpexpiretime", expiry.UntilMillisecond, "Read the end of fields in Unix milliseconds"),
		command.OnKeys("hpersist", -5, command.OneKey("RW update"), changes, hPersist, "key "+fields, "Let fields live for ever"),
		command.OnKeys("hgetex", -5, command.OneKey("RW access"), changes, hGetEx, "key [EX s|PX ms|EXAT s|PXAT ms|PERSIST] "+fields, "Read fields, and set their life"),
		command.OnKeys("hsetex", -6, command.OneKey("RW insert"), command.Grows|command.Recent, hSetEx, "key [NX|XX] [FNX|FXX] [EX s|PX ms|EXAT s|PXAT ms|KEEPTTL] FIELDS n field value ...", "Store fields with a life"),
		command.OnKeys("hgetdel", -5, command.OneKey("RW access delete"), changes, hGetDel, "key "+fields, "Read fields, and delete them"),
	}
}
