package cluster

import "github.com/hashmask-kv/hashmask/core/internal/command"

// Family returns the rows.
func Family() command.Family {
	return command.Family{Title: "Cluster", Group: "cluster", Flags: command.ClusterOnly, Rows: []command.Command{command.Parent("cluster", "Ask about the cluster",
		command.OnNode("cluster|slots", 2, command.NeedsMap, clusterSlots, "", "List the slot ranges with their primaries").Tip(command.Varies),
		command.OnNode("cluster|shards", 2, command.NeedsMap, clusterShards, "", "List the primaries with their slot ranges").Tip(command.Varies),
		command.OnNode("cluster|nodes", 2, command.NeedsMap, clusterNodes, "", "The same as CLUSTER SHARDS, in text").Tip(command.Varies),
		command.OnNode("cluster|info", 2, 0, clusterInfo, "", "Sum up the cluster's state").Tip(command.Varies),
		command.OnNode("cluster|myid", 2, 0, clusterMyID, "", "Give this node's ID"),
		command.OnNode("cluster|keyslot", 3, 0, clusterKeySlot, "key", "Give a key's slot"),
		command.OnLeaves("cluster|countkeysinslot", 3, 0, countKeysInSlot, "slot", "Count a slot's keys"),
		command.OnLeaves("cluster|getkeysinslot", 4, 0, getKeysInSlot, "slot count", "List a slot's keys").Tip(command.Varies),
	)}}
}
