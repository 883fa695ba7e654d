package connection

import (
	"math"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func ping(ctx *command.NodeContext, dst []byte, args [][]byte) []byte {
	if len(args) <= 2 && ctx.Version() == resp.RESP2 && ctx.Client().IsSubscriber() {
		reply := [][]byte{[]byte("pong"), nil}
		copy(reply[1:], args[1:])
		return ctx.AppendStrings(dst, reply)
	}
	switch len(args) {
	case 1:
		return resp.AppendSimple(dst, "PONG")
	case 2:
		return echo(ctx, dst, args)
	}
	return resp.AppendError(dst, phrase.WrongArity("ping"))
}

func echo(ctx *command.NodeContext, dst []byte, args [][]byte) []byte {
	dst, _ = ctx.AppendValue(dst, args[1], true)
	return dst
}

func nothing(_ *command.NodeContext, dst []byte, _ [][]byte) []byte { return phrase.AppendOK(dst) }

func readOnly(on bool) command.NodeHandler {
	return func(ctx *command.NodeContext, dst []byte, _ [][]byte) []byte {
		ctx.Client().ReadOnly = on
		return phrase.AppendOK(dst)
	}
}

// ParseSelect reads the argument of SELECT.
func ParseSelect(client *command.Client, args [][]byte) (_ keyspace.Database, problem string) {
	switch database, ok := resp.ParseInt(args[1]); {
	case !ok:
		return 0, phrase.ErrNotInteger
	case database < math.MinInt32 || database > math.MaxInt32:
		return 0, phrase.OutOfRange(math.MinInt32, math.MaxInt32)
	case database != 0 && !client.Standalone:
		return 0, "ERR SELECT is not allowed in cluster mode"
	case database < 0 || database >= keyspace.Databases:
		return 0, phrase.ErrNoDatabase
	default:
		return keyspace.Database(database), ""
	}
}

func selectDatabase(ctx *command.NodeContext, dst []byte, args [][]byte) []byte {
	database, problem := ParseSelect(ctx.Client(), args)
	if problem == "" {
		problem = ctx.Select(database)
	}
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	return phrase.AppendOK(dst)
}

// ParseWait reads the arguments of WAIT. A timeout of 0 is none.
func ParseWait(args [][]byte) (backups int64, timeout time.Duration, problem string) {
	backups, backupsOK := resp.ParseInt(args[1])
	milliseconds, timeoutOK := resp.ParseInt(args[2])
	switch {
	case !backupsOK:
		problem = phrase.ErrNotInteger
	case !timeoutOK:
		problem = "ERR timeout is not an integer or out of range"
	case milliseconds < 0:
		problem = "ERR timeout is negative"
	}
	return backups, time.Duration(min(milliseconds, limits.Lifetime.Milliseconds())) * time.Millisecond, problem
}

// waitInTransaction cannot wait, and no backup has a transaction that is still running.
func waitInTransaction(_ *command.NodeContext, dst []byte, args [][]byte) []byte {
	_, _, problem := ParseWait(args)
	return phrase.AppendCountOr(dst, 0, problem)
}
