package stream

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
)

// Family returns the commands on streams.
func Family() command.Family {
	const (
		trim  = "MAXLEN|MINID [=|~] threshold [LIMIT count]"
		reads = "[COUNT count] [BLOCK milliseconds]"
	)
	on, one := command.OnKeys, trait.OneKey
	second := func(access string) trait.Keys { return trait.Keys{First: 2, Last: 2, Step: 1, Access: access} }
	named := func(from int) trait.Keys {
		return trait.Keys{Find: keysRead, Specs: []trait.Spec{{Access: "RO access", Index: from, Keyword: "STREAMS", Last: -1, Limit: 2}}}
	}
	return command.Family{Title: "Streams", Group: "stream", Category: "@stream", Flags: trait.Drafted | trait.Recent, Rows: []command.Command{
		on("xadd", -5, one("RW update"), trait.Grows, add, "key [NOMKSTREAM] ["+trim+"] *|id field value [field value ...]", "Append an entry to a stream").Tip(trait.Varies),
		on("xlen", 2, one("RO"), trait.Reads, length, "key", "Count a stream's entries"),
		on("xrange", -4, one("RO access"), trait.ReadOnly, ranged(1), "key start end [COUNT count]", "Get the entries between two IDs"),
		on("xrevrange", -4, one("RO access"), trait.ReadOnly, ranged(-1), "key end start [COUNT count]", "Get the entries between two IDs, the newest first"),
		on("xdel", -3, one("RW delete"), trait.Changes, remove, "key id [id ...]", "Delete entries"),
		on("xtrim", -4, one("RW delete"), trait.Write, trimOldest, "key "+trim, "Delete the oldest entries").Tip(trait.Varies),
		on("xsetid", -3, one("RW update"), trait.Grows, setID, "key id [ENTRIESADDED count] [MAXDELETEDID id]", "Set a stream's last ID and its counters"),
		on("xread", -4, named(1), trait.ReadOnly|trait.Blocking, read, reads+" STREAMS key [key ...] id [id ...]", "Get the entries after some IDs, or wait for one"),
		on("xreadgroup", -7, named(4), trait.Write|trait.Blocking, readGroup, "GROUP group consumer "+reads+" [NOACK] STREAMS key [key ...] id [id ...]",
			"Take a group's new entries, or get a consumer's pending ones again"),
		on("xack", -4, one("RW update"), trait.Changes, acknowledge, "key group id [id ...]", "Acknowledge pending entries"),
		on("xpending", -3, one("RO access"), trait.ReadOnly, pending, "key group [[IDLE milliseconds] start end count [consumer]]", "Sum up or list a group's pending entries").Tip(trait.Varies),
		on("xclaim", -6, one("RW update"), trait.Changes, claim,
			"key group consumer min-idle id [id ...] [IDLE milliseconds] [TIME unix-milliseconds] [RETRYCOUNT count] [FORCE] [JUSTID] [LASTID id]",
			"Give some pending entries to a consumer").Tip(trait.Varies),
		on("xautoclaim", -6, one("RW delete"), trait.Changes, autoClaim, "key group consumer min-idle start [COUNT count] [JUSTID]",
			"Find idle pending entries, and give them to a consumer").Tip(trait.Varies),
		command.Parent("xgroup", "Manage consumer groups",
			on("xgroup|create", -5, second("RW insert"), trait.GrowsSlowly, createGroup, "key group id|$ [MKSTREAM] [ENTRIESREAD count]", "Create a consumer group"),
			on("xgroup|setid", -5, second("RW update"), trait.Write, setGroupID, "key group id|$ [ENTRIESREAD count]", "Set the last ID that a group was given"),
			on("xgroup|destroy", 4, second("RW delete"), trait.Write, destroyGroup, "key group", "Delete a consumer group"),
			on("xgroup|createconsumer", 5, second("RW insert"), trait.GrowsSlowly, createConsumer, "key group consumer", "Add a consumer to a group"),
			on("xgroup|delconsumer", 5, second("RW delete"), trait.Write, deleteConsumer, "key group consumer", "Delete a consumer, and forget its pending entries"),
		),
		command.Parent("xinfo", "Describe streams",
			on("xinfo|stream", -3, second("RO access"), trait.ReadOnly, describeStream, "key [FULL [COUNT count]]", "Describe a stream"),
			on("xinfo|groups", 3, second("RO access"), trait.ReadOnly, describeGroups, "key", "Describe a stream's consumer groups"),
			on("xinfo|consumers", 4, second("RO access"), trait.ReadOnly, describeConsumers, "key group", "Describe a group's consumers").Tip(trait.Varies),
		),
	}}
}
