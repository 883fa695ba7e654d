package stream

import (
	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/streams"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// defaultListed is the COUNT of XINFO STREAM FULL.
const defaultListed = 10

func appendNumberEntry(dst []byte, key string, n int64) []byte {
	return resp.AppendInt(resp.AppendBulk(dst, key), n)
}

func appendIDEntry(dst []byte, key string, id streams.ID) []byte {
	return appendID(resp.AppendBulk(dst, key), id)
}

// startNamed starts a map of n entries, with the first.
func (s *stream) startNamed(ctx *command.Context, dst []byte, n int, name streams.Name) []byte {
	return ctx.AppendElement(resp.AppendBulk(ctx.AppendMap(pace(ctx, dst), n), "name"), s.Load(name))
}

// appendProgress appends three entries of a group's map.
func appendProgress(ctx *command.Context, dst []byte, progress *streams.Progress, g *streams.Group) []byte {
	entry := func(key string, n int64, known bool) []byte {
		if known {
			return appendNumberEntry(dst, key, n)
		}
		return ctx.AppendNull(resp.AppendBulk(dst, key))
	}
	lag, known := progress.Lag(g)
	dst = appendIDEntry(dst, "last-delivered-id", g.Last)
	dst = entry("entries-read", g.Read, g.Read != streams.Unknown)
	return entry("lag", lag, known)
}

func describeGroups(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var s stream
	if problem := s.openExisting(ctx, args[2], errNoKey); problem != "" {
		return resp.AppendError(dst, problem)
	}
	dst = startEntries(ctx, dst, s.GroupCount())
	progress := s.Progress()
	for g := range s.Groups() {
		dst = command.AppendIntEntry(s.startNamed(ctx, dst, 6, g.Name), "consumers", s.ConsumerCount(&g))
		dst = appendProgress(ctx, command.AppendIntEntry(dst, "pending", s.owed(&g, nil)), &progress, &g)
	}
	return dst
}

func describeConsumers(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var s stream
	g, problem := s.openNamed(ctx, args, errNoKey)
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	dst = startEntries(ctx, dst, s.ConsumerCount(&g))
	for c := range s.Consumers(&g) {
		dst = command.AppendIntEntry(s.startNamed(ctx, dst, 3, c.Name), "pending", s.owed(&g, &c))
		dst = appendNumberEntry(dst, "idle", idle(ctx, c.Seen))
	}
	return dst
}

func describeStream(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var s stream
	count, problem := int64(defaultListed), s.openExisting(ctx, args[2], errNoKey)
	switch full := len(args) > 3 && command.Is(args[3], "full"); {
	case problem != "", len(args) == 3, full && len(args) == 4:
	case full && len(args) == 6 && command.Is(args[4], "count"):
		if count, problem = parseInteger(args[5], command.ErrNotInteger); count < 0 {
			count = defaultListed
		}
	default:
		problem = badSubcommand("XINFO", args)
	}
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	if len(args) > 3 {
		return s.appendFull(ctx, s.appendCounters(ctx.AppendMap(dst, 9)), count)
	}
	dst = command.AppendIntEntry(s.appendCounters(ctx.AppendMap(dst, 10)), "groups", s.GroupCount())
	return s.appendEnd(ctx, resp.AppendBulk(s.appendEnd(ctx, resp.AppendBulk(dst, "first-entry"), 1), "last-entry"), -1)
}

// appendCounters appends the first seven entries of a stream's map. There is no radix
// tree, so its keys stand for the nodes of entries, and its nodes for the head and the rows.
func (s *stream) appendCounters(dst []byte) []byte {
	dst = command.AppendIntEntry(command.AppendIntEntry(dst, "length", s.Len()), "radix-tree-keys", s.Nodes())
	dst = appendIDEntry(command.AppendIntEntry(dst, "radix-tree-nodes", 1+s.held.Count()), "last-generated-id", s.Last)
	dst = appendNumberEntry(appendIDEntry(dst, "max-deleted-entry-id", s.Deleted), "entries-added", s.Added)
	return appendIDEntry(dst, "recorded-first-entry-id", s.First())
}

// appendEnd appends the first entry (by 1) or the last (by -1).
func (s *stream) appendEnd(ctx *command.Context, dst []byte, by int) []byte {
	var c streams.Cursor
	if s.between(&c, streams.ID{}, streams.MaxID(), by) == 0 {
		return ctx.AppendNull(dst)
	}
	s.step(&c, by)
	return s.appendEntry(ctx, dst, &c)
}

func (s *stream) appendFull(ctx *command.Context, dst []byte, count int64) []byte {
	var cursor streams.Cursor
	s.Seek(&cursor, streams.ID{}, 1)
	dst = s.appendEntries(ctx, resp.AppendBulk(dst, "entries"), &cursor, capped(s.Len(), count), 1)
	dst = startEntries(ctx, resp.AppendBulk(dst, "groups"), s.GroupCount())
	progress := s.Progress()
	for g := range s.Groups() {
		dst = s.appendOwed(ctx, appendProgress(ctx, s.startNamed(ctx, dst, 7, g.Name), &progress, &g), &g, nil, count)
		dst = startEntries(ctx, resp.AppendBulk(dst, "consumers"), s.ConsumerCount(&g))
		for c := range s.Consumers(&g) {
			dst = s.appendOwed(ctx, appendNumberEntry(s.startNamed(ctx, dst, 4, c.Name), "seen-time", c.Seen), &g, &c, count)
		}
	}
	return dst
}

// appendOwed appends two entries of a consumer's map, or of the group's if that is nil.
func (s *stream) appendOwed(ctx *command.Context, dst []byte, g *streams.Group, c *streams.Consumer, count int64) []byte {
	total := s.owed(g, c)
	listed := capped(total, count)
	dst = resp.AppendArray(resp.AppendBulk(command.AppendIntEntry(dst, "pel-count", total), "pending"), listed)
	for p := range collection.Exactly(listed, s.PendingBetween(g, c, streams.ID{}, streams.MaxID())) {
		if dst = pace(ctx, dst); c == nil {
			dst = ctx.AppendElement(appendID(resp.AppendArray(dst, 4), p.ID), s.Load(s.Owner(g, &p)))
		} else {
			dst = appendID(resp.AppendArray(dst, 3), p.ID)
		}
		dst = resp.AppendInt(resp.AppendInt(dst, p.Time), p.Deliveries)
	}
	return dst
}
