package message

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/topic"
)

func subscribing(name string, arity int, usage, summary string) command.Command {
	return command.OnNode(name, arity, command.Stateful, nil, usage, summary).By(command.Subscribe)
}

// Family returns the rows.
func Family() command.Family {
	const publishes, asks = command.Fast | command.Publishes | command.NeedsHub, command.NeedsHub
	return command.Family{Title: "Messages", Group: "pubsub", Category: "@pubsub", Flags: command.Recent | command.NeedsMap, Rows: []command.Command{
		command.OnNode("publish", 3, publishes, publish(topic.Channel), "channel message", "Send a message to the subscribers on all nodes").Weighs(matching),
		command.OnNode("spublish", 3, publishes, publish(topic.Shard), "channel message", "Send a message to a shard channel").Sharded(1),
		subscribing("subscribe", -2, "channel ...", "Receive the messages of channels"),
		subscribing("psubscribe", -2, "pattern ...", "Receive the messages of the channels that match"),
		subscribing("ssubscribe", -2, "channel ...", "Receive the messages of shard channels").Sharded(-1),
		subscribing("unsubscribe", -1, "[channel ...]", "Undo SUBSCRIBE"),
		subscribing("punsubscribe", -1, "[pattern ...]", "Undo PSUBSCRIBE"),
		subscribing("sunsubscribe", -1, "[channel ...]", "Undo SSUBSCRIBE").Sharded(-1),
		command.Parent("pubsub", "Ask about subscriptions",
			command.OnNode("pubsub|channels", -2, asks, channels(topic.Channel), "[pattern]", "Name the channels that have subscribers").Weighs(listing),
			command.OnNode("pubsub|numsub", -2, asks, subscribers(topic.Channel), "[channel ...]", "Count the subscribers of channels"),
			command.OnNode("pubsub|numpat", 2, asks, patterns, "", "Count the patterns that have subscribers").Weighs(listing),
			command.OnNode("pubsub|shardchannels", -2, asks, channels(topic.Shard), "[pattern]", "Name the shard channels that have subscribers").Weighs(listing),
			command.OnNode("pubsub|shardnumsub", -2, asks, subscribers(topic.Shard), "[channel ...]", "Count the subscribers of shard channels"),
		),
	}}
}
