package hash

import (
	"math"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/listing"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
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
	o, problem := listing.ParseOptions(args[3:], listing.NoExtra, ctx.Spend)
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
	size, allowance := 0, ctx.Allowance()
	next := item.Fields.Scan(from.PageUnder(tag), func(field, value []byte) bool {
		if allowance -= command.FieldWeight + o.Pattern.Weight(len(field)); allowance < 0 {
			ctx.Stop()
			return false
		}
		if ctx.Spend(work.Visit); o.Pattern.Matches(field, ctx.Spend) {
			pairs, size = append(pairs, field, value), size+len(field)+len(value)+2*command.ItemOverhead
		}
		o.Count--
		return o.Count > 0 && (size < listing.MaxScanReply || item.Fields.Len() <= smallHash && size < limits.Value/2)
	})
	if !ctx.CanReply(dst, size+command.SmallReply) {
		return resp.AppendError(dst, command.ReplyTooLong())
	}
	return ctx.AppendStrings(command.Cursor{Page: next, Tag: tag}.BeginReply(dst), pairs)
}

// pairs is a list of fields with their values, in parts, so that it grows without a long step.
type pairs [][][2][]byte

const pairsInPart = 4096

func (p *pairs) add(pair [2][]byte) {
	if n := len(*p); n == 0 || len((*p)[n-1]) == pairsInPart {
		*p = append(*p, nil)
	}
	last := &(*p)[len(*p)-1]
	*last = append(*last, pair)
}

func (p pairs) at(i int) *[2][]byte { return &p[i/pairsInPart][i%pairsInPart] }

// neighbours returns n fields with their values, from a random place in a hash
// that has at least n.
func neighbours(ctx *command.Context, fields store.Fields, n int) (found pairs) {
	for _, from := range []store.Cursor{command.RandomPage(ctx.Random()), 0} {
		fields.Scan(from, func(field, value []byte) bool {
			if n > 0 {
				found.add([2][]byte{field, value})
				n--
			}
			ctx.Spend(2 * work.Visit)
			return n > 0
		})
	}
	return found
}

// sample returns what picks count different fields or, if it is negative, -count that may repeat.
func sample(ctx *command.Context, fields store.Fields, count int) (pick func() [2][]byte) {
	left := min(fields.Len(), max(count, -count)+smallHash)
	pool := neighbours(ctx, fields, left)
	return func() [2][]byte {
		ctx.Spend(2 * work.Visit)
		place := pool.at(ctx.Random().IntN(left))
		picked := *place
		if count >= 0 {
			left--
			*place = *pool.at(left)
		}
		return picked
	}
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
	n := int(min(count, int64(item.Fields.Len())))
	pick := sample(ctx, item.Fields, n)
	if len(args) == 2 {
		dst, _ = ctx.AppendValue(dst, pick()[0], true)
		return dst
	}
	return appendSample(ctx, dst, max(n, -n), pick, withValues)
}

// appendSample appends fields with values as pairs in RESP3, and flat in RESP2.
func appendSample(ctx *command.Context, dst []byte, n int, pick func() [2][]byte, withValues bool) []byte {
	start, width, paired := ctx.Mark(dst), 1, withValues && ctx.Version() == resp.RESP3
	if withValues {
		width = 2
	}
	if paired {
		dst = resp.AppendArray(dst, n)
	} else {
		dst = resp.AppendArray(dst, width*n)
	}
	for range n {
		pair := pick()
		if paired {
			dst = resp.AppendArray(dst, width)
		}
		for _, text := range pair[:width] {
			var fits bool
			if dst, fits = ctx.AppendValue(dst, text, true); !fits {
				return ctx.TooLong(dst, start)
			}
		}
	}
	return dst
}
