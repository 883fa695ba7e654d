package key

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/expiry"
)

// Family returns the rows.
func Family() command.Family {
	return command.Family{Title: "Keys and lifetimes", Group: "generic", Category: "@keyspace", Rows: append(keyRows(), expiryRows()...)}
}

func keyRows() []command.Command {
	return []command.Command{
		command.OnKeys("del", -2, command.ManyKeys("RM delete"), command.Write, del, "key ...", "Delete keys").Tip(command.EachSlot, command.Summed).Scattered(command.GatherSum),
		command.OnKeys("unlink", -2, command.ManyKeys("RM delete"), command.Changes, del, "key ...", "The same as DEL").Tip(command.EachSlot, command.Summed).Scattered(command.GatherSum),
		command.OnKeys("exists", -2, command.ManyKeys("RO"), command.Reads, exists, "key ...", "Count the keys that exist").Tip(command.EachSlot, command.Summed).Scattered(command.GatherSum),
		command.OnKeys("touch", -2, command.ManyKeys("RO"), command.Reads, exists, "key ...", "The same as EXISTS").Tip(command.EachSlot, command.Summed).Scattered(command.GatherSum),
		command.OnKeys("type", 2, command.OneKey("RO"), command.Reads, keyType, "key", "Name a key's type"),
		command.OnKeys("rename", 3, command.TwoKeys("RW access delete, OW update"), command.Write|command.Drafted, rename, "key newkey", "Rename a key").Weighs(copied),
		command.OnKeys("renamenx", 3, command.TwoKeys("RW access delete, OW insert"), command.Changes|command.Drafted, renameNX, "key newkey", "Rename a key if the new name is free").Weighs(copied),
		command.OnKeys("copy", -3, command.TwoKeys("RO access, OW update"), command.GrowsSlowly|command.Drafted, copyKey, "key newkey [DB 0] [REPLACE]", "Copy a key, with its lifetime").Weighs(copied),
		command.OnLeaves("keys", 2, command.ReadOnly, keys, "pattern", "List the keys that match").Tip(command.EveryShard, command.Unordered),
		command.OnLeaves("scan", -2, command.ReadOnly, scan, "cursor [MATCH pattern] [COUNT n] [TYPE type]", "List keys, some at a time").Tip(command.Varies, "request_policy:special"),
		command.OnLeaves("randomkey", 1, command.ReadOnly, randomKey, "", "Pick a key").Tip(command.EveryShard, command.Varies),
	}
}

func expiryRows() []command.Command {
	setter := func(name string, form expiry.Form, unit, summary string) command.Command {
		return command.OnKeys(name, -3, command.OneKey("RW update"), command.Changes, expire(name, form), "key "+unit+" [NX|XX] [GT|LT]", summary).Weighs(command.Value)
	}
	getter := func(name string, form expiry.Form, summary string) command.Command {
		return command.OnKeys(name, 2, command.OneKey("RO access"), command.Reads, readLife(form), "key", summary)
	}
	return []command.Command{
		setter("expire", expiry.ForSeconds, "s", "Set a key's life in seconds"),
		setter("pexpire", expiry.ForMilliseconds, "ms", "Set a key's life in milliseconds"),
		setter("expireat", expiry.UntilSecond, "s", "Set a key's end in Unix seconds"),
		setter("pexpireat", expiry.UntilMillisecond, "ms", "Set a key's end in Unix milliseconds"),
		getter("ttl", expiry.ForSeconds, "Read a key's remaining life in seconds").Tip(command.Varies),
		getter("pttl", expiry.ForMilliseconds, "Read a key's remaining life in milliseconds").Tip(command.Varies),
		getter("expiretime", expiry.UntilSecond, "Read a key's end in Unix seconds"),
		getter("pexpiretime", expiry.UntilMillisecond, "Read a key's end in Unix milliseconds"),
		command.OnKeys("persist", 2, command.OneKey("RW update"), command.Changes, persist, "key", "Let a key live for ever").Weighs(command.Value),
	}
}
