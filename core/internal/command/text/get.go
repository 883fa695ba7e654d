package text

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/expiry"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func get(ctx *command.Context, dst []byte, args [][]byte) []byte {
	item, found := ctx.Get(args[1])
	if found && item.Kind != store.String {
		return resp.AppendError(dst, command.ErrWrongType)
	}
	dst, _ = ctx.AppendValue(dst, item.Value, found)
	return dst
}

func mGet(ctx *command.Context, dst []byte, args [][]byte) []byte {
	return ctx.AppendValues(dst, args[1:], func(key []byte) ([]byte, bool) {
		item, found, wrongType := ctx.Lookup(key, store.String)
		return item.Value, found && !wrongType
	})
}

func getDel(ctx *command.Context, dst []byte, args [][]byte) []byte {
	item, found, wrongType := ctx.Lookup(args[1], store.String)
	if wrongType {
		return resp.AppendError(dst, command.ErrWrongType)
	}
	dst, ok := ctx.AppendValue(dst, item.Value, found)
	if ok && found {
		ctx.Delete(args[1])
	}
	return dst
}

func parseGetEx(args [][]byte) (l expiry.Life, ok bool) {
	for ok = true; ok && len(args) > 0; args = args[1:] {
		switch form := expiry.FormOf(args[0]); {
		case command.Is(args[0], "persist"):
			ok = choose(&l.Form, expiry.Endless)
		case form != expiry.Unstated && len(args) > 1:
			ok = choose(&l.Form, form)
			l.Amount, args = args[1], args[1:]
		default:
			ok = false
		}
	}
	return l, ok
}

func getEx(ctx *command.Context, dst []byte, args [][]byte) []byte {
	l, ok := parseGetEx(args[2:])
	if !ok {
		return resp.AppendError(dst, command.ErrSyntax)
	}
	item, found, wrongType := ctx.Lookup(args[1], store.String)
	var deadline time.Duration
	var problem string
	switch {
	case !found:
		return ctx.AppendNull(dst)
	case wrongType:
		problem = command.ErrWrongType
	case l.IsGiven():
		deadline, problem = expiry.PositiveDeadline(ctx, "getex", l)
	}
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	if dst, ok = ctx.AppendValue(dst, item.Value, true); ok && (l.IsGiven() || l.Form == expiry.Endless && item.Deadline != 0) {
		expiry.Retime(ctx, args[1], deadline)
	}
	return dst
}

func strLen(ctx *command.Context, dst []byte, args [][]byte) []byte {
	item, _, wrongType := ctx.Lookup(args[1], store.String)
	if wrongType {
		return resp.AppendError(dst, command.ErrWrongType)
	}
	return command.AppendCount(dst, len(item.Value))
}
