package connection

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// Family returns the rows.
func Family() command.Family {
	return command.Family{Title: "Connection", Group: "connection", Category: "@connection", Rows: []command.Command{
		command.OnNode("ping", -1, trait.Fast, ping, "[message]", "Answer PONG, or the message").Tip(trait.EveryShard, trait.AllOK),
		command.OnNode("echo", 2, trait.Fast, echo, "message", "Answer with the message"),
		command.OnNode("hello", -1, trait.Fast|trait.Stateful|trait.NoAuth, hello, "[2|3 [AUTH user password] [SETNAME name]]", "Choose RESP2 or RESP3").Charged(command.Fixed(lineCost)),
		command.OnNode("auth", -2, trait.Fast|trait.NoAuth, auth, "[user] password", "Log in").Charged(command.Fixed(lineCost)),
		command.OnNode("select", 2, trait.Fast, selectDatabase, "database", "Choose a database from 0 to 15, on the standalone port"),
		command.OnNode("wait", 3, trait.Stateful, waitInTransaction, "backups ms", "Count the backups that have this connection's writes").By(trait.Wait).Tip(trait.EveryShard, trait.Least),
		command.OnNode("readonly", 1, trait.Fast|trait.ClusterOnly, readOnly(true), "", "Accepted; reads still go to the primary"),
		command.OnNode("readwrite", 1, trait.Fast|trait.ClusterOnly, readOnly(false), "", "Undo READONLY"),
		command.OnNode("asking", 1, trait.Fast|trait.ClusterOnly, nothing, "", "Accepted; no node answers ASK"),
		command.OnNode("reset", 1, trait.Fast|trait.Stateful|trait.NoAuth, nil, "", "Make the connection as new").By(trait.Reset),
		command.OnNode("quit", -1, trait.Fast|trait.NoAuth, nil, "", "Close the connection").By(trait.Quit),
		command.Parent("client", "Ask about connections",
			command.OnNode("client|id", 2, 0, clientID, "", "Give this connection's number"),
			command.OnNode("client|setname", 3, 0, clientSetName, "name", "Name this connection"),
			command.OnNode("client|getname", 2, 0, clientGetName, "", "Give this connection's name"),
			command.OnNode("client|setinfo", 4, 0, clientSetInfo, "LIB-NAME|LIB-VER text", "Name the client's library"),
			command.OnNode("client|info", 2, 0, clientInfo, "", "Describe this connection").Tip(trait.Varies).Charged(command.Fixed(lineCost)),
			command.OnNode("client|tracking", -3, trait.Stateful|trait.Recent, nil, "ON|OFF [REDIRECT id] [BCAST] [PREFIX prefix ...] [OPTIN|OPTOUT] [NOLOOP]", "Be told when keys that were read have changed").By(trait.Track),
			command.OnNode("client|caching", 3, 0, clientCaching, "YES|NO", "Choose whether the next command's keys are tracked"),
			command.OnNode("client|getredir", 2, 0, clientGetRedir, "", "Give the client that gets this one's invalidations"),
			command.OnNode("client|trackinginfo", 2, 0, clientTrackingInfo, "", "Describe this connection's tracking"),
			command.OnNode("client|unblock", -3, 0, clientUnblock, "id [TIMEOUT|ERROR]", "End the blocking command of one of this node's connections").Charged(command.PerClient(work.Visit)),
			command.OnNode("client|list", -2, 0, clientList, "[TYPE type|ID id ...]", "Describe this node's connections").Tip(trait.Varies).Weighs(command.PerClient(lineCost)),
		),
	}}
}
