package key

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/expiry"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
)

// Family returns the rows.
func Family() command.Family {
	return command.Family{Title: "Keys and lifetimes", Group: "generic", Category: "@keyspace", Rows: append(keyRows(), expiryRows()...)}
}

func keyRows() []command.Command {
	return []command.Command{
		command.OnKeys("del", -2, trait.ManyKeys("RM delete"), trait.Write, del, "key ...", "Delete keys").Tip(trait.EachSlot, trait.Summed).Scattered(trait.GatherSum),
		command.OnKeys("unlink", -2, trait.ManyKeys("RM delete"), trait.Changes, del, "key ...", "The same as DEL").Tip(trait.EachSlot, trait.Summed).Scattered(trait.GatherSum),
		command.OnKeys("exists", -2, trait.ManyKeys("RO"), trait.Reads, exists, "key ...", "Count the keys that exist").Tip(trait.EachSlot, trait.Summed).Scattered(trait.GatherSum),
		command.OnKeys("touch", -2, trait.ManyKeys("RO"), trait.Reads, exists, "key ...", "The same as EXISTS").Tip(trait.EachSlot, trait.Summed).Scattered(trait.GatherSum),
		command.OnKeys("type", 2, trait.OneKey("RO"), trait.Reads, keyType, "key", "Name a key's type"),
		command.OnKeys("rename", 3, trait.TwoKeys("RW access delete, OW update"), trait.Write|trait.Drafted, rename, "key newkey", "Rename a key").Weighs(copied),
		command.OnKeys("renamenx", 3, trait.TwoKeys("RW access delete, OW insert"), trait.Changes|trait.Drafted, renameNX, "key newkey", "Rename a key if the new name is free").Weighs(copied),
		command.OnKeys("copy", -3, trait.TwoKeys("RO access, OW update"), trait.GrowsSlowly|trait.Drafted, copyKey, "key newkey [DB 0] [REPLACE]", "Copy a key, with its lifetime").Weighs(copied),
		command.OnLeaves("keys", 2, trait.ReadOnly, keys, "pattern", "List the keys that match").Tip(trait.EveryShard, trait.Unordered),
		command.OnLeaves("scan", -2, trait.ReadOnly, scan, "cursor [MATCH pattern] [COUNT n] [TYPE type]", "List keys, some at a time").Tip(trait.Varies, "request_policy:special"),
		command.OnLeaves("randomkey", 1, trait.ReadOnly, randomKey, "", "Pick a key").Tip(trait.EveryShard, trait.Varies),
	}
}

func expiryRows() []command.Command {
	setter := func(name string, form expiry.Form, unit, summary string) command.Command {
		return command.OnKeys(name, -3, trait.OneKey("RW update"), trait.Changes, expire(name, form), "key "+unit+" [NX|XX] [GT|LT]", summary).Weighs(command.Value)
	}
	getter := func(name string, form expiry.Form, summary string) command.Command {
		return command.OnKeys(name, 2, trait.OneKey("RO access"), trait.Reads, readLife(form), "key", summary)
	}
	return []command.Command{
		setter("expire", expiry.ForSeconds, "s", "Set a key's life in seconds"),
		setter("pexpire", expiry.ForMilliseconds, "ms", "Set a key's life in milliseconds"),
		setter("expireat", expiry.UntilSecond, "s", "Set a key's end in Unix seconds"),
		setter("pexpireat", expiry.UntilMillisecond, "ms", "Set a key's end in Unix milliseconds"),
		getter("ttl", expiry.ForSeconds, "Read a key's remaining life in seconds").Tip(trait.Varies),
		getter("pttl", expiry.ForMilliseconds, "Read a key's remaining life in milliseconds").Tip(trait.Varies),
		getter("expiretime", expiry.UntilSecond, "Read a key's end in Unix seconds"),
		getter("pexpiretime", expiry.UntilMillisecond, "Read a key's end in Unix milliseconds"),
		command.OnKeys("persist", 2, trait.OneKey("RW update"), trait.Changes, persist, "key", "Let a key live for ever").Weighs(command.Value),
	}
}
