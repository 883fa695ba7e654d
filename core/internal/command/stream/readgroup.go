package stream

import (
	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/streams"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// source is one of the streams that XREADGROUP names.
type source struct {
	stream
	group streams.Group
	// history says that the consumer's pending entries after an ID are asked for.
	history bool
	after   streams.ID
	// fresh counts the entries that the group has not had, which follow the cursor.
	fresh  int
	cursor streams.Cursor
}

func (s *source) open(ctx *command.Context, r *reading, i int) (problem string) {
	ctx.Draft().Claim(sourceRoom)
	problem, waited := s.stream.open(ctx, r.keys[i]), r.blocks && string(r.ids[i]) == waitedForNew
	if waited && !s.held.Found {
		return "UNBLOCKED the stream key no longer exists"
	} else if problem != "" {
		return problem
	}
	var found bool
	if s.group, found = s.Group(r.group); !found && waited {
		return "NOGROUP the consumer group this client was blocked on no longer exists"
	} else if !found {
		return noKeyOrGroup(r.keys[i], r.group) + " in XREADGROUP with GROUP option"
	}
	s.after, problem = r.start(&s.stream, i)
	if s.history, s.fresh = s.after != streams.MaxID(), 0; !s.history {
		s.SeekAfter(&s.cursor, s.group.Last, 1)
		s.fresh = s.Len() - s.cursor.Rank()
	}
	return problem
}

// countReady returns the number of streams that will be in the reply.
func (s *source) countReady(ctx *command.Context, r *reading) (ready int, problem string) {
	// A stream that is named twice gives its later entries the second time.
	taken := map[string]int{}
	for i, key := range r.keys {
		if problem = s.open(ctx, r, i); problem != "" {
			return 0, problem
		}
		ctx.Spend(work.Item + work.OfBytes(2*len(key)))
		n := capped(max(s.fresh-taken[string(key)], 0), r.count)
		if n > 0 && i < len(r.keys)-1 {
			ctx.Draft().Claim(len(key))
			taken[string(key)] += n
		}
		if n > 0 || s.history {
			ready++
		}
	}
	return ready, ""
}

func readGroup(ctx *command.Context, dst []byte, args [][]byte) []byte {
	ctx.Draft()
	var r reading
	var s source
	ready, problem := 0, r.parse(ctx, args, true)
	if problem == "" {
		ready, problem = s.countReady(ctx, &r)
	}
	switch {
	case problem != "":
		return resp.AppendError(dst, problem)
	case ready == 0:
		return r.nothing(ctx, dst, args, func(int) []byte { return []byte(waitedForNew) })
	}
	dst = startReply(ctx, dst, ready)
	for i, key := range r.keys {
		if len(r.keys) > 1 {
			s.open(ctx, &r, i)
		}
		if s.history {
			dst = s.deliverAgain(ctx, appendKey(ctx, dst, key), &r)
		} else if s.fresh > 0 {
			dst = s.deliver(ctx, appendKey(ctx, dst, key), &r)
		}
		s.saveConsumed(ctx)
	}
	return dst
}

func (s *source) deliver(ctx *command.Context, dst []byte, r *reading) []byte {
	n, at := capped(s.fresh, r.count), now(ctx)
	dst = startEntries(ctx, dst, n)
	consumer, progress := s.see(ctx, &s.group, r.consumer), s.Progress()
	for range n {
		s.step(&s.cursor, 1)
		if progress.Advance(&s.group, s.cursor.ID); !r.noAck {
			s.Assign(&s.group, &consumer, s.cursor.ID, at, 1)
		}
		dst = s.appendEntry(ctx, dst, &s.cursor)
	}
	s.SaveGroup(r.group, &s.group)
	return dst
}

func (s *source) deliverAgain(ctx *command.Context, dst []byte, r *reading) []byte {
	consumer := s.see(ctx, &s.group, r.consumer)
	from, _ := s.after.Next()
	listed := capped(s.PendingCount(&s.group, &consumer, from, streams.MaxID()), r.count)
	dst = resp.AppendArray(dst, listed)
	for p := range collection.Exactly(listed, s.PendingBetween(&s.group, &consumer, from, streams.MaxID())) {
		if s.Find(&s.cursor, p.ID) {
			s.Assign(&s.group, &consumer, p.ID, now(ctx), p.Deliveries+1)
			dst = s.appendEntry(ctx, dst, &s.cursor)
		} else {
			dst = ctx.Version().AppendNullArray(appendID(resp.AppendArray(pace(ctx, dst), 2), p.ID))
		}
	}
	return dst
}
