package hash

import (
	"iter"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/browse"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/hashes"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/listing"
	"github.com/hashmask-kv/hashmask/core/internal/hashtable"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// scanOption is none while a member may not know NOVALUES, so that all answer alike.
func scanOption(ctx *command.Context) listing.Extra {
	if ctx.HasCollections() {
		return listing.NoValues
	}
	return listing.NoExtra
}

func hScan(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var h hashes.Hash
	var scan browse.Scan
	isOther := h.Open(ctx, args[1])
	if problem := scan.Start(ctx, args, scanOption(ctx), h.Len() > 0, isOther); problem != "" {
		return resp.AppendError(dst, problem)
	}
	if fields, isOld := h.Old(); isOld {
		scanOld(ctx, &scan, fields)
	} else {
		h.Scan(&scan)
	}
	return saved(&h, scan.Reply(dst))
}

func hRandField(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var h hashes.Hash
	sample, problem := browse.ParseSample(args, "withvalues")
	switch {
	case problem != "":
		return resp.AppendError(dst, problem)
	case h.Open(ctx, args[1]):
		return wrongType(dst)
	}
	source := h.Source()
	if fields, isOld := h.Old(); isOld {
		source.Pick = func(n int) iter.Seq[*hashtable.Pair] { return sampleOld(ctx, fields, n) }
	}
	return saved(&h, sample.Reply(ctx, dst, source))
}
