package hash

import (
	"math"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/listing"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// smallHash is the number of fields up to which HSCAN returns them all at once,
// as Valkey does, and HRANDFIELD is exactly fair.
const smallHash = 128

func hScan(ctx *command.Context, dst []byte, args [][]byte) []byte {
	from, ok := command.ParseCursor(args[2])
	if !ok {
		return resp.AppendError(dst, command.ErrCursor)
	}
	item, found, wrongType := ctx.Lookup(args[1], store.Hash)
	o, problem := listing.ParseOptions(args[3:], false)
	switch {
	case wrongType:
		return resp.AppendError(dst, command.ErrWrongType)
	case found && problem != "":
		return resp.AppendError(dst, problem)
	case item.Fields.Len() <= smallHash:
		from, o.Count = command.Cursor{}, math.MaxInt64
	}
	tag := ctx.PageTag()
	var pairs [][]byte
	size := 0
	next := item.Fields.Scan(from.PageUnder(tag), func(field, value []byte) bool {
		if o.Pattern.Matches(field) {
			pairs, size = append(pairs, field, value), size+len(field)+len(value)+2*command.ItemOverhead
		}
		o.Count--
		return o.Count > 0 && (size < listing.MaxScanReply || item.Fields.Len() <= smallHash && size < limits.Value/2)
	})
	if !ctx.CanReply(dst, size+command.SmallReply) {
		return resp.AppendError(dst, command.ReplyTooLong())
	}
	return resp.AppendCommand(command.Cursor{Page: next, Tag: tag}.BeginReply(dst), pairs...)
}

// neighbours returns n fields with their values, from a random place in a hash
// that has at least n.
func neighbours(ctx *command.Context, fields store.Fields, n int) [][2][]byte {
	found := make([][2][]byte, 0, n)
	for _, from := range []store.Cursor{command.RandomPage(ctx.Random()), 0} {
		fields.Scan(from, func(field, value []byte) bool {
			if len(found) < n {
				found = append(found, [2][]byte{field, value})
			}
			return len(found) < n
		})
	}
	return found
}

// sample picks count different fields or, if it is negative, -count that may repeat.
func sample(ctx *command.Context, fields store.Fields, count int) [][2][]byte {
	pool := neighbours(ctx, fields, min(fields.Len(), max(count, -count)+smallHash))
	if count >= 0 || len(pool) == 0 {
		ctx.Random().Shuffle(len(pool), func(i, j int) { pool[i], pool[j] = pool[j], pool[i] })
		return pool[:min(max(count, 0), len(pool))]
	}
	picked := make([][2][]byte, -count)
	for i := range picked {
		picked[i] = pool[ctx.Random().IntN(len(pool))]
	}
	return picked
}

func parseSample(args [][]byte) (count int64, withValues bool, problem string) {
	count, ok := resp.ParseInt(args[0])
	switch withValues = len(args) > 1; {
	case !ok:
		problem = command.ErrNotInteger
	case count == math.MinInt64:
		problem = command.OutOfRange(-math.MaxInt64, math.MaxInt64)
	case len(args) > 2 || withValues && !command.Is(args[1], "withvalues"):
		problem = command.ErrSyntax
	case withValues && max(count, -count) > math.MaxInt64/2:
		problem = "ERR value is out of range"
	}
	return count, withValues, problem
}

func hRandField(ctx *command.Context, dst []byte, args [][]byte) []byte {
	count, withValues, problem := int64(1), false, ""
	if len(args) > 2 {
		count, withValues, problem = parseSample(args[2:])
	}
	item, found, wrongType := ctx.Lookup(args[1], store.Hash)
	// A hash that is being restored may have no field yet.
	found = found && item.Fields.Len() > 0
	switch {
	case problem != "":
		return resp.AppendError(dst, problem)
	case wrongType:
		return resp.AppendError(dst, command.ErrWrongType)
	case !found && len(args) == 2:
		return ctx.AppendNull(dst)
	case !found:
		return resp.AppendArray(dst, 0)
	case count < -limits.Arguments:
		return resp.AppendError(dst, command.OutOfRange(-limits.Arguments, math.MaxInt64))
	}
	picked := sample(ctx, item.Fields, int(min(count, int64(item.Fields.Len()))))
	if len(args) == 2 {
		dst, _ = ctx.AppendValue(dst, picked[0][0], true)
		return dst
	}
	return appendSample(ctx, dst, picked, withValues)
}

// appendSample appends fields with values as pairs in RESP3, and flat in RESP2.
func appendSample(ctx *command.Context, dst []byte, picked [][2][]byte, withValues bool) []byte {
	start, width, paired := len(dst), 1, withValues && ctx.Version() == resp.RESP3
	if withValues {
		width = 2
	}
	if paired {
		dst = resp.AppendArray(dst, len(picked))
	} else {
		dst = resp.AppendArray(dst, width*len(picked))
	}
	for _, pair := range picked {
		if paired {
			dst = resp.AppendArray(dst, width)
		}
		for _, text := range pair[:width] {
			var fits bool
			if dst, fits = ctx.AppendValue(dst, text, true); !fits {
				return resp.AppendError(dst[:start], command.ReplyTooLong())
			}
		}
	}
	return dst
}
