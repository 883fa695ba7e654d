package planner

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/work"
)

const (
	// The costs of a look at one bucket or node, of taking in one copy or member,
	// and of an operation on a group, beside half a nanosecond for each of its words.
	lookCost   = 5 * time.Nanosecond
	copyCost   = 24 * time.Nanosecond
	memberCost = 250 * time.Nanosecond
	groupCost  = 7 * time.Nanosecond

	// mostEffort is the work after which a call starts no search that can wait.
	// Small clusters stay far below it, and large ones go on in later calls.
	mostEffort = 4 * time.Millisecond
)

// effort counts the work of one call.
type effort struct {
	meter *work.Meter
	began time.Duration
}

func (e *effort) count(n int, each time.Duration) { e.meter.Add(time.Duration(n) * each) }

func (e *effort) tired() bool { return e.meter.Total()-e.began >= mostEffort }

// countGroups counts operations on sets of nodes.
func (l *layout) countGroups(n int) { l.count(n, groupCost+time.Duration(len(l.takers)/2)) }

// countPass counts a look at every bucket.
func (l *layout) countPass() { l.count(len(l.buckets), lookCost) }
