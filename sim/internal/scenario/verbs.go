package scenario

import (
	"slices"
	"strings"
	"time"
)

// Verb is a kind of action.
type Verb string

// Faults.
const (
	Crash     Verb = "crash"
	Restart   Verb = "restart"
	Pause     Verb = "pause"
	Stutter   Verb = "stutter"
	Drift     Verb = "drift"
	Jump      Verb = "jump"
	Isolate   Verb = "isolate"
	Partition Verb = "partition"
	Cut       Verb = "cut"
	Flap      Verb = "flap"
	Delay     Verb = "delay"
	Clog      Verb = "clog"
	Sever     Verb = "sever"
	Vanish    Verb = "vanish"
	Hog       Verb = "hog"
	Refound   Verb = "refound"
	Squat     Verb = "squat"
	Mistype   Verb = "mistype"
)

// Faults of a disk.
const (
	SlowDisk  Verb = "slow-disk"
	StallDisk Verb = "stall-disk"
	FailDisk  Verb = "fail-disk"
	FillDisk  Verb = "fill-disk"
	CrowdDisk Verb = "crowd-disk"
	Damage    Verb = "damage"
)

// What operators and users do.
const (
	Heal      Verb = "heal"
	Join      Verb = "join"
	Leave     Verb = "leave"
	Terminate Verb = "terminate"
	Roll      Verb = "roll"
	Activate  Verb = "activate"
	Standby   Verb = "standby"
	Split     Verb = "split"
	Recover   Verb = "recover"
	Load      Verb = "load"
	BackUp    Verb = "backup"
	Flood     Verb = "flood"
	Steady    Verb = "steady"
	Get       Verb = "get"
	Set       Verb = "set"
)

// targetKind says what a verb's targets may be.
type targetKind uint8

const (
	takesNothing targetKind = iota
	takesNodes
	takesClients
	takesHosts
	// takesNumbered is nodes by number, since they may not be running.
	takesNumbered
)

type grammar struct {
	verb       Verb
	targetKind targetKind
	// required and optional list the words that may follow the targets.
	required, optional string
}

func (g *grammar) allows(word string) bool {
	return slices.Contains(strings.Fields(g.required+" "+g.optional), word)
}

var grammars = []grammar{
	{Crash, takesNodes, "", "for silently elsewhere wiped if-safe"},
	{Restart, takesNodes, "", "elsewhere wiped if-safe"},
	{Pause, takesHosts, "", "for"},
	{Stutter, takesNodes, "by every for", ""},
	{Drift, takesNodes, "by", "for"},
	{Jump, takesNodes, "by", ""},
	{Isolate, takesHosts, "", "for rejecting"},
	{Partition, takesHosts, "from", "for rejecting"},
	{Cut, takesHosts, "to", "for rejecting"},
	{Flap, takesHosts, "every", "from to for rejecting"},
	{Delay, takesHosts, "by", "from to for"},
	{Clog, takesHosts, "rate", "from to for"},
	{Sever, takesHosts, "", "from to connection"},
	{Vanish, takesClients, "", ""},
	{Hog, takesNothing, "for", ""},
	{Refound, takesNodes, "", "for by drained followed"},
	{Squat, takesNodes, "for", ""},
	{Mistype, takesNodes, "for", ""},
	{SlowDisk, takesNodes, "by", "for"},
	{StallDisk, takesNodes, "", "for"},
	{FailDisk, takesNodes, "", "for writes syncs reads"},
	{FillDisk, takesNodes, "", "for"},
	{CrowdDisk, takesNodes, "size", "for"},
	{Damage, takesNodes, "", "spread state"},
	{Heal, takesNothing, "", ""},
	{Join, takesNumbered, "", "witness passive"},
	{Leave, takesNodes, "", ""},
	{Terminate, takesNodes, "", "for elsewhere if-safe"},
	{Roll, takesNothing, "for", "elsewhere"},
	{Activate, takesNodes, "", ""},
	{Standby, takesNodes, "", ""},
	{Split, takesNothing, "", ""},
	{Recover, takesNothing, "", ""},
	{Load, takesNothing, "keys size", "spread"},
	{BackUp, takesNothing, "", ""},
	{Flood, takesNothing, "", ""},
	{Steady, takesNothing, "", ""},
	{Get, takesClients, "key", ""},
	{Set, takesClients, "key value", ""},
}

func grammarOf(verb Verb) *grammar {
	if i := slices.IndexFunc(grammars, func(g grammar) bool { return g.verb == verb }); i >= 0 {
		return &grammars[i]
	}
	return nil
}

// Verbs returns every verb.
func Verbs() (verbs []Verb) {
	for _, g := range grammars {
		verbs = append(verbs, g.verb)
	}
	return verbs
}

// IsFault reports whether clients may be shown errors because of the verb.
func (v Verb) IsFault() bool {
	return !slices.Contains([]Verb{Heal, Join, Leave, Terminate, Roll, Activate, Standby, Split, Load, BackUp, Flood, Steady, Get, Set}, v)
}

// fields returns the action's words that take a value.
func (a *Action) fields() []field {
	const tenYears = 87_600 * time.Hour
	by, size := value(durationValue{&a.By, time.Microsecond, time.Hour}), field{"size", sizeValue{&a.Size, 1, 64 * MB}}
	switch a.Verb {
	case Drift:
		by = percentValue{&a.Drift, 10, -990, 5000}
	case Jump:
		by = durationValue{&a.By, -tenYears, tenYears}
	case Clog:
		size = field{"rate", sizeValue{&a.Size, 1, 1024 * MB}}
	}
	return []field{
		{"by", by}, {"keys", countValue{&a.Keys, 1, 1_000_000}}, size,
		{"connection", countValue{&a.Connection, 1, 1000}}, {"key", textValue{&a.Key}}, {"value", textValue{&a.Value}},
		{"every", durationValue{&a.Every, time.Millisecond, MaxDuration}},
		{"for", durationValue{&a.For, time.Microsecond, MaxDuration}},
	}
}

type flag struct {
	name string
	set  *bool
}

func (a *Action) flags() []flag {
	return []flag{
		{"silently", &a.Silently}, {"elsewhere", &a.Elsewhere}, {"rejecting", &a.Rejecting},
		{"witness", &a.Witness}, {"passive", &a.Passive}, {"spread", &a.Spread}, {"wiped", &a.Wiped},
		{"writes", &a.Writes}, {"syncs", &a.Syncs}, {"reads", &a.Reads}, {"state", &a.State},
		{"drained", &a.Drained}, {"followed", &a.Followed}, {"if-safe", &a.IfSafe},
	}
}
