package stream

import (
	"strconv"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/streams"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// leastEntry is the shortest that an entry can be in a reply.
const leastEntry = 29

// expect fails the command unless the reply has room for so many more bytes.
func expect(ctx *command.Context, dst []byte, size int) {
	if !ctx.CanReply(dst, size) {
		ctx.Fail(phrase.ReplyTooLong())
	}
}

// pace precedes a short part of a long reply.
func pace(ctx *command.Context, dst []byte) []byte {
	expect(ctx, dst, command.SmallReply)
	return ctx.Pace(dst, 2*idCost)
}

func appendValue(ctx *command.Context, dst []byte, v *streams.Value) []byte {
	if !v.IsInteger {
		return ctx.AppendElement(dst, v.Bytes)
	}
	var room [20]byte
	expect(ctx, dst, len(room)+command.ItemOverhead)
	return resp.AppendBulk(dst, strconv.AppendInt(room[:0], v.Integer, 10))
}

// appendEntry appends the one that a cursor has passed.
func (s *stream) appendEntry(ctx *command.Context, dst []byte, c *streams.Cursor) []byte {
	dst = resp.AppendArray(appendID(resp.AppendArray(pace(ctx, dst), 2), c.ID), 2*c.Fields)
	var name, value streams.Value
	contents := s.Contents(c)
	for range c.Fields {
		contents.Next(&name, &value)
		dst = ctx.Pace(appendValue(ctx, appendValue(ctx, dst, &name), &value), 2*work.Visit)
	}
	return dst
}

// startEntries starts an array of them, unless that is sure to be too long.
func startEntries(ctx *command.Context, dst []byte, n int) []byte {
	expect(ctx, dst, n*leastEntry)
	return resp.AppendArray(dst, n)
}

// appendEntries appends the n that follow a cursor (by 1), or precede it (by -1).
func (s *stream) appendEntries(ctx *command.Context, dst []byte, c *streams.Cursor, n, by int) []byte {
	dst = startEntries(ctx, dst, n)
	for range n {
		s.step(c, by)
		dst = s.appendEntry(ctx, dst, c)
	}
	return dst
}

// step moves a cursor over an entry that was counted.
func (s *stream) step(c *streams.Cursor, by int) {
	if by > 0 && !s.Next(c) || by < 0 && !s.Previous(c) {
		panic(collection.Incomplete)
	}
}

// capped applies a COUNT, for which 0 means all.
func capped(n int, count int64) int {
	if count > 0 {
		return int(min(int64(n), count))
	}
	return n
}
