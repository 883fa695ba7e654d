package generate

import (
	"time"

	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	sc "github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// collectionTypes lists a type more than once to make it more likely.
var collectionTypes = []sc.Collections{
	sc.Lists, sc.Lists, sc.Sets, sc.SortedSets, sc.Streams, sc.Streams, sc.Hashes, sc.Strings,
}

// chooseCollections gives some runs one or two types, of sizes on both sides of what is packed into an item.
func (g *generator) chooseCollections() {
	d := dice.New(g.Seed, "collections")
	if g.Bulk > 1000 || !d.Percent(30) {
		return
	}
	first := dice.Pick(&d, collectionTypes...)
	g.Collections, g.Bulk = first|dice.Pick(&d, collectionTypes...), 0
	switch roll := d.Below(100); {
	case roll < 12:
		// Many short elements: integers, or leaves that hold dozens.
		g.Elements, g.ElementSize = dice.Pick(&d, 140, 600), dice.Pick(&d, 0, 24)
	case roll < 24 && !g.CanFill():
		// A tree of several levels.
		g.Elements, g.ElementSize = dice.Pick(&d, 140, 140, 400), dice.Pick(&d, 120, 250, 600)
	case roll < 28 && !g.CanFill():
		g.Elements, g.ElementSize = 6, 5*sc.KB
	default:
		g.Elements, g.ElementSize = dice.Pick(&d, 8, 16, 30), dice.Pick(&d, 100, 250, 250, 500)
	}
	if g.Collections&sc.Awaited != 0 && d.Percent(60) {
		g.Waiters = d.Range(1, 3)
	}
	switch {
	case g.CanFill():
		g.MaxMemory, g.ElementSize = dice.Pick(&d, 8, 16, 48)*sc.KB, min(g.ElementSize, 250)
	case g.Storage == sc.OnDisk && d.Percent(50):
		// A cache that holds none of the rows, or some.
		g.MaxMemory = dice.Pick(&d, 400, 2*sc.KB, 8*sc.KB, 32*sc.KB)
	}
	// Rows are a hundred times what the other keys send.
	g.SocketBuffer, g.Latency = max(g.SocketBuffer, 64*sc.KB), min(g.Latency, g.Lease/500)
	g.Jitter = min(g.Jitter, 2*g.Latency)
}

// strikeCollections adds what collections have to meet and chance seldom brings.
func (g *generator) strikeCollections() {
	d := g.dice
	if g.Collections&sc.Streams != 0 && d.Percent(50) {
		// The next primary's clock is behind the last ID.
		at := g.moment()
		g.add(sc.Action{At: at, Verb: sc.Jump, Targets: role(dice.Pick(d, sc.Backup, sc.Backup, sc.Primary)), By: -dice.Pick(d, 4*g.Lease, time.Hour)})
		failover := g.blow(role(sc.Primary))
		failover.At = at + g.leases(0, 1)
		g.add(failover)
	}
	if g.Waiters > 0 && d.Percent(40) {
		// The Go client hears nothing of a pop that was applied, and sends it again.
		client := []sc.Target{{Role: sc.Client, Number: d.Range(1, g.Clients)}}
		g.add(sc.Action{Verb: sc.Cut, Targets: role(sc.Rest), Others: client, OneWay: true, For: g.leases(2, 4)})
	}
	if g.Turn < sc.Defaults().Turn && d.Percent(40) {
		g.strikeJobs()
	}
}
