package scripting

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/library"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/script"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func compiling(_ *command.Context, args [][]byte) time.Duration {
	const perByte = 100 * time.Nanosecond
	return time.Duration(len(args[2])) * perByte
}

// asking makes a command that may have to wait for other nodes go in turns.
func asking(ctx *command.Context, args [][]byte) time.Duration {
	if ctx.Library().HasPeers() {
		return time.Second
	}
	return time.Duration(len(args)) * work.Item
}

func load(ctx *command.NodeContext, dst []byte, args [][]byte) []byte {
	s, problem := ctx.Library().Load(args[2], ctx.Spend)
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	return resp.AppendBulk(dst, s.Digest.String())
}

func exists(ctx *command.NodeContext, dst []byte, args [][]byte) []byte {
	const atOnce = limits.ScriptSearches / 8
	known := ctx.Library()
	dst = resp.AppendArray(dst, len(args)-2)
	for texts := range slices.Chunk(args[2:], atOnce) {
		var found [atOnce]bool
		var searches [atOnce]*library.Search
		for i, text := range texts {
			if digest, ok := script.ParseDigest(text); ok && known.Get(digest) != nil {
				found[i] = true
			} else if ok {
				searches[i] = known.Find(digest)
			}
			ctx.Spend(work.Item)
		}
		for i, search := range searches[:len(texts)] {
			if search != nil {
				ctx.Await(search.Done)
				found[i] = search.Script(ctx.Spend) != nil
			}
			dst = ctx.Pace(phrase.AppendBool(dst, found[i]), work.Visit)
		}
	}
	return dst
}

func flush(ctx *command.NodeContext, dst []byte, args [][]byte) []byte {
	if len(args) > 3 || len(args) == 3 && !phrase.Is(args[2], "sync") && !phrase.Is(args[2], "async") {
		return resp.AppendError(dst, "ERR SCRIPT FLUSH only support SYNC|ASYNC option")
	}
	ctx.Await(ctx.Library().Forget().Done)
	return phrase.AppendOK(dst)
}

func kill(_ *command.NodeContext, dst []byte, _ [][]byte) []byte {
	return resp.AppendError(dst, "NOTBUSY No scripts in execution right now.")
}

func debug(_ *command.NodeContext, dst []byte, args [][]byte) []byte {
	switch {
	case phrase.Is(args[2], "no"):
		return phrase.AppendOK(dst)
	case phrase.Is(args[2], "yes"), phrase.Is(args[2], "sync"):
		return resp.AppendError(dst, "ERR Hashmask has no debugger for scripts")
	}
	return resp.AppendError(dst, "ERR Use SCRIPT DEBUG YES/SYNC/NO")
}
