package command

// commands returns the table. Lookup, routing, COMMAND and HELP all read it.
func commands() []Command {
	const (
		read   = ReadOnly | Fast
		update = Write | DenyOOM | Fast
	)
	none, one, all := Keys{}, Keys{1, 1, 1}, Keys{1, -1, 1}
	return []Command{
		{"ping", -1, none, Fast, ping, "connection", "Answer PONG, or the message", nil},
		{"echo", 2, none, Fast, echo, "connection", "Answer with the message", nil},
		{"quit", -1, none, Fast | Closes, quit, "connection", "Close the connection", nil},

		{"get", 2, one, read, get, "string", "Read a key's value", nil},
		{"set", -3, one, Write | DenyOOM, set, "string", "Store a value, on a condition if one is given", nil},
		{"incr", 2, one, update, incr, "string", "Add one to an integer", nil},
		{"decr", 2, one, update, decr, "string", "Take one from an integer", nil},
		{"incrby", 3, one, update, incrBy, "string", "Add to an integer", nil},
		{"decrby", 3, one, update, decrBy, "string", "Take from an integer", nil},

		{"del", -2, all, Write, del, "generic", "Delete keys of one slot", nil},
		{"exists", -2, all, read, exists, "generic", "Count the keys that exist, of one slot", nil},
		{"ttl", 2, one, read, ttl, "generic", "Read a key's remaining life in seconds", nil},
		{"pttl", 2, one, read, pttl, "generic", "Read a key's remaining life in milliseconds", nil},

		{"cluster", -2, none, 0, nil, "cluster", "Ask about the cluster", []Command{
			{"cluster|slots", 2, none, NeedsMap, clusterSlots, "cluster", "List the slot ranges with their primaries", nil},
			{"cluster|nodes", 2, none, NeedsMap, clusterNodes, "cluster", "List the primaries with their slot ranges", nil},
			{"cluster|info", 2, none, 0, clusterInfo, "cluster", "Sum up the cluster's state", nil},
			{"cluster|myid", 2, none, 0, clusterMyID, "cluster", "Give this node's ID", nil},
			{"cluster|keyslot", 3, none, 0, clusterKeySlot, "cluster", "Give a key's slot", nil},
			{"cluster|help", 2, none, 0, help, "cluster", "List the subcommands", nil},
		}},
		{"config", -2, none, 0, nil, "server", "Ask about settings", []Command{
			{"config|get", -3, none, 0, configGet, "server", "Read the settings that match patterns", nil},
			{"config|help", 2, none, 0, help, "server", "List the subcommands", nil},
		}},
		{"command", -1, none, 0, commandInfo, "server", "Describe every command", []Command{
			{"command|count", 2, none, 0, commandCount, "server", "Count the commands", nil},
			{"command|info", -2, none, 0, commandInfo, "server", "Give the arity, flags and key positions of commands", nil},
			{"command|docs", -2, none, 0, commandDocs, "server", "Say what commands do", nil},
			{"command|help", 2, none, 0, help, "server", "List the subcommands", nil},
		}},
	}
}
