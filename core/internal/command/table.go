package command

import "slices"

// commands returns the table. Lookup, routing, COMMAND, HELP and the reference
// page all read it. The busiest commands come first, and so are found first.
func commands() []Command {
	return slices.Concat(
		group("string", stringCommands()), group("generic", keyCommands()), group("generic", expiryCommands()),
		group("hash", hashCommands()), group("transactions", transactionCommands()),
		group("connection", connectionCommands()), group("server", serverCommands()), group("cluster", clusterCommands()),
	)
}

func group(name string, rows []Command) []Command {
	for i := range rows {
		rows[i].group = name
		group(name, rows[i].subcommands)
	}
	return rows
}

const (
	read       = ReadOnly | Fast
	change     = Write | Fast
	grow       = Write | DenyOOM | Fast
	growSlowly = Write | DenyOOM

	everyShard = "request_policy:all_shards "
	eachSlot   = "request_policy:multi_shard "
	summed     = "response_policy:agg_sum"
	least      = "response_policy:agg_min"
	allOK      = "response_policy:all_succeeded"
	varies     = "nondeterministic_output"
	unordered  = "nondeterministic_output_order"
)

func one(access string) Keys    { return Keys{1, 1, 1, access} }
func two(access string) Keys    { return Keys{1, 2, 1, access} }
func many(access string) Keys   { return Keys{1, -1, 1, access} }
func paired(access string) Keys { return Keys{1, -1, 2, access} }

func keyed(name string, arity int, keys Keys, flags Flags, run handler, usage, summary string) Command {
	return Command{Name: name, Arity: arity, Keys: keys, Flags: flags, run: run, usage: usage, summary: summary}
}

func keyless(name string, arity int, flags Flags, run handler, usage, summary string) Command {
	return keyed(name, arity, Keys{}, flags, run, usage, summary).by(Keyless)
}

func nodeWide(name string, arity int, flags Flags, sweep sweeper, usage, summary string) Command {
	return Command{Name: name, Arity: arity, Flags: flags | NeedsMap, Route: NodeWide, sweep: sweep, usage: usage, summary: summary}
}

func parent(name, summary string, subcommands ...Command) Command {
	c := keyless(name, -2, 0, nil, "", summary)
	c.subcommands = slices.Concat(subcommands, []Command{keyless(name+"|help", 2, 0, help, "", "List the subcommands")})
	return c
}

func (c Command) by(route Route) Command {
	c.Route = route
	return c
}

func (c Command) tip(tips string) Command {
	c.tips = tips
	return c
}

func stringCommands() []Command {
	const lives = "EX s|PX ms|EXAT s|PXAT ms"
	look, update := one("RO access"), one("RW access update")
	return []Command{
		keyed("get", 2, look, read, get, "key", "Read a value"),
		keyed("set", -3, one("RW access update variable_flags"), growSlowly, set, "key value [NX|XX|IFEQ old] [GET] ["+lives+"|KEEPTTL]", "Store a value, on a condition if one is given"),
		keyed("setnx", 3, one("OW insert"), grow, mSetNX, "key value", "Store a value if the key does not exist"),
		keyed("setex", 4, one("OW update"), growSlowly, setEx, "key s value", "Store a value for some seconds"),
		keyed("psetex", 4, one("OW update"), growSlowly, pSetEx, "key ms value", "Store a value for some milliseconds"),
		keyed("getset", 3, update, grow, getSet, "key value", "Store a value, and read the old one"),
		keyed("getex", -2, update, change, getEx, "key ["+lives+"|PERSIST]", "Read a value, and set its lifetime"),
		keyed("getdel", 2, one("RW access delete"), change, getDel, "key", "Read a value, and delete it"),
		keyed("mget", -2, many("RO access"), read, mGet, "key ...", "Read several values").tip(eachSlot),
		keyed("mset", -3, paired("OW update"), growSlowly, mSet, "key value ...", "Store several values").tip(eachSlot + allOK),
		keyed("msetnx", -3, paired("OW insert"), growSlowly, mSetNX, "key value ...", "Store several values if none of the keys exists").tip(eachSlot + least),
		keyed("append", 3, one("RW insert"), grow, appendString, "key value", "Add to the end of a value"),
		keyed("strlen", 2, one("RO"), read, strLen, "key", "Read a value's length"),
		keyed("getrange", 4, look, ReadOnly, getRange, "key first last", "Read a part of a value"),
		keyed("substr", 4, look, ReadOnly, getRange, "key first last", "The same as GETRANGE"),
		keyed("setrange", 4, one("RW update"), growSlowly, setRange, "key offset value", "Overwrite a part of a value"),
		keyed("incr", 2, update, grow, incr, "key", "Add one to an integer"),
		keyed("decr", 2, update, grow, decr, "key", "Take one from an integer"),
		keyed("incrby", 3, update, grow, incrBy, "key step", "Add to an integer"),
		keyed("decrby", 3, update, grow, decrBy, "key step", "Take from an integer"),
		keyed("incrbyfloat", 3, update, grow, incrByFloat, "key step", "Add to a floating-point number"),
		keyed("lcs", -3, two("RO access"), ReadOnly, lcs, "key key [LEN] [IDX] [MINMATCHLEN n] [WITHMATCHLEN]", "Find the longest common subsequence of two values"),
	}
}

