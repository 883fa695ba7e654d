package scenario

import (
	"errors"
	"fmt"
	"slices"
)

// check finds what is wrong between lines, and returns the line to blame.
func (p *parser) check() (int, error) {
	switch {
	case p.MinCopies > p.Copies:
		return p.settingLines["min-copies"], fmt.Errorf("min-copies is %d, but copies is only %d", p.MinCopies, p.Copies)
	case p.Witnesses >= p.Nodes:
		return p.settingLines["witnesses"], fmt.Errorf("witnesses is %d, which leaves none of the %d nodes to hold data", p.Witnesses, p.Nodes)
	case p.Witnesses+p.Standbys >= p.Nodes:
		return p.settingLines["standbys"], fmt.Errorf("standbys is %d, which leaves none of the %d nodes to serve data", p.Standbys, p.Nodes)
	case p.Durability == Synced && p.Storage != OnDisk:
		return p.settingLines["durability"], errors.New(`durability synced needs a disk on every node: add "storage disk"`)
	case p.Bulk > 0 && p.CanFill():
		return p.settingLines["bulk"], errors.New("bulk needs nodes that cannot run out of memory: add a disk, or leave max-memory out")
	case p.Waiters > 0 && p.Collections&Awaited == 0:
		return p.settingLines["waiters"], errors.New("waiters need something to wait on: add lists, sorted-sets or streams to collections")
	case p.Elements*p.ElementSize > maxCollection:
		return p.settingLines["elements"], fmt.Errorf("elements times element-size is more than %s", formatSize(maxCollection))
	case p.Notifications && p.Subscribers == 0:
		return p.settingLines["notifications"], errors.New("notifications need subscribers")
	case p.ExtraTypes && p.Evict:
		return p.settingLines["extra-types"], errors.New("extra-types cannot be judged with eviction on")
	case p.Evict && !p.CanFill():
		return p.settingLines["eviction"], errors.New("eviction needs max-memory, and nodes without a disk")
	}
	for i := range p.Actions {
		if err := p.checkAction(&p.Actions[i]); err != nil {
			return p.actionLines[i], err
		}
	}
	return 0, nil
}

func (s *Scenario) checkAction(a *Action) error {
	targetKind := grammarOf(a.Verb).targetKind
	switch {
	case a.Event == "" && a.At > s.Duration:
		return fmt.Errorf("%v is after the duration of %v", a.At, s.Duration)
	case targetKind == takesNothing && len(a.Targets) > 0:
		return fmt.Errorf("%s takes no target", a.Verb)
	case targetKind != takesNothing && len(a.Targets) == 0:
		return fmt.Errorf("%s needs a target", a.Verb)
	case a.Witness && a.Passive:
		return errors.New("a witness holds nothing and a passive node everything: give only one")
	case a.Verb != Restart && a.Elsewhere && a.For == 0:
		return errors.New("elsewhere is where the node restarts, so it needs for")
	case a.Verb == Stutter && a.By >= a.Every:
		return fmt.Errorf("a freeze of %v every %v never ends: use pause", a.By, a.Every)
	case a.Followed && a.For == 0:
		return errors.New("a founder that is found at once has no followers, so followed needs for")
	case IsWorkloadKey(a.Key) && (a.Verb == Set || a.Key[0] == '{'):
		return fmt.Errorf("the key %q has a name that the clients use for their own writes: choose another", a.Key)
	case a.Keys*a.Size > maxLoad:
		return fmt.Errorf("the load is more than %s", formatSize(maxLoad))
	}
	for _, t := range slices.Concat(a.Targets, a.Others) {
		if err := s.checkTarget(a, targetKind, t); err != nil {
			return err
		}
	}
	return nil
}

func (s *Scenario) checkTarget(a *Action, targetKind targetKind, t Target) error {
	clients := s.AllClients()
	switch {
	case targetKind == takesNodes && t.IsClient(), targetKind == takesNumbered && t.Role != Node:
		return fmt.Errorf("%s takes a node such as n1, not %s", a.Verb, t)
	case targetKind == takesClients && !t.IsClient():
		return fmt.Errorf("%s takes a client such as c1, not %s", a.Verb, t)
	case t.Role == Source && a.Event == "":
		return errors.New(`source is the node that reports an event, so it needs on "EVENT"`)
	case t.Role == Client && t.Number > clients:
		return fmt.Errorf("there is no %s: the clients are c1 to c%d", t, clients)
	case t.Role == Client && t.Number > s.Callers() && (a.Verb == Get || a.Verb == Set):
		return fmt.Errorf("%s only listens: %s takes one of c1 to c%d", t, a.Verb, s.Callers())
	case t.Role == Node && t.Number > MaxNodes:
		return fmt.Errorf("there is no %s: the most is n%d", t, MaxNodes)
	case t.Role == Node && t.Number > s.Nodes && !s.joins(t):
		return fmt.Errorf("there is no %s: the run starts with %d nodes, and no line joins it", t, s.Nodes)
	}
	return nil
}

func (s *Scenario) joins(t Target) bool {
	return slices.ContainsFunc(s.Actions, func(a Action) bool { return a.Verb == Join && slices.Contains(a.Targets, t) })
}
