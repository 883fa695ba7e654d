package session

import (
	"container/heap"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// sleep is the state of a request that waits for long, and costs nothing meanwhile.
type sleep struct {
	asleep, roused bool
	// until is when it ends. alarm counts from 1, and is its position in the set's heap.
	until time.Duration
	alarm int
}

// sleepers is what a set keeps for those.
type sleepers struct {
	alarms alarms
	roused []*Session
	// call is asked for more once all those have been served.
	call func() (more bool)
	// due says that either may have work, and serving that this is being done.
	due, serving bool
}

// Sleep is Park for a request that is not served again before until, a Rouse, or more input.
func (s *Session) Sleep(until time.Duration) {
	s.awake()
	if s.flow, s.sleep.asleep, s.sleep.until = waiting, true, until; until != host.Never {
		heap.Push(&s.set.sleepers.alarms, s)
		s.set.host.WakeAt(until)
	}
}

func (s *Session) awake() {
	if s.sleep.asleep = false; s.sleep.alarm > 0 {
		heap.Remove(&s.set.sleepers.alarms, s.sleep.alarm-1)
	}
}

// Rouse has a request that is put off served again soon: before the next one of any
// session, if the step has time for that.
func (s *Session) Rouse() {
	if all := &s.set.sleepers; s.flow == waiting && !s.sleep.roused {
		s.sleep.roused, all.roused, all.due = true, append(all.roused, s), true
	}
}

func (s *Session) rouseSleeper() {
	if s.sleep.asleep {
		s.Rouse()
		s.set.host.WakeAt(s.set.host.Now)
	}
}

// KeepReading lets much more input gather behind the running request. The end of a
// connection that is not read from would go unnoticed.
func (s *Session) KeepReading() {
	s.wait.keepsReading = true
	s.pause(s.Conn.Buffered() >= limits.BehindWaiter)
}

// IsFlooded reports whether even that is used up.
func (s *Session) IsFlooded() bool { return s.wait.unread >= limits.BehindWaiter }

func (s *Session) inputLimit() int {
	if s.wait.keepsReading {
		return limits.BehindWaiter
	}
	return limits.ClientInput
}

// CallBy sets what a Nudge asks for: a function that does a little work between two
// requests, such as a Rouse, and reports whether it found any.
func (set *Set) CallBy(call func() (more bool)) { set.sleepers.call = call }

// Nudge has that function called until it finds no more.
func (set *Set) Nudge() { set.sleepers.due = true }

// serveRoused takes at least one step if it must.
func (set *Set) serveRoused(must bool) (ran bool) {
	all, h := &set.sleepers, set.host
	if !all.due || all.serving || set.running {
		return false
	}
	for all.serving = true; all.due && (must && !ran || !h.Work.Spent()); ran = true {
		switch h.Work.Visits(2); {
		case len(all.roused) > 0:
			s := all.roused[0]
			all.roused[0], all.roused, s.sleep.roused = nil, all.roused[1:], false
			if !s.gone && s.flow == waiting {
				s.awake()
				s.resume()
				set.LimitMemory()
			}
		case set.hasAlarm():
			s := all.alarms[0]
			s.awake()
			s.Rouse()
		default:
			set.running = true
			all.due, set.running = all.call != nil && all.call(), false
		}
	}
	if all.serving = false; all.due {
		h.WakeAt(h.Now)
	} else if len(all.alarms) > 0 {
		h.WakeAt(all.alarms[0].sleep.until)
	}
	return ran
}

func (set *Set) hasAlarm() bool {
	return len(set.sleepers.alarms) > 0 && set.sleepers.alarms[0].sleep.until <= set.host.Now
}

// ringAlarms is due on every tick.
func (set *Set) ringAlarms() {
	if set.hasAlarm() {
		set.Nudge()
	} else if all := set.sleepers.alarms; len(all) > 0 {
		set.host.WakeAt(all[0].sleep.until)
	}
	set.serveRoused(true)
}

// alarms orders sleeping sessions by until, for container/heap.
type alarms []*Session

func (a alarms) Len() int           { return len(a) }
func (a alarms) Less(i, j int) bool { return a[i].sleep.until < a[j].sleep.until }

func (a alarms) Swap(i, j int) {
	a[i], a[j] = a[j], a[i]
	a[i].sleep.alarm, a[j].sleep.alarm = i+1, j+1
}

func (a *alarms) Push(x any) {
	s := x.(*Session)
	*a = append(*a, s)
	s.sleep.alarm = len(*a)
}

func (a *alarms) Pop() any {
	last := len(*a) - 1
	s := (*a)[last]
	(*a)[last], *a, s.sleep.alarm = nil, (*a)[:last], 0
	return s
}
