package scenario

import (
	"time"
)

// The largest run that a scenario may ask for.
const (
	MaxNodes    = 1000
	MaxDuration = 24 * time.Hour
	maxClients  = 32
	maxLoad     = 256 * MB
)

// Sizes in bytes.
const (
	KB = 1 << 10
	MB = 1 << 20
)

// Settings describe the cluster, the network and the workload.
type Settings struct {
	Seed uint64
	// Duration is how long faults go on. The run then heals, settles and is checked.
	Duration time.Duration

	// Nodes start the run, and the last Witnesses of them hold no data.
	Nodes, Witnesses int
	// Zones is the number of zones that nodes are dealt into, in turn.
	Zones              int
	Copies, MinCopies  int
	Ring               bool
	Lease, RepairAfter time.Duration

	Latency, Jitter         time.Duration
	Bandwidth, SocketBuffer int
	// Fragments is the percentage of sends that are split at a random byte.
	Fragments int

	// Clients use the routing state machine. PlainClients and Readers speak the
	// Valkey protocol.
	Clients, PlainClients, Readers int
	Keys                           int
	// Rate is the operations a second of all clients together.
	Rate  int
	Async bool
}

// Defaults returns the settings of an empty file.
func Defaults() Settings {
	return Settings{
		Seed: 1, Duration: 10 * time.Second,
		Nodes: 3, Copies: 2, MinCopies: 1, Lease: 500 * time.Millisecond, RepairAfter: 2 * time.Second,
		Latency: 200 * time.Microsecond, Jitter: 300 * time.Microsecond, SocketBuffer: 256 * KB,
		Clients: 2, PlainClients: 1, Readers: 1, Keys: 8, Rate: 200,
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
		{"zones", countValue{&s.Zones, 0, MaxNodes}},
		{"copies", countValue{&s.Copies, 1, 5}},
		{"min-copies", countValue{&s.MinCopies, 1, 5}},
		{"placement", choiceValue{&s.Ring, "balanced", "ring"}},
		{"lease", durationValue{&s.Lease, 50 * time.Millisecond, time.Minute}},
		{"repair-after", durationValue{&s.RepairAfter, time.Millisecond, time.Hour}},
		{"latency", durationValue{&s.Latency, time.Microsecond, time.Second}},
		{"jitter", durationValue{&s.Jitter, 0, time.Second}},
		{"bandwidth", sizeValue{&s.Bandwidth, 0, 1024 * MB}},
		{"socket-buffer", sizeValue{&s.SocketBuffer, 64, 64 * MB}},
		{"fragments", percentValue{&s.Fragments, 1, 0, 90}},
		{"clients", countValue{&s.Clients, 1, maxClients}},
		{"plain-clients", countValue{&s.PlainClients, 0, maxClients}},
		{"readers", countValue{&s.Readers, 0, maxClients}},
		{"keys", countValue{&s.Keys, 1, 10_000}},
		{"rate", countValue{&s.Rate, 1, 100_000}},
		{"durability", choiceValue{&s.Async, "replicated", "async"}},
	}
}
