package hash

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/expiry"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
)

// Family returns the rows.
func Family() command.Family {
	return command.Family{Title: "Hashes", Group: "hash", Category: "@hash", Flags: trait.Drafted, Rows: append(fieldRows(), recentRows()...)}
}

func fieldRows() []command.Command {
	look, peek := trait.OneKey("RO access"), trait.OneKey("RO")
	return []command.Command{
		command.OnKeys("hget", 3, look, trait.Reads, hGet, "key field", "Read a field").Fetches(named),
		command.OnKeys("hset", -4, trait.OneKey("RW update"), trait.Grows, hSet, "key field value ...", "Store fields, and count the new ones"),
		command.OnKeys("hmset", -4, trait.OneKey("RW update"), trait.Grows, hMSet, "key field value ...", "Store fields"),
		command.OnKeys("hsetnx", 4, trait.OneKey("RW insert"), trait.Grows, hSetNX, "key field value", "Store a field if it does not exist"),
		command.OnKeys("hmget", -3, look, trait.Reads, hMGet, "key field ...", "Read several fields").Fetches(named),
		command.OnKeys("hdel", -3, trait.OneKey("RW delete"), trait.Changes, hDel, "key field ...", "Delete fields, and the key with the last"),
		command.OnKeys("hlen", 2, peek, trait.Reads, hLen, "key", "Count the fields"),
		command.OnKeys("hstrlen", 3, peek, trait.Reads, hStrLen, "key field", "Read the length of a field's value"),
		command.OnKeys("hexists", 3, peek, trait.Reads, hExists, "key field", "Tell whether a field exists"),
		command.OnKeys("hkeys", 2, look, trait.ReadOnly, lister(true, false), "key", "List the fields").Tip(trait.Unordered).Weighs(command.Whole(command.FieldWeight)),
		command.OnKeys("hvals", 2, look, trait.ReadOnly, lister(false, true), "key", "List the values").Tip(trait.Unordered).Weighs(command.Whole(command.FieldWeight)),
		command.OnKeys("hgetall", 2, look, trait.ReadOnly, lister(true, true), "key", "List the fields with their values").Tip(trait.Unordered).Weighs(command.Whole(command.FieldWeight)),
		command.OnKeys("hincrby", 4, trait.OneKey("RW access update"), trait.Grows, hIncrBy, "key field step", "Add to an integer in a field"),
		command.OnKeys("hincrbyfloat", 4, trait.OneKey("RW access update"), trait.Grows, hIncrByFloat, "key field step", "Add to a floating-point number in a field").Weighs(floatSum),
		command.OnKeys("hrandfield", -2, look, trait.ReadOnly, hRandField, "key [count [WITHVALUES]]", "Pick fields").Tip(trait.Varies).Weighs(sampled),
		command.OnKeys("hscan", -3, look, trait.ReadOnly, hScan, "key cursor [MATCH pattern] [COUNT n] [NOVALUES]", "List fields with their values, some at a time").Tip(trait.Varies).Weighs(scanned),
	}
}

func recentRows() []command.Command {
	const fields, changes, reads = "FIELDS n field ...", trait.Changes | trait.Recent, trait.Reads | trait.Recent
	setter := func(name string, form expiry.Form, unit, summary string) command.Command {
		return command.OnKeys(name, -6, trait.OneKey("RW update"), changes, hExpire(name, form), "key "+unit+" [NX|XX] [GT|LT] "+fields, summary)
	}
	getter := func(name string, form expiry.Form, summary string) command.Command {
		return command.OnKeys(name, -5, trait.OneKey("RO access"), reads, readLives(form), "key "+fields, summary)
	}
	return []command.Command{
		setter("hexpire", expiry.ForSeconds, "s", "Set the life of fields in seconds"),
		setter("hpexpire", expiry.ForMilliseconds, "ms", "Set the life of fields in milliseconds"),
		setter("hexpireat", expiry.UntilSecond, "s", "Set the end of fields in Unix seconds"),
		setter("hpexpireat", expiry.UntilMillisecond, "ms", "Set the end of fields in Unix milliseconds"),
		getter("httl", expiry.ForSeconds, "Read the remaining life of fields in seconds").Tip(trait.Varies),
		getter("hpttl", expiry.ForMilliseconds, "Read the remaining life of fields in milliseconds").Tip(trait.Varies),
		getter("hexpiretime", expiry.UntilSecond, "Read the end of fields in Unix seconds"),
		getter("hpexpiretime", expiry.UntilMillisecond, "Read the end of fields in Unix milliseconds"),
		command.OnKeys("hpersist", -5, trait.OneKey("RW update"), changes, hPersist, "key "+fields, "Let fields live for ever"),
		command.OnKeys("hgetex", -5, trait.OneKey("RW access"), changes, hGetEx, "key [EX s|PX ms|EXAT s|PXAT ms|PERSIST] "+fields, "Read fields, and set their life"),
		command.OnKeys("hsetex", -6, trait.OneKey("RW insert"), trait.Grows|trait.Recent, hSetEx, "key [NX|XX] [FNX|FXX] [EX s|PX ms|EXAT s|PXAT ms|KEEPTTL] FIELDS n field value ...", "Store fields with a life"),
		command.OnKeys("hgetdel", -5, trait.OneKey("RW access delete"), changes, hGetDel, "key "+fields, "Read fields, and delete them"),
	}
}
