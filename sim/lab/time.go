package lab

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/internal/view"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

const (
	// stride is the most that one request plays, so that a long seek can be overtaken.
	stride = 2 * time.Second
	// aftermath is the least time that an action gets before everything is healed.
	aftermath = 4 * time.Second
)

// seek goes towards a time, from the start if that has passed, and reports whether it is there.
func (l *Lab) seek(to time.Duration) bool {
	if to < l.run.Now() {
		l.run = start(l.script)
	}
	l.run.playTo(min(to, l.run.Now()+stride))
	l.furthest = max(l.furthest, l.run.Now())
	return l.run.Now() >= to || l.run.Ended()
}

type stepped struct {
	Time float64 `json:"time"`
}

// step plays until a message that is shown has been sent, or the log has a new entry.
func (l *Lab) step(r *request) stepped {
	run := l.run
	limit, entries, sent := run.Now()+5*stride, run.log.LastID(), run.wire.lastID
	for !run.Ended() && run.Now() < limit && run.log.LastID() == entries {
		run.playTo(max(run.World.Next()-run.Origin(), run.Now()+1))
		if r.Op == "step" && run.wire.sentSince(sent, r.Hidden) {
			break
		}
		sent = run.wire.lastID
	}
	l.furthest = max(l.furthest, run.Now())
	return stepped{view.Millis(run.Now())}
}

var linePrefix = regexp.MustCompile(`^line \d+: `)

// act adds an action at the next whole millisecond.
func (l *Lab) act(action string) (opened, error) {
	switch {
	case strings.ContainsAny(action, "\r\n"):
		return opened{}, errors.New("an action is one line")
	case l.run.Violation != nil:
		return opened{}, errors.New("the run has ended in a violation: go back in time to act")
	}
	now := l.run.Now()
	at, branched := now.Truncate(time.Millisecond)+time.Millisecond, now < l.furthest
	draft := l.script.Clone()
	if branched {
		dropFuture(draft, now)
	}
	// What the author expected of a run says nothing of another.
	draft.Violation, draft.Events = "", nil
	if draft.Duration < at+aftermath {
		draft.Duration = (at + 3*aftermath).Truncate(time.Second)
	}
	script, err := parse(fmt.Sprintf("%vat %v %s\n", draft, at, action))
	if err != nil {
		return opened{}, errors.New(linePrefix.ReplaceAllString(err.Error(), ""))
	}
	sameSoFar := script.Duration == l.script.Duration && len(script.Actions) == len(l.script.Actions)+1
	if l.script, l.furthest = script, now; !sameSoFar || !l.run.schedule(script, at) {
		l.run = start(script)
	}
	result := l.opened(script.String(), at)
	result.Branched = branched
	return result, nil
}

// schedule gives a run a scenario that has one more action, and reports whether
// it will go on just as a replay would. A replay sets the action's timer at the
// start, so it would fire ahead of one that is already set for the same instant.
func (r *run) schedule(script *scenario.Scenario, at time.Duration) bool {
	if r.playTo(at - 1); !r.Playing() || r.World.Next() == r.Origin()+at {
		return false
	}
	r.script = script
	r.World.After(1, func() { r.Perform(&script.Actions[len(script.Actions)-1]) })
	return true
}

// dropFuture removes the actions after a time, and those that wait for an event
// to act on a node that will now never join.
func dropFuture(s *scenario.Scenario, now time.Duration) {
	s.Actions = slices.DeleteFunc(s.Actions, func(a scenario.Action) bool { return a.Event == "" && a.At > now })
	var joiners []scenario.Target
	for i := range s.Actions {
		if s.Actions[i].Verb == scenario.Join {
			joiners = append(joiners, s.Actions[i].Targets...)
		}
	}
	s.Actions = slices.DeleteFunc(s.Actions, func(a scenario.Action) bool {
		return slices.ContainsFunc(slices.Concat(a.Targets, a.Others), func(t scenario.Target) bool {
			return t.Role == scenario.Node && t.Number > s.Nodes && !slices.Contains(joiners, t)
		})
	})
}

// conclude ends the faults now, so that the cluster heals, settles and is judged.
func (l *Lab) conclude() (opened, error) {
	if !l.run.Playing() {
		return opened{}, errors.New("the faults have already ended")
	}
	now := l.run.Now()
	script := l.script.Clone()
	dropFuture(script, now)
	// A run without a single write would fail as idle.
	script.Duration = min(script.Duration, max(now.Truncate(time.Millisecond)+time.Millisecond, time.Second))
	script.Violation, script.Events = "", nil
	branched := now < l.furthest
	l.script, l.run, l.furthest = script, start(script), now
	result := l.opened(script.String(), now)
	result.Branched = branched
	return result, nil
}
