package clustermap

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
)

// What the work on a map costs, in the unit of a node's meter.
const (
	// LookCost is that of passing over a bucket or a member.
	LookCost = 4 * time.Nanosecond
	// FindCost is that of finding a member by its ID.
	FindCost = 80 * time.Nanosecond
	// ChangeCost is that of decoding and applying a change.
	ChangeCost = 600 * time.Nanosecond
	// encodeCost and decodeCost are those of one byte of a delta.
	encodeCost, decodeCost = 2 * time.Nanosecond, 10 * time.Nanosecond
)

// PassCost is the cost of one look at everything in the map.
func (m *Map) PassCost() time.Duration {
	return time.Duration(len(m.Buckets)+len(m.Members)) * LookCost
}

// SurveyCost is the cost of finding the member that has each copy.
func (m *Map) SurveyCost() time.Duration {
	return time.Duration(len(m.Buckets)*m.Settings.Copies) * FindCost
}

// EncodeCost is the cost of the AppendDelta that wrote delta.
func (m *Map) EncodeCost(delta []byte) time.Duration {
	return m.PassCost() + time.Duration(len(delta))*encodeCost
}

// DecodeCost is the cost of ApplyDelta, unless a member was removed, which adds a survey.
func DecodeCost(delta []byte) time.Duration { return time.Duration(len(delta)) * decodeCost }

// ApplyCost is the cost of Apply.
func (m *Map) ApplyCost(changes []Change) (cost time.Duration) {
	for i := range changes {
		switch cost += ChangeCost; changes[i].Op {
		case Split:
			cost += hashmask.Leaves * ChangeCost / 4
		case Remove, Retire, Activate:
			cost += 2 * m.PassCost()
		case Join, Leave, Vacate, Expel, Describe:
			cost += time.Duration(len(m.Members)) * LookCost
		}
	}
	return cost
}
