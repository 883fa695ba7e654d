package scenario

import (
	"time"
)

// The largest run that a scenario may ask for.
const (
	MaxNodes      = 1000
	MaxDuration   = 24 * time.Hour
	maxClients    = 32
	maxLoad       = 256 * MB
	maxCollection = 4 * MB
)

// Databases is the number that SELECT chooses among.
const Databases = 16

// Sizes in bytes.
const (
	KB = 1 << 10
	MB = 1 << 20
)

// Storage says which nodes have a disk.
type Storage string

// The kinds of storage.
const (
	InMemory Storage = "memory"
	OnDisk   Storage = "disk"
	// MixedStorage gives a disk to all but n2, n5, n8 and so on.
	MixedStorage Storage = "mixed"
)

// Durability is what the clients' writes ask for.
type Durability string

// The levels of durability.
const (
	Replicated Durability = "replicated"
	Async      Durability = "async"
	Synced     Durability = "synced"
	// MixedDurability syncs the writes of some keys and not of others.
	MixedDurability Durability = "mixed"
)

// Settings describe the cluster, the network and the workload.
type Settings struct {
	Seed uint64
	// Duration is how long faults go on. The run then heals, settles and is checked.
	Duration time.Duration

	// Nodes start the run. The last of them are Witnesses, and those before Standbys.
	Nodes, Witnesses, Standbys int
	// Zones is the number of zones that nodes are dealt into, in turn.
	Zones              int
	Copies, MinCopies  int
	Ring               bool
	Lease, RepairAfter time.Duration
	// Closed gives the cluster a secret and a password.
	Closed bool
	// OneLine starts the nodes with --bootstrap and one --join list, whose names resolve late.
	OneLine bool

	Storage Storage
	// DiskLatency is the longest that a healthy disk takes to sync.
	DiskLatency time.Duration
	// MaxMemory is 0 for no limit. Evict is for the nodes without a disk.
	MaxMemory int
	Evict     bool

	Latency, Jitter         time.Duration
	Bandwidth, SocketBuffer int
	// Fragments is the percentage of sends that are split at a random byte.
	Fragments int

	// Clients use the routing state machine. PlainClients and Readers speak the
	// Valkey protocol.
	Clients, PlainClients, Readers int
	// StandaloneClients and NMDBClients use those ports, and rely on forwarding.
	StandaloneClients, NMDBClients int
	// Subscribers listen to what the others publish, and to keyspace Notifications. Trackers keep a cache.
	Subscribers, Trackers int
	Notifications         bool
	Keys                  int
	// Database, unless it is 0, lives in the hottest key's slot and has many of the keys. Another has one.
	Database int
	// Scripts is the percentage of calls that a script makes.
	Scripts int
	// ExtraTypes adds fields with lifetimes, bits of a long string, and a HyperLogLog.
	ExtraTypes bool
	// Rate is the operations a second of all clients together.
	Rate       int
	Durability Durability
	// Skewed puts all the hot keys under one hash tag. Bulk is the number of elements
	// in each of three bulky keys, or 0 for none.
	Skewed bool
	Bulk   int
	// Collections are the types of which the clients fill and drain keys. Each grows to about
	// Elements, which are padded to about ElementSize.
	Collections           Collections
	Elements, ElementSize int
	// Waiters is how many calls wait for long on each type that has blocking commands. With none, no call blocks.
	Waiters int
	// Turn is the work after which a node lets other inputs in.
	Turn time.Duration
	// WatchWait, unless it is 0, is the longest that a client waits between WATCH and EXEC.
	WatchWait time.Duration
}

// HasDisk reports whether the node of a given number has a disk.
func (s *Settings) HasDisk(number int) bool {
	return s.Storage == OnDisk || s.Storage == MixedStorage && number%3 != 2
}

// Credentials returns the cluster's secret and password, which are empty unless it is closed.
func (s *Settings) Credentials() (secret, password string) {
	if !s.Closed {
		return "", ""
	}
	return "the simulated cluster's secret", "simulated"
}

// CanFill reports whether a node may run out of memory.
func (s *Settings) CanFill() bool { return s.MaxMemory > 0 && s.Storage != OnDisk }

