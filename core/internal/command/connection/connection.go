package connection

import (
	"math"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func ping(ctx *command.NodeContext, dst []byte, args [][]byte) []byte {
	switch len(args) {
	case 1:
		return resp.AppendSimple(dst, "PONG")
	case 2:
		return echo(ctx, dst, args)
	}
	return resp.AppendError(dst, command.WrongArity("ping"))
}

func echo(_ *command.NodeContext, dst []byte, args [][]byte) []byte {
	return resp.AppendBulk(dst, args[1])
}

func nothing(_ *command.NodeContext, dst []byte, _ [][]byte) []byte { return command.AppendOK(dst) }

func readOnly(on bool) command.NodeHandler {
	return func(ctx *command.NodeContext, dst []byte, _ [][]byte) []byte {
		ctx.Client().ReadOnly = on
		return command.AppendOK(dst)
	}
}

func selectDatabase(ctx *command.NodeContext, dst []byte, args [][]byte) []byte {
	switch database, ok := resp.ParseInt(args[1]); {
	case !ok:
		return resp.AppendError(dst, command.ErrNotInteger)
	case database < math.MinInt32 || database > math.MaxInt32:
		return resp.AppendError(dst, command.OutOfRange(math.MinInt32, math.MaxInt32))
	case database != 0 && ctx.Client().Standalone:
		return resp.AppendError(dst, command.ErrNoDatabase)
	case database != 0:
		return resp.AppendError(dst, "ERR SELECT is not allowed in cluster mode")
	}
	return command.AppendOK(dst)
}

// ParseWait reads the arguments of WAIT. A timeout of 0 is none.
func ParseWait(args [][]byte) (backups int64, timeout time.Duration, problem string) {
	backups, backupsOK := resp.ParseInt(args[1])
	milliseconds, timeoutOK := resp.ParseInt(args[2])
	switch {
	case !backupsOK:
		problem = command.ErrNotInteger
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
	return command.AppendCountOr(dst, 0, problem)
}
