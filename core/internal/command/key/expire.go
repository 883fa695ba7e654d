package key

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/expiry"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// expireOptions are the conditions of EXPIRE and its kin.
type expireOptions struct{ nx, xx, gt, lt bool }

func (o *expireOptions) parse(args [][]byte) (problem string) {
	for _, word := range args {
		switch {
		case command.Is(word, "nx"):
			o.nx = true
		case command.Is(word, "xx"):
			o.xx = true
		case command.Is(word, "gt"):
			o.gt = true
		case command.Is(word, "lt"):
			o.lt = true
		default:
			return command.Quoting("ERR Unsupported option %s", word)
		}
	}
	switch {
	case o.nx && (o.xx || o.gt || o.lt):
		return "ERR NX and XX, GT or LT options at the same time are not compatible"
	case o.gt && o.lt:
		return "ERR GT and LT options at the same time are not compatible"
	}
	return ""
}

func (o *expireOptions) allow(old, deadline time.Duration) bool {
	if old == 0 {
		return !o.xx && !o.gt
	}
	// The same moment, given twice, differs by how the two clocks were read.
	later := (deadline - old).Round(time.Millisecond)
	if deadline == expiry.Past {
		later = -1
	}
	return !o.nx && (!o.gt || later > 0) && (!o.lt || later < 0)
}

func expire(name string, form expiry.Form) command.Handler {
	return func(ctx *command.Context, dst []byte, args [][]byte) []byte {
		var o expireOptions
		if problem := o.parse(args[3:]); problem != "" {
			return resp.AppendError(dst, problem)
		}
		deadline, problem := expiry.Deadline(ctx, name, expiry.Life{Form: form, Amount: args[2]})
		if problem != "" {
			return resp.AppendError(dst, problem)
		}
		item, found := ctx.Get(args[1])
		allowed := found && o.allow(item.Deadline, deadline)
		if allowed {
			expiry.Retime(ctx, args[1], deadline)
		}
		return command.AppendBool(dst, allowed)
	}
}

func persist(ctx *command.Context, dst []byte, args [][]byte) []byte {
	item, found := ctx.Get(args[1])
	mortal := found && item.Deadline != 0
	if mortal {
		expiry.Retime(ctx, args[1], 0)
	}
	return command.AppendBool(dst, mortal)
}

// readLife returns the handler that tells a key's life in one form.
func readLife(form expiry.Form) command.Handler {
	return func(ctx *command.Context, dst []byte, args [][]byte) []byte {
		const absent, immortal = -2, -1
		item, found := ctx.Get(args[1])
		switch {
		case !found:
			return resp.AppendInt(dst, absent)
		case item.Deadline == 0:
			return resp.AppendInt(dst, immortal)
		}
		var from int64
		var rest time.Duration
		if form >= expiry.UntilSecond {
			from, rest = expiry.Wall(ctx)
		}
		amount := from + (item.Deadline - ctx.Now() + rest).Round(time.Millisecond).Milliseconds()
		if form == expiry.ForSeconds || form == expiry.UntilSecond {
			amount = (amount + 500) / 1000
		}
		return resp.AppendInt(dst, amount)
	}
}
