package geo

import (
	"unsafe"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/scores"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// match is a place inside the shape, and the number of those that were found before it.
type match struct {
	scores.Element
	meters float64
	after  int
}

func (f form) run(ctx *command.Context, dst []byte, args [][]byte) []byte {
	r := request{form: f, ctx: ctx}
	if problem := r.parse(args); problem != "" {
		return resp.AppendError(dst, problem)
	}
	var found work.Vector[match]
	if r.set.Len() > 0 {
		r.search(&found)
	}
	if r.order == 0 && r.count > 0 && !r.takesAny {
		r.order = 1
	}
	wanted := found.Len()
	if r.count > 0 {
		wanted = int(min(r.count, int64(wanted)))
	}
	if r.order != 0 {
		(&ranking{&found, r.order, ctx.Spend}).sort(wanted)
	}
	if found.Truncate(wanted); r.hasDestination {
		return phrase.AppendCount(dst, r.store(&found))
	}
	dst = resp.AppendArray(dst, wanted)
	for m := range found.All() {
		dst = r.appendMatch(dst, m)
	}
	return dst
}

func (r *request) search(found *work.Vector[match]) {
	for _, c := range r.cells(make([]cell, 0, 9)) {
		from, to := c.scores()
		for e := range r.set.Range(r.set.CountBelow(from, false), r.set.Len(), false) {
			if e.Score >= to {
				break
			}
			meters, inside := r.measure(pointOf(e.Score), r.ctx.Spend)
			if !inside {
				continue
			}
			r.ctx.Draft().Claim(int(unsafe.Sizeof(match{})))
			if found.Append(match{e, meters, found.Len()}); r.takesAny && int64(found.Len()) == r.count {
				return
			}
		}
	}
}

func (r *request) store(found *work.Vector[match]) int {
	list := scores.NewList(r.ctx)
	for m := range found.All() {
		if r.storesDistance {
			m.Score = m.meters / r.unit
		}
		list.Add(r.set.Load(m.Member), m.Score)
	}
	if r.isGeneral() {
		return list.Store(r.destination, "geosearchstore")
	}
	return list.Store(r.destination, "georadiusstore")
}

func (r *request) appendMatch(dst []byte, m *match) []byte {
	if r.details() > 0 {
		dst = resp.AppendArray(dst, 1+r.details())
	}
	dst = r.ctx.Pace(r.ctx.AppendElement(dst, r.set.Load(m.Member)), work.Item)
	if needDetailRoom(r.ctx, dst); r.withDistance {
		dst = appendDistance(r.ctx, dst, m.meters/r.unit)
	}
	if r.withScore {
		dst = resp.AppendInt(dst, int64(m.Score))
	}
	if r.withPoint {
		dst = appendPoint(r.ctx, dst, pointOf(m.Score))
	}
	return dst
}
