package stream

import (
	"cmp"
	"math"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/streams"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func length(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var s stream
	problem := s.open(ctx, args[1])
	return command.AppendCountOr(dst, s.Len(), problem)
}

// ranged returns the handler of XRANGE (by 1) or of XREVRANGE (by -1).
func ranged(by int) command.Handler {
	return func(ctx *command.Context, dst []byte, args [][]byte) []byte {
		ctx.Draft()
		start, end, count := args[2], args[3], int64(math.MaxInt64)
		if by < 0 {
			start, end = end, start
		}
		from, to, problem := parseRange(start, end)
		for rest := args[4:]; len(rest) > 0 && problem == ""; rest = rest[min(2, len(rest)):] {
			if ctx.Spend(work.Visit); len(rest) < 2 || !command.Is(rest[0], "count") {
				problem = command.ErrSyntax
			} else {
				count, problem = parseInteger(rest[1], command.ErrNotInteger)
			}
		}
		var s stream
		if problem == "" {
			problem = s.open(ctx, args[1])
		}
		switch {
		case problem != "":
			return resp.AppendError(dst, problem)
		case s.held.Found && count <= 0:
			return ctx.Version().AppendNullArray(dst)
		}
		var c streams.Cursor
		return s.appendEntries(ctx, dst, &c, capped(s.between(&c, from, to, by), count), by)
	}
}

// between counts the entries from one ID to another, and puts a cursor at the start of them (by 1) or the end (by -1).
func (s *stream) between(c *streams.Cursor, from, to streams.ID, by int) int {
	low, high := 0, s.Len()
	if by > 0 && to.Less(s.Last) {
		s.SeekAfter(c, to, 0)
		high = c.Rank()
	}
	if by > 0 || from != (streams.ID{}) {
		s.Seek(c, from, max(by, 0))
		low = c.Rank()
	}
	if by < 0 {
		s.SeekAfter(c, to, by)
		high = c.Rank()
	}
	return max(high-low, 0)
}

func parseInteger(text []byte, notInteger string) (_ int64, problem string) {
	if n, ok := resp.ParseInt(text); ok {
		return n, ""
	}
	return 0, notInteger
}

// countIDs appends how many IDs a change applied to. It saves nothing if one cannot be read.
func (s *stream) countIDs(ctx *command.Context, dst []byte, ids [][]byte, change func(streams.ID) bool) (_ []byte, changed bool) {
	n := 0
	for _, text := range ids {
		id, ok := parseID(text, 0)
		if ctx.Spend(idCost); !ok {
			return resp.AppendError(dst, errID), false
		}
		if change(id) {
			n++
		}
	}
	s.saveConsumed(ctx)
	return command.AppendCount(dst, n), n > 0
}

func remove(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var s stream
	if problem := s.open(ctx, args[1]); !s.held.Found {
		return command.AppendCountOr(dst, 0, problem)
	}
	dst, changed := s.countIDs(ctx, dst, args[2:], s.Delete)
	if changed {
		ctx.Notify(command.StreamEvent, "xdel", args[1])
	}
	return dst
}

func setID(ctx *command.Context, dst []byte, args [][]byte) []byte {
	ctx.Draft()
	last, ok := parseID(args[2], 0)
	if !ok {
		return resp.AppendError(dst, errID)
	}
	var s stream
	added, deleted, problem := parseCounters(ctx, args[3:], last)
	if problem == "" {
		problem = s.openExisting(ctx, args[1], errNoKey)
	}
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	var c streams.Cursor
	switch s.SeekAfter(&c, last, 0); {
	case c.Rank() < s.Len():
		return resp.AppendError(dst, "ERR The ID specified in XSETID is smaller than the target stream top item")
	case added == streams.Unknown:
		added = s.Added
	case added < int64(s.Len()):
		return resp.AppendError(dst, "ERR The entries_added specified in XSETID is smaller than the target stream length")
	}
	s.SetCounters(last, cmp.Or(deleted, s.Deleted), added)
	s.save()
	ctx.Notify(command.StreamEvent, "xsetid", args[1])
	return command.AppendOK(dst)
}

func parseCounters(ctx *command.Context, args [][]byte, last streams.ID) (added int64, deleted streams.ID, problem string) {
	for added = streams.Unknown; len(args) > 0 && problem == ""; args = args[min(2, len(args)):] {
		var ok bool
		switch ctx.Spend(idCost); {
		case len(args) > 1 && command.Is(args[0], "entriesadded"):
			added, problem = parseNatural(args[1], "ERR entries_added must be positive")
		case len(args) < 2 || !command.Is(args[0], "maxdeletedid"):
			problem = command.ErrSyntax
		default:
			if deleted, ok = parseID(args[1], 0); !ok {
				problem = errID
			} else if last.Less(deleted) {
				problem = "ERR The ID specified in XSETID is smaller than the provided max_deleted_entry_id"
			}
		}
	}
	return added, deleted, problem
}
