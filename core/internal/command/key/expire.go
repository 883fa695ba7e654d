package key

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/expiry"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func expire(name string, form expiry.Form) command.Handler {
	return func(ctx *command.Context, dst []byte, args [][]byte) []byte {
		var o expiry.Conditions
		if problem := o.Parse(args[3:], ctx.Spend); problem != "" {
			return resp.AppendError(dst, problem)
		}
		deadline, problem := expiry.Deadline(ctx, name, expiry.Life{Form: form, Amount: args[2]})
		if problem != "" {
			return resp.AppendError(dst, problem)
		}
		item, found := ctx.Get(args[1])
		allowed := found && o.Allow(expiry.Of(item), deadline)
		if allowed {
			expiry.Retime(ctx, args[1], deadline)
		}
		return phrase.AppendBool(dst, allowed)
	}
}

func persist(ctx *command.Context, dst []byte, args [][]byte) []byte {
	item, found := ctx.Get(args[1])
	mortal := found && expiry.Of(item) != 0
	if mortal {
		expiry.Retime(ctx, args[1], 0)
	}
	return phrase.AppendBool(dst, mortal)
}

// readLife returns the handler that tells a key's life in one form.
func readLife(form expiry.Form) command.Handler {
	return func(ctx *command.Context, dst []byte, args [][]byte) []byte {
		item, found := ctx.Get(args[1])
		return resp.AppendInt(dst, expiry.Tell(ctx, form, expiry.Of(item), found))
	}
}
