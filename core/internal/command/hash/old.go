package hash

import (
	"iter"
	"math"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/browse"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/listing"
	"github.com/hashmask-kv/hashmask/core/internal/hashtable"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// This file scans and samples a store.Hash, whose fields are in a table like that of keys.

// smallHash is the number of fields up to which HSCAN returns them all at once,
// and HRANDFIELD is exactly fair.
const smallHash = 128

func scanOld(ctx *command.Context, scan *browse.Scan, fields store.Fields) {
	from, tag, allowance, isSmall := command.CursorOf(scan.From), ctx.PageTag(), ctx.Allowance(), fields.Len() <= smallHash
	if isSmall {
		from, scan.Count = command.Cursor{}, math.MaxInt64
	}
	next := fields.Scan(from.PageUnder(tag), func(field, value []byte) bool {
		if allowance -= command.FieldWeight + scan.Pattern.Weight(len(field)); allowance < 0 {
			ctx.Stop()
			return false
		}
		if scan.Offer(field) {
			scan.Add(value)
		}
		return scan.Count > 0 && (scan.Size < listing.MaxScanReply || isSmall && scan.Size < limits.Value/2)
	})
	scan.Next = command.Cursor{Page: next, Tag: tag}.Number()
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

// sampleOld yields count different fields or, if it is negative, -count that may repeat.
func sampleOld(ctx *command.Context, fields store.Fields, count int) iter.Seq[*hashtable.Pair] {
	return func(yield func(*hashtable.Pair) bool) {
		var p hashtable.Pair
		left := min(fields.Len(), max(count, -count)+smallHash)
		pool := neighbours(ctx, fields, left)
		for range max(count, -count) {
			ctx.Spend(2 * work.Visit)
			place := pool.at(ctx.Random().IntN(left))
			if p.Key.Inline, p.Value = place[0], place[1]; count >= 0 {
				left--
				*place = *pool.at(left)
			}
			if !yield(&p) {
				return
			}
		}
	}
}