func keyCommands() []Command {
	return []Command{
		keyed("del", -2, many("RM delete"), Write, del, "key ...", "Delete keys").tip(eachSlot + summed),
		keyed("unlink", -2, many("RM delete"), change, del, "key ...", "The same as DEL").tip(eachSlot + summed),
		keyed("exists", -2, many("RO"), read, exists, "key ...", "Count the keys that exist").tip(eachSlot + summed),
		keyed("touch", -2, many("RO"), read, exists, "key ...", "The same as EXISTS").tip(eachSlot + summed),
		keyed("type", 2, one("RO"), read, keyType, "key", "Name a key's type"),
		keyed("rename", 3, two("RW access delete, OW update"), Write, rename, "key newkey", "Rename a key"),
		keyed("renamenx", 3, two("RW access delete, OW insert"), change, renameNX, "key newkey", "Rename a key if the new name is free"),
		keyed("copy", -3, two("RO access, OW update"), growSlowly, copyKey, "key newkey [DB 0] [REPLACE]", "Copy a key, with its lifetime"),
		nodeWide("keys", 2, ReadOnly, keys, "pattern", "List the keys that match").tip(everyShard + unordered),
		nodeWide("scan", -2, ReadOnly, scan, "cursor [MATCH pattern] [COUNT n] [TYPE type]", "List keys, some at a time").tip(varies + " request_policy:special"),
		nodeWide("randomkey", 1, ReadOnly, randomKey, "", "Pick a key").tip(everyShard + varies),
	}
}

func expiryCommands() []Command {
	setter := func(name string, form lifetime, unit, summary string) Command {
		return keyed(name, -3, one("RW update"), change, expire(name, form), "key "+unit+" [NX|XX] [GT|LT]", summary)
	}
	getter := func(name string, form lifetime, summary string) Command {
		return keyed(name, 2, one("RO access"), read, readLife(form), "key", summary)
	}
	return []Command{
		setter("expire", forSeconds, "s", "Set a key's life in seconds"),
		setter("pexpire", forMilliseconds, "ms", "Set a key's life in milliseconds"),
		setter("expireat", untilSecond, "s", "Set a key's end in Unix seconds"),
		setter("pexpireat", untilMillisecond, "ms", "Set a key's end in Unix milliseconds"),
		getter("ttl", forSeconds, "Read a key's remaining life in seconds").tip(varies),
		getter("pttl", forMilliseconds, "Read a key's remaining life in milliseconds").tip(varies),
		getter("expiretime", untilSecond, "Read a key's end in Unix seconds"),
		getter("pexpiretime", untilMillisecond, "Read a key's end in Unix milliseconds"),
		keyed("persist", 2, one("RW update"), change, persist, "key", "Let a key live for ever"),
	}
}

func hashCommands() []Command {
	look, peek := one("RO access"), one("RO")
	return []Command{
		keyed("hget", 3, look, read, onHash(hGet), "key field", "Read a field"),
		keyed("hset", -4, one("RW update"), grow, hSet, "key field value ...", "Store fields, and count the new ones"),
		keyed("hmset", -4, one("RW update"), grow, hMSet, "key field value ...", "Store fields"),
		keyed("hsetnx", 4, one("RW insert"), grow, onHash(hSetNX), "key field value", "Store a field if it does not exist"),
		keyed("hmget", -3, look, read, onHash(hMGet), "key field ...", "Read several fields"),
		keyed("hdel", -3, one("RW delete"), change, onHash(hDel), "key field ...", "Delete fields, and the key with the last"),
		keyed("hlen", 2, peek, read, onHash(hLen), "key", "Count the fields"),
		keyed("hstrlen", 3, peek, read, onHash(hStrLen), "key field", "Read the length of a field's value"),
		keyed("hexists", 3, peek, read, onHash(hExists), "key field", "Tell whether a field exists"),
		keyed("hkeys", 2, look, ReadOnly, onHash(hKeys), "key", "List the fields").tip(unordered),
		keyed("hvals", 2, look, ReadOnly, onHash(hVals), "key", "List the values").tip(unordered),
		keyed("hgetall", 2, look, ReadOnly, onHash(hGetAll), "key", "List the fields with their values").tip(unordered),
		keyed("hincrby", 4, one("RW access update"), grow, hIncrBy, "key field step", "Add to an integer in a field"),
		keyed("hincrbyfloat", 4, one("RW access update"), grow, hIncrByFloat, "key field step", "Add to a floating-point number in a field"),
		keyed("hrandfield", -2, look, ReadOnly, hRandField, "key [count [WITHVALUES]]", "Pick fields").tip(varies),
		keyed("hscan", -3, look, ReadOnly, hScan, "key cursor [MATCH pattern] [COUNT n]", "List fields with their values, some at a time").tip(varies),
	}
}

