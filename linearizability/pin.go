package linearizability

import (
	"slices"
	"time"
)

// maxBridges bounds the reads to pin, since each costs several searches.
const maxBridges = 16

// pinning seeks a cheap proof for keys that only a few reads join, such as those
// of a backup. Judged together, the keys' states multiply all through the history.
// But once each such read has an instant of its own, any legal orders of the
// separate parts merge into one for the whole.
type pinning struct {
	// pieces is the group's history, with each bridge cut up by part.
	pieces  History
	bridges []bridge
	parts   []keyHistory
	options Options
	search  search

	steps, maxSteps int64
}

// bridge is a transaction that only reads, and spans parts that no write joins.
type bridge struct {
	from, to int // its pieces
	// instants are those worth trying, in order.
	instants []time.Duration
}

// passesPinned reports whether pinning proves a group linearizable. False proves nothing.
func passesPinned(history History, key keyHistory, options Options) (passed bool, steps int64) {
	if !key.group || key.keys < 2 {
		return false, 0
	}
	p := pinning{options: options, search: search{stride: windowStride}, maxSteps: stepBound(key, options)}
	p.cut(history, key)
	if len(p.bridges) == 0 || len(p.bridges) > maxBridges {
		return false, 0
	}
	for i := range p.bridges {
		p.bridges[i].instants = p.instantsWithin(&p.pieces[p.bridges[i].from])
	}
	p.parts = splitByKey(p.pieces)
	passed = p.pin(0, p.bridges[0].instants)
	return passed, p.steps
}

func (p *pinning) cut(history History, key keyHistory) {
	var reads History
	for _, i := range key.indexes {
		switch op := &history[i]; {
		case op.Outcome == Refused, op.Outcome == Unknown && !op.writes():
		case op.Kind == Transaction && !op.writes():
			reads = append(reads, *op)
		default:
			p.pieces = append(p.pieces, *op)
		}
	}
	// Keys that only those reads name share part 0.
	partOf := map[string]int{}
	for n, part := range splitByKey(p.pieces) {
		for _, i := range part.indexes {
			for step := range p.pieces[i].steps() {
				partOf[step.Key] = n + 1
			}
		}
	}
	for _, read := range reads {
		from := len(p.pieces)
		if p.pieces = append(p.pieces, piecesOf(read, partOf)...); len(p.pieces) > from+1 {
			p.bridges = append(p.bridges, bridge{from: from, to: len(p.pieces)})
		}
	}
}

func piecesOf(read Operation, partOf map[string]int) (pieces History) {
	places := map[int]int{}
	for _, step := range read.Steps {
		at, known := places[partOf[step.Key]]
		if !known {
			at, places[partOf[step.Key]] = len(pieces), len(pieces)
			pieces = append(pieces, Operation{Kind: Transaction})
		}
		pieces[at].Steps = append(pieces[at].Steps, step)
	}
	for i := range pieces {
		piece := &pieces[i]
		if len(piece.Steps) == 1 {
			// A string that is alone has a faster model.
			*piece = piece.Steps[0]
		}
		piece.Database, piece.Call, piece.Return, piece.Outcome = read.Database, read.Call, read.Return, OK
	}
	return pieces
}

func (p *pinning) instantsWithin(read *Operation) (instants []time.Duration) {
	for i := range p.pieces {
		for _, at := range [...]time.Duration{p.pieces[i].Call, p.pieces[i].Return} {
			if read.Call <= at && at <= read.Return {
				instants = append(instants, at)
			}
		}
	}
	slices.Sort(instants)
	return slices.Compact(instants)
}

// pin seeks one of some instants for bridge n, by halves, and then pins the later bridges.
func (p *pinning) pin(n int, instants []time.Duration) bool {
	// The parts could disagree on the order of two bridges at one instant.
	if len(instants) == 1 && slices.ContainsFunc(p.bridges[:n], func(b bridge) bool { return p.pieces[b.from].Call == instants[0] }) {
		return false
	}
	p.narrow(n, instants)
	defer p.narrow(n, p.bridges[n].instants)
	switch half := len(instants) / 2; {
	case !p.partsPass():
		return false
	case half > 0:
		return p.pin(n, instants[half:]) || p.pin(n, instants[:half])
	}
	return n+1 == len(p.bridges) || p.pin(n+1, p.bridges[n+1].instants)
}

func (p *pinning) narrow(n int, instants []time.Duration) {
	for i := p.bridges[n].from; i < p.bridges[n].to; i++ {
		p.pieces[i].Call, p.pieces[i].Return = instants[0], instants[len(instants)-1]
	}
}

func (p *pinning) partsPass() bool {
	for _, part := range p.parts {
		if p.options.MaxSteps = p.maxSteps - p.steps; p.options.MaxSteps <= 0 {
			return false
		}
		verdict := p.search.judge(p.pieces, part, p.options)
		if p.steps += p.search.steps; verdict != Linearizable {
			return false
		}
	}
	return true
}
