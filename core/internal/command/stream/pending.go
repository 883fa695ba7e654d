package stream

import (
	"strconv"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/streams"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func acknowledge(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var s stream
	if problem := s.open(ctx, args[1]); problem != "" {
		return resp.AppendError(dst, problem)
	}
	g, found := s.Group(args[2])
	if !found {
		return command.AppendCount(dst, 0)
	}
	dst, _ = s.countIDs(ctx, dst, args[3:], func(id streams.ID) bool { return s.Acknowledge(&g, id) })
	return dst
}

// query is what the long form of XPENDING asks for.
type query struct {
	from, to       streams.ID
	minIdle, count int64
	// consumer has its name, if there is one.
	consumer [][]byte
}

func (q *query) parse(args [][]byte) (problem string) {
	if len(args) < 3 || len(args) > 6 {
		return command.ErrSyntax
	}
	if command.Is(args[0], "idle") {
		if q.minIdle, problem = parseInteger(args[1], command.ErrNotInteger); problem != "" {
			return problem
		} else if args = args[2:]; len(args) < 3 {
			return command.ErrSyntax
		}
	}
	if q.count, problem = parseInteger(args[2], command.ErrNotInteger); problem == "" {
		q.from, q.to, problem = parseRange(args[0], args[1])
	}
	q.consumer = args[3:]
	return problem
}

func pending(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var q query
	if len(args) > 3 {
		if problem := q.parse(args[3:]); problem != "" {
			return resp.AppendError(dst, problem)
		}
	}
	var s stream
	g, problem := s.openGroup(ctx, args[1], args[2])
	switch {
	case problem != "":
		return resp.AppendError(dst, problem)
	case len(args) == 3:
		return s.appendSummary(ctx, dst, &g)
	}
	return s.appendMatches(ctx, dst, &g, &q)
}

// owed counts all the pending entries of a consumer, or of the group if that is nil.
func (s *stream) owed(g *streams.Group, c *streams.Consumer) int {
	return s.PendingCount(g, c, streams.ID{}, streams.MaxID())
}

func (s *stream) appendSummary(ctx *command.Context, dst []byte, g *streams.Group) []byte {
	total, owners := s.owed(g, nil), 0
	if dst = command.AppendCount(resp.AppendArray(dst, 4), total); total == 0 {
		return ctx.Version().AppendNullArray(ctx.AppendNull(ctx.AppendNull(dst)))
	}
	for c := range s.Consumers(g) {
		owners += min(s.owed(g, &c), 1)
	}
	least, greatest := s.PendingEnds(g)
	dst = resp.AppendArray(appendID(appendID(dst, least), greatest), owners)
	for c := range s.Consumers(g) {
		if n := s.owed(g, &c); n > 0 {
			dst = ctx.AppendElement(resp.AppendArray(pace(ctx, dst), 2), s.Load(c.Name))
			dst = resp.AppendBulk(dst, strconv.Itoa(n))
		}
	}
	return dst
}

func (s *stream) appendMatches(ctx *command.Context, dst []byte, g *streams.Group, q *query) []byte {
	var only *streams.Consumer
	if len(q.consumer) > 0 {
		c, found := s.Consumer(g, q.consumer[0])
		if only = &c; !found {
			return resp.AppendArray(dst, 0)
		}
	}
	if q.count <= 0 {
		return resp.AppendArray(dst, 0)
	}
	left := 0
	if q.minIdle <= 0 {
		left = capped(s.PendingCount(g, only, q.from, q.to), q.count)
	} else {
		for p := range s.PendingBetween(g, only, q.from, q.to) {
			if idle(ctx, p.Time) >= q.minIdle {
				if left++; int64(left) == q.count {
					break
				}
			}
		}
	}
	if dst = startEntries(ctx, dst, left); left == 0 {
		return dst
	}
	for p := range s.PendingBetween(g, only, q.from, q.to) {
		if idle(ctx, p.Time) >= q.minIdle {
			dst = ctx.AppendElement(appendID(resp.AppendArray(pace(ctx, dst), 4), p.ID), s.Load(s.Owner(g, &p)))
			dst = resp.AppendInt(resp.AppendInt(dst, idle(ctx, p.Time)), p.Deliveries)
			if left--; left == 0 {
				break
			}
		}
	}
	collection.Expect(left == 0)
	return dst
}
