package server

import "github.com/hashmask-kv/hashmask/core/internal/command"

// Family returns the rows.
func Family() command.Family {
	describe := command.Parent("command", "Describe every command",
		command.OnNode("command|count", 2, 0, commandCount, "", "Count the commands"),
		command.OnNode("command|list", -2, 0, commandList, "[FILTERBY MODULE|ACLCAT|PATTERN text]", "Name the commands").Tip(command.Unordered).Charged(command.Fixed(200*describeCost)),
		command.OnNode("command|info", -2, 0, commandInfo, "[name ...]", "Give the arity, flags and key positions of commands").Tip(command.Unordered).Weighs(descriptions),
		command.OnNode("command|docs", -2, 0, commandDocs, "[name ...]", "Say what commands do").Tip(command.Unordered).Weighs(descriptions),
		command.OnNode("command|getkeys", -4, 0, commandGetKeys, "name argument ...", "Find the keys in a command"),
	).Bare(commandInfo).Tip(command.Unordered).Weighs(descriptions)
	return command.Family{Title: "Server", Group: "server", Rows: []command.Command{
		command.OnLeaves("dbsize", 1, command.Reads, dbSize, "", "Count the keys").Tip(command.EveryShard, command.Summed).In("@keyspace"),
		command.OnLeaves("flushall", -1, command.Write, flushAll, "[SYNC|ASYNC]", "Delete the keys of all databases").Tip(command.EveryShard, command.AllOK).In("@keyspace"),
		command.OnLeaves("flushdb", -1, command.Write, flushDatabase, "[SYNC|ASYNC]", "Delete the keys of this database").Tip(command.EveryShard, command.AllOK).In("@keyspace"),
		command.OnNode("info", -1, 0, info, "[section ...]", "Describe this node").Tip(command.Varies, command.EveryShard, "response_policy:special").Charged(command.Fixed(10 * describeCost)),
		command.OnNode("time", 1, command.Fast, serverTime, "", "Read this node's wall clock").Tip(command.Varies),
		command.Parent("config", "Read and change settings",
			command.OnNode("config|get", -3, 0, configGet, "pattern ...", "Read the settings that match").Weighs(patterns),
			command.OnNode("config|set", -4, command.Stateful|command.Recent, nil, "notify-keyspace-events classes", "Choose the whole cluster's keyspace notifications").By(command.Configure).Tip("request_policy:all_nodes", command.AllOK),
		),
		describe,
	}}
}
