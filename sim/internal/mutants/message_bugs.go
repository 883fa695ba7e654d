package main

var messageBugs = []mutant{
	{"announced-early", "a message leaves before the write that it tells of is safe", []edit{
		{"internal/bus/pending.go", "\tif !s.Held {\n", "\tif true {\n"},
	}},
	{"doubt-announced", "a message leaves though its write may have been undone", []edit{
		{"internal/bus/pending.go", "batch.doubtful && it.op == opMessage {", "false {"},
	}},
	{"gap-is-silent", "a node keeps its subscribers when its stream of messages breaks", []edit{
		{"internal/bus/branch.go", "\tb.gap(cause)\n", ""},
	}},
	{"failover-leaves-gap", "subscribers stay through a failover that took messages with it", []edit{
		{"internal/bus/bus.go", "\tif failedOver {\n", "\tif failedOver && false {\n"},
	}},
	{"move-drops-subscribers", "a planned move of the hub disconnects its subscribers", []edit{
		{"internal/bus/branch.go", "if !whole || r.next == 0 {", "if !whole || true {"},
	}},
	{"message-doubled", "a node with a channel and a pattern is sent a message twice", []edit{
		{"internal/bus/hub.go", " || s.routed == h.messages {", " {"},
	}},
	{"subscribed-too-soon", "SUBSCRIBE is answered before it is in force", []edit{
		{"internal/pubsub/command.go", "r.sync != 0 && r.bus.IsSynced(r.sync) }", "r.sync != 0 }"},
	}},
	{"publish-overtakes", "a message passes a transaction that came before it on its connection", []edit{
		{"internal/dispatch/messages.go", "case !s.IsHolding():", "case true:"},
	}},
	{"publish-sent-twice", "the Go client sends a message again when its reply is lost", []edit{
		{"routing/commands.go", " || !row.ReadOnly || row.publishes()", " || !row.ReadOnly"},
	}},
	{"deaf-subscriber-kept", "a subscriber that reads nothing is never dropped", []edit{
		{"internal/pubsub/deliver.go", "case !who.conn.Session.TakesPushes():", "case false:"},
	}},
}

var trackingBugs = []mutant{
	{"cache-outlives-reign", "a primary that loses a bucket tells none of its readers", []edit{
		{"internal/tracking/service.go", "return !s.Backend.Leads(leaf) || m.BucketOf(leaf).Reign != s.reigns[leaf]", "return m == nil"},
	}},
	{"cache-outlives-link", "a node tells its clients nothing when it loses the primary that they read from", []edit{
		{"internal/tracking/service.go", "{ s.drops = max(s.drops, forwarded) }", "{}"},
	}},
	{"expiry-not-tracked", "the end of a lifetime invalidates nothing", []edit{
		{"internal/tracking/service.go", "== 0 || !space.IsNamed() {", "== 0 || !space.IsNamed() || cause == keyspace.Expired {"},
	}},
	{"prefixes-stay-local", "a client that tracks a prefix hears only of its own node's keys", []edit{
		{"internal/tracking/service.go", "if !c.remote || tracker.conn.Client.Standalone {", "if !c.remote {"},
	}},
}
