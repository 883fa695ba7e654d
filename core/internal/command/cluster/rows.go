package cluster

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// Family returns the rows.
func Family() command.Family {
	return command.Family{Title: "Cluster", Group: "cluster", Flags: trait.ClusterOnly, Rows: []command.Command{command.Parent("cluster", "Ask about the cluster",
		command.OnNode("cluster|slots", 2, trait.NeedsMap, clusterSlots, "", "List the slot ranges with their primaries").Tip(trait.Varies).Charged(command.PerBucket(2*work.Item)),
		command.OnNode("cluster|shards", 2, trait.NeedsMap, clusterShards, "", "List the primaries with their slot ranges").Tip(trait.Varies).Charged(command.PerBucket(2*work.Item)),
		command.OnNode("cluster|nodes", 2, trait.NeedsMap, clusterNodes, "", "The same as CLUSTER SHARDS, in text").Tip(trait.Varies).Charged(command.PerBucket(2*work.Item)),
		command.OnNode("cluster|info", 2, 0, clusterInfo, "", "Sum up the cluster's state").Tip(trait.Varies).Charged(command.PerBucket(2*work.Item)),
		command.OnNode("cluster|myid", 2, 0, clusterMyID, "", "Give this node's ID"),
		command.OnNode("cluster|keyslot", 3, 0, clusterKeySlot, "key", "Give a key's slot"),
		command.OnLeaves("cluster|countkeysinslot", 3, 0, countKeysInSlot, "slot", "Count a slot's keys"),
		command.OnLeaves("cluster|getkeysinslot", 4, 0, getKeysInSlot, "slot count", "List a slot's keys").Tip(trait.Varies),
	)}}
}
