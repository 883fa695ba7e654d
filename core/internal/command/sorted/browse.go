package sorted

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/browse"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/listing"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/scores"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func zScan(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var set scores.Set
	var scan browse.Scan
	wrongType := set.Open(ctx, args[1])
	if problem := scan.Start(ctx, args, listing.NoExtra, set.Len() > 0, wrongType); problem != "" {
		return resp.AppendError(dst, problem)
	}
	set.Scan(&scan)
	return scan.Reply(dst)
}

func zRandMember(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var set scores.Set
	sample, problem := browse.ParseSample(args, "withscores")
	switch {
	case problem != "":
		return resp.AppendError(dst, problem)
	case set.Open(ctx, args[1]):
		return resp.AppendError(dst, phrase.ErrWrongType)
	}
	return sample.Reply(ctx, dst, set.Source())
}
