package command

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/library"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// CompatibleVersion is the Redis whose replies these are. Clients choose
// features by it.
const CompatibleVersion = "7.0.15"

// Node is what commands can learn of the node, and of its place in the cluster.
type Node interface {
	// Map is nil until the node is a member. It changes in place between inputs.
	Map() *clustermap.Map
	Self() clustermap.MemberID
	// Durability is that of a write that names none. It is never the default.
	Durability() oc.Durability
	Stats() Stats
	// VersionNote names the members that hold the cluster version back.
	VersionNote() string
	// PageTag is the Keyspace's. Like the rest, it is also called during a Tx.
	PageTag() uint16
	Library() *library.Library
}

// Stats is what INFO and CONFIG GET tell of a node.
type Stats struct {
	Memory, MaxMemory             int64
	Disk, Evict                   bool
	MaxClients                    int
	ClientMemory, MaxClientMemory int64
	// Started is the host's Now when the node started.
	Started time.Duration
	// Keys counts by database: of 0 those whose primary this node is, and of another all, as last heard.
	Keys func() [keyspace.Databases]int
}
