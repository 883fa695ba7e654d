package text

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/number"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/texts"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func oldValue(ctx *command.Context, args [][]byte) time.Duration {
	if !slices.ContainsFunc(args[3:], func(word []byte) bool { return phrase.Is(word, "get") }) {
		return 0
	}
	return command.Value(ctx, args)
}

func values(ctx *command.Context, args [][]byte) (weight time.Duration) {
	for i := range args[1:] {
		weight += command.Value(ctx, args[i:])
	}
	return weight
}

func padded(ctx *command.Context, args [][]byte) time.Duration {
	offset, _ := resp.ParseInt(args[2])
	if ctx.HasCollections() {
		// Beyond that it has a Draft.
		offset = min(offset, texts.PlainLimit)
	}
	return command.Value(ctx, args) + command.OfBytes(int(min(max(offset, 0), limits.Value)))
}

func lcsTable(ctx *command.Context, args [][]byte) time.Duration {
	first, _ := ctx.Get(args[1])
	second, _ := ctx.Get(args[2])
	return time.Duration(ctx.Grown(len(first.Value))+1) * time.Duration(ctx.Grown(len(second.Value))+1) * lcsCell
}

func floatSum(ctx *command.Context, args [][]byte) time.Duration {
	item, _ := ctx.Get(args[1])
	return number.FloatWeight(item.Value, args[2])
}
