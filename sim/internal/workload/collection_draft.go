package workload

import (
	"slices"
	"strconv"
	"time"

	lin "github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// mostSteps bounds a transaction of mixed operations.
const mostSteps = 3

// drafter draws a client's operations on a collection.
type drafter struct {
	client *Client
	key    *key
	*collection
}

func (d drafter) roll() int { return d.client.dice.Below(100) }

func (d drafter) first() string { return d.key.name + ".a" }

func (d drafter) second() string { return d.key.name + ".b" }

// keys returns both, and mostly the first first.
func (d drafter) keys() (from, to string) {
	if d.roll() < 20 {
		return d.second(), d.first()
	}
	return d.first(), d.second()
}

func (d drafter) anyEnd() lin.End { return dice.Pick(&d.client.dice, lin.Left, lin.Right) }

func (d drafter) consumer() string { return "c" + strconv.Itoa(d.client.number) }

// batch returns how many elements to add or remove, so that a few calls reach the peak.
func (d drafter) batch() int {
	return d.client.dice.Range(1, dice.Pick(&d.client.dice, 1, 1+d.peak/4, 1+d.peak/4))
}

// someName returns a member or a field that is likely to be there, and forgets it if it is to go.
func (d drafter) someName(goes bool) string {
	if len(d.names) == 0 {
		return "0"
	}
	i := d.client.dice.Below(len(d.names))
	name := d.names[i]
	if goes {
		d.names = slices.Delete(d.names, i, i+1)
	}
	return name
}

// newName returns a member or a field, which now and then is there already.
func (d drafter) newName() string {
	if d.roll() < 15 {
		return d.someName(false)
	}
	d.names = append(d.names, d.client.workload.newElement())
	return d.names[len(d.names)-1]
}

// score has few values, so that members tie, and exact sums.
func (d drafter) score() float64 { return float64(d.client.dice.Range(-d.peak, d.peak)) / 2 }

func (d drafter) letters() string {
	text := make([]byte, d.client.dice.Range(1, 3))
	for i := range text {
		text[i] = byte(d.client.dice.Range('a', 'z'))
	}
	return string(text)
}

func elementsOf(count int, draw func() lin.Element) []lin.Element {
	elements := make([]lin.Element, count)
	for i := range elements {
		elements[i] = draw()
	}
	return elements
}

var wholeReads = map[scenario.Collections]lin.Kind{
	scenario.Lists: lin.ListRange, scenario.Sets: lin.Members, scenario.SortedSets: lin.ScoredRange,
	scenario.Streams: lin.EntryRange, scenario.Hashes: lin.GetFields, scenario.Strings: lin.Get,
}

func (c *collection) readAll(name string) lin.Operation {
	return lin.Operation{Kind: wholeReads[c.of], Key: name, Stop: -1}
}

// read takes all of a collection less often the larger that is.
func (d drafter) read() lin.Operation {
	name, _ := d.keys()
	op, roll, luck := d.readAll(name), d.roll(), &d.client.dice
	switch {
	case roll < 25 && luck.Below(d.size*max(64, d.typical)) < 4*scenario.KB:
	case roll < 50:
		op.Kind = lin.Length
	case d.of == scenario.Sets:
		op.Kind, op.Value = lin.IsMember, d.someName(false)
	case d.of == scenario.Hashes:
		op.Kind, op.Field = lin.GetField, d.someName(false)
	case d.of == scenario.SortedSets && roll < 75:
		op.Kind, op.Value = lin.Rank, d.someName(false)
	case d.of == scenario.Streams && roll < 70:
		op.Kind = lin.Pending
	case d.of == scenario.Streams && roll < 85:
		op.Start = -int64(luck.Range(1, 3))
	case d.of == scenario.Streams:
		op.Stop = int64(luck.Below(3))
	default:
		if op.Start = int64(luck.Below(d.peak)); d.of == scenario.Strings {
			op.Kind = lin.GetRange
		}
		op.Stop = op.Start + int64(luck.Below(3))
	}
	return op
}

func (d drafter) write(next *call) {
	c := d.client
	// One connection has one transaction at a time.
	free, roll := c.style == routed || !c.inTransaction(), d.roll()
	var steps []lin.Operation
	switch {
	case roll < 8 && free:
		for range c.dice.Range(1, mostSteps-1) {
			steps = append(steps, dice.Pick(&c.dice, d.add, d.remove, d.read, d.onKeys)())
		}
		steps = append(steps, dice.Pick(&c.dice, d.add, d.remove)())
	case roll < 14:
		steps = append(steps, d.onKeys())
	case roll < 40:
		steps = append(steps, d.special())
	default:
		change, count := d.add, 1
		if d.roll() < 85 == d.shrinking {
			change = d.remove
		}
		// These take one element a command.
		if steps = append(steps, change()); free && (d.of == scenario.Hashes || steps[0].Kind == lin.AddEntry) {
			count = d.batch()
		}
		for len(steps) < count {
			steps = append(steps, change())
		}
	}
	if next.set(steps[0]); len(steps) > 1 {
		next.set(lin.Operation{Kind: lin.Transaction, Key: d.key.name, Steps: steps})
		next.form = multi
	} else if c.workload.settings.Waiters > 0 && d.roll() < 50 {
		d.block(next)
	}
}

// block gives a call its blocking form, if it has one, with a short timeout.
func (d drafter) block(next *call) {
	w := d.client.workload
	if _, blocks := blockingNames[next.Kind]; !blocks || len(waitersAmong(w.openCalls(d.key))) >= 2 {
		return
	}
	next.wait = &wait{timeout: d.client.dice.Span(time.Millisecond, w.settings.Lease/2).Truncate(time.Millisecond)}
	next.wait.either = next.Kind == lin.Pop && d.roll() < 25
}

func (d drafter) add() lin.Operation {
	op, w := lin.Operation{Key: d.first()}, d.client.workload
	switch d.of {
	case scenario.Lists:
		op.Kind, op.End, op.Elements = lin.Push, d.anyEnd(), elementsOf(d.batch(), func() lin.Element { return lin.Element{Value: w.newElement()} })
	case scenario.Sets:
		op.Kind, op.Elements = lin.AddMembers, elementsOf(d.batch(), func() lin.Element { return lin.Element{Value: d.newName()} })
	case scenario.SortedSets:
		op.Kind, op.Elements = lin.AddScored, elementsOf(d.batch(), func() lin.Element { return lin.Element{Value: d.newName(), Score: d.score()} })
	case scenario.Streams:
		op.Kind, op.Value = lin.AddEntry, w.newElement()
	case scenario.Hashes:
		op.Kind, op.Field, op.Value = lin.SetField, d.newName(), w.newElement()
	default:
		op.Kind, op.Value = lin.Append, d.letters()
	}
	return op
}

func (d drafter) remove() lin.Operation {
	op, going := lin.Operation{Key: d.first()}, func() lin.Element { return lin.Element{Value: d.someName(true)} }
	switch {
	case d.of == scenario.Lists:
		op.Key, _ = d.keys()
		op.Kind, op.End, op.Count = lin.Pop, d.anyEnd(), int64(d.batch())
	case d.of == scenario.Sets:
		op.Kind, op.Elements = lin.RemoveMembers, elementsOf(d.batch(), going)
	case d.of == scenario.SortedSets && d.roll() < 50:
		op.Kind, op.Elements = lin.RemoveScored, elementsOf(d.batch(), going)
	case d.of == scenario.SortedSets:
		op.Kind, op.Count = lin.PopLowest, int64(d.batch())
	case d.of == scenario.Streams:
		op.Kind, op.Count = lin.Trim, int64(max(0, d.size-2*d.batch()))
	case d.of == scenario.Hashes:
		op.Kind, op.Field = lin.DeleteField, d.someName(true)
	case d.shrinking && d.roll() < 50:
		op.Kind = lin.Delete
	default:
		op.Kind, op.Value = lin.Set, d.letters()
	}
	// The clients lose track of what was popped, moved or lost.
	if d.of&(scenario.Sets|scenario.Hashes) != 0 && len(d.names) == 0 {
		d.shrinking = false
	}
	return op
}

// special returns what a type has beside adding and removing.
func (d drafter) special() (op lin.Operation) {
	roll, luck := d.roll(), &d.client.dice
	switch op.Key = d.first(); {
	case d.of == scenario.Lists:
		if op.Key, op.To = d.keys(); roll < 15 {
			op.To = op.Key
		}
		op.Kind, op.End, op.ToEnd = lin.Move, d.anyEnd(), d.anyEnd()
	case d.of == scenario.Sets && roll < 50 && d.peak <= fewElements:
		op.Kind = lin.PopMember
	case d.of == scenario.Sets:
		op.Key, op.To = d.keys()
		op.Kind, op.Value = lin.MoveMember, d.someName(false)
	case d.of == scenario.SortedSets:
		op.Kind, op.Value, op.Score = lin.IncrementScore, d.someName(false), d.score()
	case d.of == scenario.Streams && (roll < 55 || len(d.pending) == 0):
		op.Kind, op.Consumer, op.Count = lin.ReadGroup, d.consumer(), int64(luck.Range(1, 3))
	case d.of == scenario.Streams:
		op.Elements = elementsOf(luck.Range(1, 2), func() lin.Element { return lin.Element{ID: dice.Pick(luck, d.pending...)} })
		if op.Kind = lin.Acknowledge; roll < 75 {
			op.Kind, op.Consumer = lin.Claim, d.consumer()
		}
	case d.of == scenario.Hashes:
		op.Kind, op.Field, op.Value = lin.SetField, d.someName(false), d.client.workload.newElement()
	default:
		op.Kind, op.Start, op.Value = lin.SetRange, int64(luck.Below(max(0, d.size)+3)), d.letters()
	}
	return op
}

// onKeys renames, copies, deletes or expires. Only a stream's first key gives out IDs,
// and it is never replaced, so that no ID stands for two entries.
func (d drafter) onKeys() (op lin.Operation) {
	if op.Key, op.To = d.keys(); d.of == scenario.Streams {
		op.Key, op.To = d.first(), d.second()
	}
	switch roll := d.roll(); {
	case roll < 35 && d.mortal:
		return lin.Operation{Kind: lin.Expire, Key: dice.Pick(&d.client.dice, op.Key, op.To), Lifetime: d.client.lifetime()}
	case roll < 55:
		op.Kind = lin.Copy
	case roll < 75 && d.of != scenario.Streams:
		op.Kind = lin.Rename
	default:
		return lin.Operation{Kind: lin.Delete, Key: op.To}
	}
	return op
}
