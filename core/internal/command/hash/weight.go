package hash

import (
	"math"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/browse"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/listing"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/number"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// These weights are for a store.Hash. A command on a store.Map counts its work as it goes.

func named(ctx *command.Context, args [][]byte) (weight time.Duration) {
	item, _ := ctx.Get(args[1])
	for _, field := range args[2:] {
		value, _ := item.Fields.Get(field)
		weight += command.OfBytes(ctx.Grown(len(value)))
	}
	return weight
}

func floatSum(ctx *command.Context, args [][]byte) time.Duration {
	item, _ := ctx.Get(args[1])
	old, _ := item.Fields.Get(args[2])
	return number.FloatWeight(old, args[3])
}

func sampled(ctx *command.Context, args [][]byte) time.Duration {
	item, _ := ctx.Get(args[1])
	sample, _ := browse.ParseSample(args, "withvalues")
	count := sample.Count
	picks := int(min(max(count, -count, 0), math.MaxInt32))
	if count > 0 {
		picks = min(picks, item.Fields.Len())
	}
	return time.Duration(picks+min(item.Fields.Len(), smallHash))*command.FieldWeight + command.OfBytes(bytesIn(ctx, item.Fields, picks))
}

func scanned(ctx *command.Context, args [][]byte) time.Duration {
	item, _ := ctx.Get(args[1])
	o, _ := listing.ParseOptions(args[3:], scanOption(ctx), ctx.Spend)
	n := max(1, item.Fields.Len())
	if n > smallHash {
		n = int(min(int64(n), max(o.Count, 0)))
	}
	size := bytesIn(ctx, item.Fields, n)
	return time.Duration(n)*command.FieldWeight + command.OfBytes(size) + o.Pattern.Weight(size)
}

// bytesIn guesses the length of n fields with their values. A command that is alone finds
// out for itself if it comes upon longer ones, but one in a transaction cannot stop.
func bytesIn(ctx *command.Context, fields store.Fields, n int) int {
	each := ctx.Grown(fields.Bytes())
	if ctx.MayStop() {
		each /= max(1, fields.Len())
	}
	return int(min(int64(n)*int64(min(each, limits.Reply)), limits.Reply))
}
