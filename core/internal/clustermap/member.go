package clustermap

import "fmt"

// MemberID names a member for as long as it keeps its state. Zero is nobody.
type MemberID uint64

func (id MemberID) String() string { return fmt.Sprintf("%016x", uint64(id)) }

// Role is what a member is for.
type Role uint8

const (
	// Data members hold buckets.
	Data Role = iota
	// Witness members only vote.
	Witness
	// Standby members are an extra backup of every bucket, and never a primary.
	Standby
	// Retiring members are drained, and then become standbys. A bucket's copies
	// are counted by role, so none changes its role while it holds one.
	Retiring
)

func (r Role) String() string { return [...]string{"data", "witness", "standby", "retiring"}[r] }

// State is where a member stands in its life. One that is not Active is
// removed as soon as it holds no copy and no vote.
type State uint8

const (
	// Active members take their share.
	Active State = iota
	// Leaving members are drained.
	Leaving
	// Replaced members are down, and a new member has their address.
	Replaced
	// Expelled members were given up by a recovery and can never return.
	Expelled
)

func (s State) String() string { return [...]string{"active", "leaving", "replaced", "expelled"}[s] }

// Health is the voters' opinion of a member. It steers the planner. Safety
// never rests on it.
type Health uint8

const (
	// Up members are heard by a voter.
	Up Health = iota
	// Down members are silent, and expected back.
	Down
	// Gone members have been silent for longer than RepairAfter, or are not
	// expected back.
	Gone
)

func (h Health) String() string { return [...]string{"up", "down", "gone"}[h] }

// Member is a node of the cluster.
type Member struct {
	ID MemberID
	// Address is where peers dial it, and ClientAddress where clients do.
	Address       string
	ClientAddress string
	// OC32Address is where clients of the 32-bit dialect do. It may be empty.
	OC32Address string
	Zone        string
	// Position is its fixed place on the ring.
	Position uint32
	Role     Role
	State    State
	Health   Health
	// Durable members have a disk, so they can stop without leaving.
	Durable bool
	// Stopping is set by a durable member while it hands its roles over. It counts as Down.
	Stopping bool
	// Fenced says that it has in-sync copies that it cannot vouch for.
	Fenced bool
	// Cut lists, sorted, the members that are up but that it cannot reach.
	Cut     []MemberID
	Joined  Version
	Changed Version
	// Since is that of the cluster's [Tenancy] of Address.
	Since  int64
	Stalls Stalls
	Volume Volume
}

// Reachable reports whether the member's address is still its own.
func (m *Member) Reachable() bool { return m.State == Active || m.State == Leaving }

// TakesCopies reports whether the member should hold buckets when it is up.
func (m *Member) TakesCopies() bool { return m.Role == Data && m.State == Active }

// Describes reports whether the map has what the member says of itself.
func (m *Member) Describes(own *Member) bool {
	return m.Address == own.Address && m.ClientAddress == own.ClientAddress && m.OC32Address == own.OC32Address &&
		m.Zone == own.Zone && m.Stopping == own.Stopping && m.Fenced == own.Fenced && m.State != Replaced
}
