package mesh

import (
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// The range of peer protocol versions that this build speaks.
const (
	oldestProtocol = clustermap.OldestClusterVersion
	newestProtocol = clustermap.NewestClusterVersion
)

// Hashmask's own commands between peers. Each is answered by a frame of the
// same number, unless it is marked as one-way.
const (
	// Hello opens a link or asks to join.
	Hello oc.Command = 5000
	// MapVersion states the map version for what follows. One-way.
	MapVersion oc.Command = 5010
	// Heartbeat asks for a lease, and its reply grants it.
	Heartbeat oc.Command = 5020
	// Receiving says that a long frame is still arriving, or a reply is still to come. One-way.
	Receiving oc.Command = 5030
	// Raft carries a Raft message. One-way.
	Raft oc.Command = 5100
	// Propose carries changes to the leader. One-way.
	Propose oc.Command = 5110
	// Attach opens a bucket's stream to a copy, whose reply says where it stands.
	Attach oc.Command = 5200
	// Replicate carries a batch of writes, and its reply acknowledges them.
	Replicate oc.Command = 5210
	// Chunk carries a piece of a bucket.
	Chunk oc.Command = 5220
	// Synced acknowledges writes that have reached the disk. One-way, to the dialler.
	Synced oc.Command = 5230
	// Fenced lists the sender's in-sync copies that cannot be trusted. One-way.
	Fenced oc.Command = 5240
	// Pressure says how full the sender's memory is, and nominates keys for eviction. One-way, to the dialler.
	Pressure oc.Command = 5250
	// Evicted follows the deletes that nominations have led to. One-way.
	Evicted oc.Command = 5260
	// Inventory asks where each of a node's copies stands.
	Inventory oc.Command = 5300
	// Twin tells a member that its cluster is the twin of another. Ack answers it.
	Twin oc.Command = 5310
	// Script asks for a piece of a script, or that all be forgotten.
	Script oc.Command = 5330
	// Census counts the keys of the numbered databases whose primary the sender is. One-way.
	Census oc.Command = 5320
	// Branch starts a link to the hub of package bus, and Messages goes both ways on that. All four are one-way.
	Branch   oc.Command = 5500
	Messages oc.Command = 5510
	// Summon asks for a Branch.
	Summon oc.Command = 5520
	// Missed says that a primary has lost messages, and cannot tell the hub.
	Missed oc.Command = 5530
)
