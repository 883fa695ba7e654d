// Package admin holds the JSON messages with which an operator asks about and
// changes a cluster.
//
// A request never blocks and is safe to repeat. The caller sends it again, to
// the same node, until the reply says Done or has an Error.
package admin

// Op is a kind of request.
type Op string

const (
	// OpStatus describes the cluster.
	OpStatus Op = "status"
	// OpLeave drains Request.Node. It is done when the node is safe to stop. Given
	// the address of a former member, it makes the cluster stop watching that.
	OpLeave Op = "leave"
	// OpActivate makes the standby Request.Node a data member.
	OpActivate Op = "activate"
	// OpStandby makes the data member Request.Node a standby. It is done when
	// that has a copy of every bucket.
	OpStandby Op = "standby"
	// OpSplit grows the mask. It is done when the mask is beyond Request.Mask.
	OpSplit Op = "split"
	// OpRecover reports what giving up the missing members would lose, and
	// gives them up if Request.AcceptLoss is set.
	OpRecover Op = "recover"
)

// Request is a message to a node.
type Request struct {
	Op Op `json:"op"`
	// Node is a member's address, its ID or a unique start of its ID. A repeat
	// passes Reply.Node, since the address means nothing once the member is gone.
	Node string `json:"node,omitempty"`
	// Mask is the mask to split.
	Mask int `json:"mask,omitempty"`
	// AcceptLoss lets a recovery go ahead.
	AcceptLoss bool `json:"accept_loss,omitempty"`
}

// Reply is a node's answer.
type Reply struct {
	Done bool `json:"done"`
	// Error says why the request cannot succeed.
	Error string `json:"error,omitempty"`
	// Waiting says what the request is waiting for.
	Waiting string `json:"waiting,omitempty"`
	// Node is the full ID of the member that is changing.
	Node string `json:"node,omitempty"`
	// Status is set whenever the node is a member of a cluster.
	Status   *Status   `json:"status,omitempty"`
	Recovery *Recovery `json:"recovery,omitempty"`
}

// Status is the cluster as one node sees it.
type Status struct {
	Cluster    string `json:"cluster"`
	Generation int    `json:"generation"`
	Version    uint64 `json:"version"`
	// ClusterVersion rises once every member runs a program that speaks the next.
	// It is 0 in the status of a node that knows only version 1.
	ClusterVersion int    `json:"cluster_version"`
	Mask           int    `json:"mask"`
	Copies         int    `json:"copies"`
	MinCopies      int    `json:"min_copies"`
	Placement      string `json:"placement"`
	// Self is the ID of the node that answered.
	Self string `json:"self"`
	// Leader is the ID of Raft's leader, and empty if the node knows of none.
	Leader string `json:"leader"`
	// Settled says that there is a leader, every bucket has its copies, the load
	// is balanced and nothing is moving. If not, Problems says why.
	Settled  bool     `json:"settled"`
	Problems []string `json:"problems"`
	// Notes holds what an operator should know even of a settled cluster.
	Notes []string `json:"notes"`
	// MovesLeft estimates the copies and handovers to come, those under way included.
	MovesLeft int `json:"moves_left"`
	// Members are in the order in which they joined.
	Members []Member `json:"members"`
	// Buckets is indexed by bucket.
	Buckets []Bucket `json:"buckets"`
	// Databases lists those of 1 to 15 that have keys.
	Databases []Database `json:"databases,omitempty"`
}

// Database is one that lives whole in one bucket.
type Database struct {
	Number int `json:"number"`
	// Keys is what its primary had in memory a moment ago. If Partial, its disk may have more.
	Keys    int64 `json:"keys"`
	Partial bool  `json:"partial,omitempty"`
	// Bucket is an index into Status.Buckets.
	Bucket int `json:"bucket"`
}

// Member is one member's line in a Status.
type Member struct {
	ID            string `json:"id"`
	Address       string `json:"address"`
	ClientAddress string `json:"client_address"`
	Zone          string `json:"zone"`
	// Role is "data", "witness", "standby", or "retiring" on the way to standby.
	Role string `json:"role"`
	// State is "active", "leaving", "replaced" or "expelled".
	State string `json:"state"`
	// Health is "up", "down", or "gone" once its copies are rebuilt elsewhere.
	Health string `json:"health"`
	// Stopping says that it is handing its roles over in order to restart.
	Stopping  bool `json:"stopping,omitempty"`
	Voter     bool `json:"voter"`
	Primaries int  `json:"primaries"`
	Backups   int  `json:"backups"`
	// Cut holds the IDs of the members that are up but that it cannot reach.
	Cut []string `json:"cut,omitempty"`
	// Stalls counts the recent times that buckets had to go on without it.
	Stalls int `json:"stalls,omitempty"`
	// Waiting says that it has to stay well for a time before it gets its share back.
	Waiting bool `json:"waiting,omitempty"`
	// Disk is nil for a member that has none, or has not said.
	Disk *Disk `json:"disk,omitempty"`
}

// Disk is the volume of a member's data directory. The figures of the node that
// answered are fresh, and the others' right to within a sixteenth.
type Disk struct {
	Free  int64 `json:"free_bytes"`
	Total int64 `json:"total_bytes"`
	// Low says that the member is given no new buckets, and Full that its buckets refuse to grow.
	Low  bool `json:"low"`
	Full bool `json:"full"`
}

// Bucket names a bucket's owners by member ID.
type Bucket struct {
	Epoch   uint64   `json:"epoch"`
	Primary string   `json:"primary"`
	Backups []string `json:"backups"`
	// A move copies to Incoming, hands over to Successor and releases Outgoing.
	Incoming  string `json:"incoming,omitempty"`
	Successor string `json:"successor,omitempty"`
	Outgoing  string `json:"outgoing,omitempty"`
}

// Recovery says what a recovery gives up.
type Recovery struct {
	// Needed is false if a majority of the voters and a copy of every bucket answer.
	Needed bool `json:"needed"`
	// MajorityLost says that a new generation has to be started.
	MajorityLost bool `json:"majority_lost"`
	// Missing lists the members that did not answer. They must be stopped, and
	// can only rejoin empty.
	Missing []Member `json:"missing"`
	// Emptied lists the buckets of which nothing is left.
	Emptied []int `json:"emptied"`
	// Stale lists the buckets that go back to an out-of-date copy.
	Stale []int `json:"stale"`
	// Unsure lists the buckets that keep an in-sync copy, but whose missing
	// copies may have gone on without it before the majority was lost.
	// So are those whose remaining copies crashed, and may have lost their last second.
	Unsure []int `json:"unsure"`
	// Damaged lists the buckets that keep what can still be read of a damaged copy.
	Damaged []int `json:"damaged"`
	// Activated lists, by ID, the standbys that become data members because they
	// have the best copy of a bucket.
	Activated []string `json:"activated"`
}