// Defaults returns the settings of an empty file.
func Defaults() Settings {
	return Settings{
		Seed: 1, Duration: 10 * time.Second,
		Nodes: 3, Copies: 2, MinCopies: 1, Lease: 500 * time.Millisecond, RepairAfter: 2 * time.Second,
		Latency: 200 * time.Microsecond, Jitter: 300 * time.Microsecond, SocketBuffer: 256 * KB,
		Clients: 2, PlainClients: 1, Readers: 1, Keys: 8, Rate: 200, Durability: Replicated,
		Storage: InMemory, DiskLatency: 2 * time.Millisecond, Turn: time.Millisecond,
		Elements: 16, ElementSize: 250,
	}
}

// field is a word of the format, tied to the value that it reads and prints.
type field struct {
	name  string
	value value
}

func (s *Settings) fields() []field {
	return []field{
		{"seed", seedValue{&s.Seed}},
		{"duration", durationValue{&s.Duration, time.Millisecond, MaxDuration}},
		{"nodes", countValue{&s.Nodes, 1, MaxNodes}},
		{"witnesses", countValue{&s.Witnesses, 0, MaxNodes}},
		{"standbys", countValue{&s.Standbys, 0, 4}},
		{"zones", countValue{&s.Zones, 0, MaxNodes}},
		{"copies", countValue{&s.Copies, 1, 5}},
		{"min-copies", countValue{&s.MinCopies, 1, 5}},
		{"placement", choiceValue{&s.Ring, "balanced", "ring"}},
		{"lease", durationValue{&s.Lease, 50 * time.Millisecond, time.Minute}},
		{"repair-after", durationValue{&s.RepairAfter, time.Millisecond, time.Hour}},
		{"access", choiceValue{&s.Closed, "open", "closed"}},
		{"founding", choiceValue{&s.OneLine, "bootstrap", "list"}},
		{"storage", wordValue[Storage]{&s.Storage, []Storage{InMemory, OnDisk, MixedStorage}}},
		{"disk-latency", durationValue{&s.DiskLatency, time.Microsecond, time.Second}},
		{"max-memory", sizeValue{&s.MaxMemory, 0, 1024 * MB}},
		{"eviction", choiceValue{&s.Evict, "off", "on"}},
		{"latency", durationValue{&s.Latency, time.Microsecond, time.Second}},
		{"jitter", durationValue{&s.Jitter, 0, time.Second}},
		{"bandwidth", sizeValue{&s.Bandwidth, 0, 1024 * MB}},
		{"socket-buffer", sizeValue{&s.SocketBuffer, 64, 64 * MB}},
		{"fragments", percentValue{&s.Fragments, 1, 0, 90}},
		{"clients", countValue{&s.Clients, 1, maxClients}},
		{"plain-clients", countValue{&s.PlainClients, 0, maxClients}},
		{"standalone-clients", countValue{&s.StandaloneClients, 0, maxClients}},
		{"nmdb-clients", countValue{&s.NMDBClients, 0, maxClients}},
		{"readers", countValue{&s.Readers, 0, maxClients}},
		{"subscribers", countValue{&s.Subscribers, 0, maxClients}},
		{"notifications", choiceValue{&s.Notifications, "off", "on"}},
		{"trackers", countValue{&s.Trackers, 0, maxClients}},
		{"database", countValue{&s.Database, 0, Databases - 1}},
		{"scripts", percentValue{&s.Scripts, 1, 0, 100}},
		{"extra-types", choiceValue{&s.ExtraTypes, "off", "on"}},
		{"keys", countValue{&s.Keys, 1, 10_000}},
		{"tags", choiceValue{&s.Skewed, "spread", "one"}},
		{"bulk", countValue{&s.Bulk, 0, 500_000}},
		{"collections", &s.Collections},
		{"elements", countValue{&s.Elements, 1, 5000}},
		{"element-size", sizeValue{&s.ElementSize, 0, 16 * KB}},
		{"waiters", countValue{&s.Waiters, 0, 4}},
		{"turn", durationValue{&s.Turn, time.Microsecond, time.Millisecond}},
		{"rate", countValue{&s.Rate, 1, 100_000}},
		{"durability", wordValue[Durability]{&s.Durability, []Durability{Replicated, Async, Synced, MixedDurability}}},
		{"watch-wait", durationValue{&s.WatchWait, 0, time.Hour}},
	}
}

// AllClients returns the number of clients of every kind.
func (s *Settings) AllClients() int { return s.Callers() + s.Subscribers + s.Trackers }

// Callers returns the number of clients that share the rate. They come before those that listen.
func (s *Settings) Callers() int {
	return s.Clients + s.PlainClients + s.Readers + s.StandaloneClients + s.NMDBClients
}