// A handler in a row that the caller serves is what runs inside a transaction.
func transactionCommands() []Command {
	return []Command{
		keyless("multi", 1, Fast|Stateful, nil, "", "Start to queue commands").by(Multi),
		keyless("exec", 1, Stateful, nil, "", "Run the queued commands as one").by(Exec),
		keyless("discard", 1, Fast|Stateful, nil, "", "Drop the queued commands").by(Discard),
		keyed("watch", -2, many("RO"), Fast|Stateful, nil, "key ...", "Make the next EXEC depend on keys staying as they are").by(Watch),
		keyless("unwatch", 1, Fast|Stateful, nothing, "", "Forget the watched keys").by(Unwatch),
	}
}

func connectionCommands() []Command {
	return []Command{
		keyless("ping", -1, Fast, ping, "[message]", "Answer PONG, or the message").tip(everyShard + allOK),
		keyless("echo", 2, Fast, echo, "message", "Answer with the message"),
		keyless("hello", -1, Fast|Stateful, hello, "[2|3 [AUTH user password] [SETNAME name]]", "Choose RESP2 or RESP3"),
		keyless("auth", -2, Fast, auth, "[user] password", "Log in"),
		keyless("select", 2, Fast, selectDatabase, "0", "Choose the only database"),
		keyless("wait", 3, Stateful, waitInTransaction, "backups ms", "Count the backups that have this connection's writes").by(Wait).tip(everyShard + least),
		keyless("readonly", 1, Fast, readOnly(true), "", "Accepted; reads still go to the primary"),
		keyless("readwrite", 1, Fast, readOnly(false), "", "Undo READONLY"),
		keyless("asking", 1, Fast, nothing, "", "Accepted; no node answers ASK"),
		keyless("reset", 1, Fast|Stateful, nil, "", "Make the connection as new").by(Reset),
		keyless("quit", -1, Fast, nil, "", "Close the connection").by(Quit),
		parent("client", "Ask about connections",
			keyless("client|id", 2, 0, clientID, "", "Give this connection's number"),
			keyless("client|setname", 3, 0, clientSetName, "name", "Name this connection"),
			keyless("client|getname", 2, 0, clientGetName, "", "Give this connection's name"),
			keyless("client|setinfo", 4, 0, clientSetInfo, "LIB-NAME|LIB-VER text", "Name the client's library"),
			keyless("client|info", 2, 0, clientInfo, "", "Describe this connection").tip(varies),
			keyless("client|list", -2, 0, clientList, "[TYPE type|ID id ...]", "Describe this node's connections").tip(varies),
		),
	}
}

func serverCommands() []Command {
	describe := parent("command", "Describe every command",
		keyless("command|count", 2, 0, commandCount, "", "Count the commands"),
		keyless("command|list", -2, 0, commandList, "[FILTERBY MODULE|ACLCAT|PATTERN text]", "Name the commands").tip(unordered),
		keyless("command|info", -2, 0, commandInfo, "[name ...]", "Give the arity, flags and key positions of commands").tip(unordered),
		keyless("command|docs", -2, 0, commandDocs, "[name ...]", "Say what commands do").tip(unordered),
		keyless("command|getkeys", -4, 0, commandGetKeys, "name argument ...", "Find the keys in a command"),
	).tip(unordered)
	describe.Arity, describe.run = -1, commandInfo
	return []Command{
		nodeWide("dbsize", 1, read, dbSize, "", "Count the keys").tip(everyShard + summed),
		nodeWide("flushall", -1, Write, flush, "[SYNC|ASYNC]", "Delete all keys").tip(everyShard + allOK),
		nodeWide("flushdb", -1, Write, flush, "[SYNC|ASYNC]", "The same as FLUSHALL").tip(everyShard + allOK),
		keyless("info", -1, 0, info, "[section ...]", "Describe this node").tip(varies + " " + everyShard + "response_policy:special"),
		keyless("time", 1, Fast, serverTime, "", "Read this node's wall clock").tip(varies),
		parent("config", "Ask about settings", keyless("config|get", -3, 0, configGet, "pattern ...", "Read the settings that match")),
		describe,
	}
}

func clusterCommands() []Command {
	return []Command{parent("cluster", "Ask about the cluster",
		keyless("cluster|slots", 2, NeedsMap, clusterSlots, "", "List the slot ranges with their primaries").tip(varies),
		keyless("cluster|shards", 2, NeedsMap, clusterShards, "", "List the primaries with their slot ranges").tip(varies),
		keyless("cluster|nodes", 2, NeedsMap, clusterNodes, "", "The same as CLUSTER SHARDS, in text").tip(varies),
		keyless("cluster|info", 2, 0, clusterInfo, "", "Sum up the cluster's state").tip(varies),
		keyless("cluster|myid", 2, 0, clusterMyID, "", "Give this node's ID"),
		keyless("cluster|keyslot", 3, 0, clusterKeySlot, "key", "Give a key's slot"),
		nodeWide("cluster|countkeysinslot", 3, 0, countKeysInSlot, "slot", "Count a slot's keys"),
		nodeWide("cluster|getkeysinslot", 4, 0, getKeysInSlot, "slot count", "List a slot's keys").tip(varies),
	)}
}
