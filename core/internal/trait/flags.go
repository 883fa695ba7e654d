package trait

import "github.com/hashmask-kv/hashmask/core/internal/keyspace"

// Flags are facts about a command.
type Flags uint16

// The flags. COMMAND shows the first five.
const (
	// Write commands may change an item.
	Write Flags = 1 << iota
	// ReadOnly commands read items and change none.
	ReadOnly
	// DenyOOM commands may make the data grow.
	DenyOOM
	// Fast commands take constant time.
	Fast
	// Blocking commands may call Block.
	Blocking
	// NeedsMap commands can only run once the node is a member.
	NeedsMap
	// Stateful commands change how their connection's later commands are served,
	// or hold them up. They cannot run on a connection that callers share.
	Stateful
	// NoAuth commands may run before the login.
	NoAuth
	// ClusterOnly commands are refused to a client that sees a standalone server.
	ClusterOnly
	// NeedsHub commands look at the cluster's subscriptions, and those that Publish fill the outbox.
	NeedsHub
	Publishes
	// Drafted commands may use a collection.Draft, and so need no Weight.
	Drafted
	// Recent commands are refused until the cluster's version is 2.
	Recent
	// RunsScript commands run others, which may use keys that the request has not named.
	RunsScript
)

// Intent returns the most that commands with these flags may do.
func (f Flags) Intent() keyspace.Intent {
	switch {
	case f&DenyOOM != 0:
		return keyspace.Grow
	case f&Write != 0:
		return keyspace.Write
	}
	return keyspace.Read
}

// The usual flags of a command on keys.
const (
	Reads       = ReadOnly | Fast
	Changes     = Write | Fast
	Grows       = Write | DenyOOM | Fast
	GrowsSlowly = Write | DenyOOM
)
