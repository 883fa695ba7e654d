package disk

import "encoding/binary"

// Format is the version of the layout of keys and values.
const Format = 1

// Area is the first byte of a key, and says what the entry holds.
type Area byte

// The areas. All but Items are the node's own state.
const (
	// Buckets holds each copy's position, by bucket.
	Buckets Area = 'b'
	// Clean is present only after a clean stop.
	Clean Area = 'c'
	// RaftEntries holds Raft's log, by index.
	RaftEntries Area = 'e'
	// RaftState holds Raft's term, vote and commit index.
	RaftState Area = 'h'
	// Items holds the data.
	Items Area = 'i'
	// Maps holds a whole cluster map and the deltas since, by version.
	Maps Area = 'm'
	// Identity holds the member's ID and the seed of its table.
	Identity Area = 'n'
	// Stages holds the staged record of each leaf that has one, by leaf.
	Stages Area = 'p'
	// RaftSnapshot holds the state that Raft's log starts from.
	RaftSnapshot Area = 's'
	// Clocks holds a reading of the monotonic and the wall clock.
	Clocks Area = 't'
	// Twin is present once the cluster has turned out to be the twin of another.
	Twin Area = 'w'
)

// Key returns the key of an area with one entry, and the start of any area.
func (a Area) Key() []byte { return []byte{byte(a)} }

// End returns the first key after the area.
func (a Area) End() []byte { return []byte{byte(a) + 1} }

// At returns the key of a numbered entry.
func (a Area) At(n uint64) []byte { return binary.BigEndian.AppendUint64(a.Key(), n) }

// State is a node's own state as it was read back: each area's values in order.
type State map[Area][][]byte

// One returns the value of an area with one entry, or nil.
func (s State) One(a Area) []byte {
	if len(s[a]) == 0 {
		return nil
	}
	return s[a][0]
}
