package view

import (
	"fmt"
	"time"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
)

// Millis converts a time for the page.
func Millis(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

// Member is how a page names and colours a member.
type Member struct {
	Name string `json:"name"`
	// Host is the 2 of n2, and picks the colour.
	Host int `json:"host"`
}

// Node is one node on the stage.
type Node struct {
	Member
	ID      string `json:"id"`
	Address string `json:"address"`
	// State is "up", or one word for what is the matter.
	State string `json:"state"`
	// Listed is how the map has it, which may lag behind State.
	Listed    string `json:"listed"`
	Role      string `json:"role"`
	Zone      string `json:"zone,omitempty"`
	Leader    bool   `json:"leader,omitempty"`
	Voter     bool   `json:"voter,omitempty"`
	Primaries int    `json:"primaries"`
	Backups   int    `json:"backups"`
}

// Describe fills in what the map says of a node.
func (n *Node) Describe(m *admin.Member) {
	n.Listed, n.Role, n.Zone = m.State+", "+m.Health, m.Role, m.Zone
	n.Voter, n.Primaries, n.Backups = m.Voter, m.Primaries, m.Backups
	switch {
	case m.State != "active":
		n.State = m.State
	case m.Health != "up":
		n.State = m.Health
	case m.Stopping:
		n.State = "stopping"
	default:
		n.State = "up"
	}
}

// Link is one direction between two hosts that is not as it should be.
type Link struct {
	From string `json:"from"`
	To   string `json:"to"`
	// Cut is false for a link that is only slow.
	Cut bool `json:"cut"`
}

// Map is the cluster map. Its numbers for members are indexes into Members, or -1 for nobody.
type Map struct {
	Version   uint64   `json:"version"`
	Mask      int      `json:"mask"`
	Copies    int      `json:"copies"`
	Placement string   `json:"placement"`
	Members   []Member `json:"members"`
	// These are indexed by bucket.
	Primaries []int    `json:"primaries"`
	Backups   [][]int  `json:"backups"`
	Epochs    []uint64 `json:"epochs"`
	Moves     []Move   `json:"moves"`
}

// Move is a change of a bucket's owners that is under way.
type Move struct {
	Bucket    int `json:"bucket"`
	Incoming  int `json:"incoming"`
	Successor int `json:"successor"`
	Outgoing  int `json:"outgoing"`
}

// NewMap draws the map in a status, with the names that member gives to IDs.
func NewMap(status *admin.Status, member func(id string) Member) *Map {
	buckets := len(status.Buckets)
	m := &Map{
		Version: status.Version, Mask: status.Mask, Copies: status.Copies, Placement: status.Placement, Moves: []Move{},
		Primaries: make([]int, buckets), Backups: make([][]int, buckets), Epochs: make([]uint64, buckets),
	}
	places := map[string]int{}
	for i := range status.Members {
		id := status.Members[i].ID
		m.Members, places[id] = append(m.Members, member(id)), i+1
	}
	index := func(id string) int { return places[id] - 1 }
	backups := make([]int, 0, buckets*status.Copies+1)
	for i := range status.Buckets {
		b, start := &status.Buckets[i], len(backups)
		for _, id := range b.Backups {
			backups = append(backups, index(id))
		}
		m.Primaries[i], m.Backups[i], m.Epochs[i] = index(b.Primary), backups[start:], b.Epoch
		if b.Incoming != "" || b.Successor != "" || b.Outgoing != "" {
			m.Moves = append(m.Moves, Move{i, index(b.Incoming), index(b.Successor), index(b.Outgoing)})
		}
	}
	return m
}

// Place is where a key falls under one mask.
type Place struct {
	Slot int `json:"slot"`
	// Named is for the key as a named key, and Hashed for it as a hashed item.
	Named  Sum `json:"named"`
	Hashed Sum `json:"hashed"`
}

// Sum is a placement hash, in hex, and the bucket that the mask leaves of it.
type Sum struct {
	Hash   string `json:"hash"`
	Bucket int    `json:"bucket"`
}

// Locate places a key.
func Locate(key string, mask hashmask.Mask) Place {
	slot, fnv := hashmask.SlotOf([]byte(key)), hashmask.FNV64([]byte(key))
	return Place{
		Slot:   int(slot),
		Named:  Sum{fmt.Sprintf("%04X", uint64(slot.Hash())), int(mask.Bucket(slot.Hash()))},
		Hashed: Sum{fmt.Sprintf("%016X", fnv), int(mask.Bucket(hashmask.Hash(fnv)))},
	}
}
