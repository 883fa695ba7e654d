package stream

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
)

// Family returns the commands on streams.
func Family() command.Family {
	const (
		trim  = "MAXLEN|MINID [=|~] threshold [LIMIT count]"
		reads = "[COUNT count] [BLOCK milliseconds]"
	)
	on, one := command.OnKeys, command.OneKey
	second := func(access string) command.Keys { return command.Keys{First: 2, Last: 2, Step: 1, Access: access} }
	named := func(from int) command.Keys {
		return command.Keys{Find: keysRead, Specs: []command.Spec{{Access: "RO access", Index: from, Keyword: "STREAMS", Last: -1, Limit: 2}}}
	}
	return command.Family{Title: "Streams", Group: "stream", Category: "@stream", Flags: command.Drafted | command.Recent, Rows: []command.Command{
		on("xadd", -5, one("RW update"), command.Grows, add, "key [NOMKSTREAM] ["+trim+"] *|id field value [field value ...]", "Append an entry to a stream").Tip(command.Varies),
		on("xlen", 2, one("RO"), command.Reads, length, "key", "Count a stream's entries"),
		on("xrange", -4, one("RO access"), command.ReadOnly, ranged(1), "key start end [COUNT count]", "Get the entries between two IDs"),
		on("xrevrange", -4, one("RO access"), command.ReadOnly, ranged(-1), "key end start [COUNT count]", "Get the entries between two IDs, the newest first"),
		on("xdel", -3, one("RW delete"), command.Changes, remove, "key id [id ...]", "Delete entries"),
		on("xtrim", -4, one("RW delete"), command.Write, trimOldest, "key "+trim, "Delete the oldest entries").Tip(command.Varies),
		on("xsetid", -3, one("RW update"), command.Grows, setID, "key id [ENTRIESADDED count] [MAXDELETEDID id]", "Set a stream's last ID and its counters"),
		on("xread", -4, named(1), command.ReadOnly|command.Blocking, read, reads+" STREAMS key [key ...] id [id ...]", "Get the entries after some IDs, or wait for one"),
		on("xreadgroup", -7, named(4), command.Write|command.Blocking, readGroup, "GROUP group consumer "+reads+" [NOACK] STREAMS key [key ...] id [id ...]",
			"Take a group's new entries, or get a consumer's pending ones again"),
		on("xack", -4, one("RW update"), command.Changes, acknowledge, "key group id [id ...]", "Acknowledge pending entries"),
		on("xpending", -3, one("RO access"), command.ReadOnly, pending, "key group [[IDLE milliseconds] start end count [consumer]]", "Sum up or list a group's pending entries").Tip(command.Varies),
		on("xclaim", -6, one("RW update"), command.Changes, claim,
			"key group consumer min-idle id [id ...] [IDLE milliseconds] [TIME unix-milliseconds] [RETRYCOUNT count] [FORCE] [JUSTID] [LASTID id]",
			"Give some pending entries to a consumer").Tip(command.Varies),
		on("xautoclaim", -6, one("RW delete"), command.Changes, autoClaim, "key group consumer min-idle start [COUNT count] [JUSTID]",
			"Find idle pending entries, and give them to a consumer").Tip(command.Varies),
		command.Parent("xgroup", "Manage consumer groups",
			on("xgroup|create", -5, second("RW insert"), command.GrowsSlowly, createGroup, "key group id|$ [MKSTREAM] [ENTRIESREAD count]", "Create a consumer group"),
			on("xgroup|setid", -5, second("RW update"), command.Write, setGroupID, "key group id|$ [ENTRIESREAD count]", "Set the last ID that a group was given"),
			on("xgroup|destroy", 4, second("RW delete"), command.Write, destroyGroup, "key group", "Delete a consumer group"),
			on("xgroup|createconsumer", 5, second("RW insert"), command.GrowsSlowly, createConsumer, "key group consumer", "Add a consumer to a group"),
			on("xgroup|delconsumer", 5, second("RW delete"), command.Write, deleteConsumer, "key group consumer", "Delete a consumer, and forget its pending entries"),
		),
		command.Parent("xinfo", "Describe streams",
			on("xinfo|stream", -3, second("RO access"), command.ReadOnly, describeStream, "key [FULL [COUNT count]]", "Describe a stream"),
			on("xinfo|groups", 3, second("RO access"), command.ReadOnly, describeGroups, "key", "Describe a stream's consumer groups"),
			on("xinfo|consumers", 4, second("RO access"), command.ReadOnly, describeConsumers, "key group", "Describe a group's consumers").Tip(command.Varies),
		),
	}}
}
