package scripting

import (
	"slices"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/script"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// host decides what one run of a script may call. It implements script.Host.
type host struct {
	ctx *command.Context
	// mayGrow lets writes add data although the node is full.
	readOnly, mayGrow bool
	// worked estimates the work of its calls, for a request that is no job.
	worked time.Duration
	call   command.Call
}

func newHost(ctx *command.Context, flags script.Flags, readOnly bool) (_ *host, problem string) {
	switch writes := flags.HasShebang && !flags.NoWrites; {
	case writes && readOnly:
		return nil, "ERR Can not execute a script with write flag using *_ro command."
	case flags.NoCluster && !ctx.Standalone():
		return nil, "ERR Can not run script on cluster, 'no-cluster' flag is set."
	case writes && !flags.AllowOOM && ctx.Lack() != "":
		return nil, ctx.Lack()
	}
	return &host{ctx: ctx, readOnly: readOnly || flags.NoWrites, mayGrow: flags.AllowOOM}, ""
}

func (h *host) Spend(cost time.Duration)   { h.ctx.Spend(cost) }
func (h *host) Log(level int, text []byte) { h.ctx.Library().Log(level, text) }
func (h *host) Knows(name []byte) bool     { return h.ctx.Knows(name) }
func (h *host) MemoryLimit() int           { return h.ctx.Library().RunMemory }

func (h *host) Worked() time.Duration {
	if worked, isJob := h.ctx.Worked(); isJob {
		return worked
	}
	return h.worked
}

const (
	errOtherSlot = "CROSSSLOT The script used keys of more than one slot, and was undone: give them one hash tag, or use one of databases 1 to 15"
	errNoSlot    = "ERR The script used a key but declared none, and was undone: declare one"
)

func (h *host) Call(dst []byte, args [][]byte, version resp.Version) []byte {
	ctx, call, start := h.ctx, &h.call, len(dst)
	cost := work.Item + work.OfBytes(min(command.TotalLength(args), limits.Piece))
	ctx.Spend(cost)
	h.worked += cost
	ctx.Prepare(call, args)
	if problem := h.refusal(call); problem != "" {
		return resp.AppendError(dst, problem)
	}
	if call.HasKeys() && !ctx.Reaches(call) {
		if _, wants := ctx.Wanted(); wants {
			ctx.Fail(errNoSlot)
		}
		ctx.Fail(errOtherSlot)
	}
	dst = ctx.Nest(dst, call, version)
	ctx.CheckRoom()
	h.worked += work.OfBytes(len(dst) - start)
	// As in Redis: to stop half way would do more harm than the memory.
	h.mayGrow = h.mayGrow || call.Is(command.Write)
	return dst
}

func (h *host) refusal(call *command.Call) string {
	switch {
	case call.Command == nil:
		return "ERR Unknown Redis command called from script"
	case !call.Takes(len(call.Args)):
		return "ERR Wrong number of args calling Redis command from script"
	case call.Problem == command.ErrCrossSlot:
		h.ctx.Fail(errOtherSlot)
	case call.Problem != "":
		return call.Problem
	case call.Name == "flushall":
		return "ERR 'flushall' cannot be called from a script, which stays in one database"
	case call.Route == command.NodeWide && !call.InDatabase():
		return "ERR '" + call.Name + "' can be called from a script only on one of databases 1 to 15"
	case !fitsScripts(call.Command):
		return "ERR This Redis command is not allowed from script"
	case h.readOnly && call.Is(command.Write|command.Publishes):
		return "ERR Write commands are not allowed from read-only scripts."
	case h.ctx.Lack() != "" && call.Is(command.DenyOOM) && !h.mayGrow:
		return h.ctx.Lack()
	}
	switch size := command.TotalLength(call.Args); {
	case size > limits.Request:
		return command.TooLong("request", limits.Request)
	case size > limits.Value && slices.ContainsFunc(call.Args, func(arg []byte) bool { return len(arg) > limits.Value }):
		return command.TooLong("argument", limits.Value)
	}
	return ""
}

// fitsScripts is false for the commands that Redis 7.0 keeps from them.
func fitsScripts(c *command.Command) bool {
	parent, own, _ := strings.Cut(c.Name, "|")
	switch {
	case !c.HasHandler() || c.Is(command.Stateful|command.NoAuth|command.RunsScript):
		return false
	case c.Is(command.Blocking):
		return c.Awaits() == store.Stream || strings.HasSuffix(c.Name, "mpop")
	}
	return own == "help" || parent != "client" && parent != "config" && parent != "script"
}
