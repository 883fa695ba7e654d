package lab

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/internal/view"
	lin "github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/cluster"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

// narrator writes a run's log. It says nothing of how the first nodes came together.
type narrator struct{ *run }

func (n narrator) Event(node cluster.Seen, event *drive.Event) {
	if n.Origin() == 0 {
		return
	}
	// Every node reports a change to the map when it hears of it, which may be much later.
	if version := node.MapVersion(); version > n.firstTo.version {
		n.firstTo.version, n.firstTo.node = version, node.Node
	}
	if node.Node == n.firstTo.node || !view.IsAboutTheMap(event) {
		n.log.Report(n.Now(), node.Name, event)
	}
}

func (n narrator) Note(who, what string) {
	tone := view.News
	switch {
	case strings.HasPrefix(what, "violation"):
		tone, what = view.Trouble, "The run ends in a "+strings.TrimSuffix(readable(what), ".")
	case n.Origin() == 0:
		return
	case strings.HasPrefix(what, "the first nodes settled"):
		what = "The cluster has formed and is balanced. The clients start"
	case what == "the faults end":
		tone, what = view.Action, "Time is up: every fault is lifted, and the cluster must now settle"
	case strings.HasPrefix(what, "ends "):
		tone, what = view.Action, fmt.Sprintf("The fault “%s” is over", strings.TrimPrefix(what, "ends "))
	case strings.HasPrefix(what, "skips "):
		what = "The simulator " + what
	case who != "sim":
		tone, what = view.Detail, who+" "+what
	case strings.HasPrefix(what, "the ") || strings.HasPrefix(what, "no ") || strings.HasPrefix(what, "too "):
		what = strings.ToUpper(what[:1]) + what[1:]
	}
	n.log.Say(n.Now(), tone, what+".")
}

func (n narrator) Action(a *scenario.Action, hosts, others []*world.Host) {
	text := actionSentence(a, hostNames(hosts), cmp.Or(hostNames(others), "the other nodes"))
	if a.For != 0 && a.Verb != scenario.Crash && a.Verb != scenario.Terminate && a.Verb != scenario.Roll {
		text += fmt.Sprintf(", for %v", a.For)
	}
	n.log.Say(n.Now(), view.Action, text+".")
}

func hostNames(hosts []*world.Host) string {
	if len(hosts) == 0 {
		return ""
	}
	names := make([]string, len(hosts))
	for i, host := range hosts {
		names[i] = host.Name
	}
	return view.List(names)
}

// actionSentence is a command, which reads the same for one target as for many.
func actionSentence(a *scenario.Action, who, others string) string {
	links := "between " + who + " and " + others
	if a.OneWay {
		links = "from " + who + " to " + others
	}
	switch a.Verb {
	case scenario.Crash:
		if a.Silently {
			return "Cut the power to " + who
		}
		return "Crash " + who
	case scenario.Restart:
		return "Restart " + who
	case scenario.Pause:
		return "Pause " + who
	case scenario.Stutter:
		return fmt.Sprintf("Freeze %s for %v every %v", who, a.By, a.Every)
	case scenario.Drift:
		return fmt.Sprintf("Run the clock of %s at %g%% of true speed", who, float64(1000+a.Drift)/10)
	case scenario.Jump:
		return fmt.Sprintf("Move the wall clock of %s by %v", who, a.By)
	case scenario.Isolate, scenario.Partition:
		return "Cut " + who + " off from " + others
	case scenario.Cut:
		return "Cut the way " + links + ", but not the way back"
	case scenario.Flap:
		return fmt.Sprintf("Cut and mend the links %s every %v", links, a.Every)
	case scenario.Delay:
		return fmt.Sprintf("Delay the links %s by %v", links, a.By)
	case scenario.Clog:
		return fmt.Sprintf("Clog the links %s to %d bytes a second", links, a.Size)
	case scenario.Sever:
		if a.Connection != 0 {
			return "Drop one connection " + links
		}
		return "Drop the connections " + links
	case scenario.Vanish:
		return "Cut the power to " + who + " in the middle of a request"
	case scenario.Hog:
		return "Start a client that asks for much and reads nothing"
	case scenario.Flood:
		return "Publish much to a subscriber that reads nothing"
	case scenario.Heal:
		return "Mend every link, and end every pause"
	case scenario.Join:
		return "Start " + who + ", to join the cluster"
	case scenario.Leave:
		return "Drain " + who
	case scenario.Terminate:
		return "Send SIGTERM to " + who
	case scenario.Roll:
		return "Restart every node in turn"
	case scenario.Activate:
		return "Make " + who + " a data member"
	case scenario.Standby:
		return "Make " + who + " a standby"
	case scenario.SlowDisk:
		return fmt.Sprintf("Slow the disk of %s by %v", who, a.By)
	case scenario.StallDisk:
		return "Stall the disk of " + who
	case scenario.FailDisk:
		return "Make the disk of " + who + " fail"
	case scenario.FillDisk:
		return "Fill the disk of " + who
	case scenario.CrowdDisk:
		return fmt.Sprintf("Leave %d MB free on the disk of %s", a.Size/scenario.MB, who)
	case scenario.Damage:
		return "Damage the disk of " + who
	case scenario.Split:
		return "Split the buckets"
	case scenario.BackUp:
		return "Take a backup"
	case scenario.Load:
		return fmt.Sprintf("Write %d keys of %d bytes each", a.Keys, a.Size)
	case scenario.Get:
		return fmt.Sprintf("Have %s get %q", who, a.Key)
	case scenario.Set:
		return fmt.Sprintf("Have %s set %q to %q", who, a.Key, a.Value)
	}
	return "Do “" + a.What() + "”"
}

// tellAnswers logs the ends of the scenario's own gets and sets.
func (r *run) tellAnswers() {
	for _, op := range r.Workload.Asked(len(r.asked)) {
		r.asked, r.answer = append(r.asked, op), fmt.Sprintf("c%d's %v of %q is on its way.", op.Client, op.Kind, op.Key)
	}
	for i, op := range r.asked {
		if op == nil || op.Return == 0 {
			continue
		}
		tone, result := view.News, "is acknowledged"
		switch {
		case op.Outcome == lin.Refused:
			tone, result = view.Trouble, "is refused"
		case op.Outcome == lin.Unknown:
			tone, result = view.Trouble, "ends with its outcome unknown"
		case op.Kind == lin.Get && op.Result.Found:
			result = fmt.Sprintf("returns %.256q", op.Result.Value)
		case op.Kind == lin.Get:
			result = "finds nothing"
		}
		took := (op.Return - op.Call).Round(100 * time.Microsecond)
		r.asked[i], r.answer = nil, fmt.Sprintf("c%d's %v of %q %s, after %v.", op.Client, op.Kind, op.Key, result, took)
		r.log.Say(op.Return-r.Origin(), tone, r.answer)
	}
}
