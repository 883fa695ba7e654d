package text

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/expiry"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/remove"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/texts"
	"github.com/hashmask-kv/hashmask/core/internal/paged"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func get(ctx *command.Context, dst []byte, args [][]byte) []byte {
	item, found := ctx.Get(args[1])
	switch {
	case !found || item.Kind == store.String:
		dst, _ = ctx.AppendValue(dst, item.Value, found)
	case item.Kind == store.PagedString:
		dst, _ = appendItem(ctx, dst, &item, true)
	default:
		dst = resp.AppendError(dst, phrase.ErrWrongType)
	}
	return dst
}

func mGet(ctx *command.Context, dst []byte, args [][]byte) []byte {
	return ctx.AppendValues(dst, args[1:], func(key []byte) ([]byte, bool) {
		item, found, wrongType := lookup(ctx, key)
		return valueOf(ctx, &item, paged.MaxLength), found && !wrongType
	})
}

func getDel(ctx *command.Context, dst []byte, args [][]byte) []byte {
	item, found, wrongType := lookup(ctx, args[1])
	if wrongType {
		return resp.AppendError(dst, phrase.ErrWrongType)
	}
	dst, ok := appendItem(ctx, dst, &item, found)
	if ok && found {
		remove.Key(ctx, args[1])
	}
	return dst
}

func parseGetEx(args [][]byte, spend work.Spend) (l expiry.Life, ok bool) {
	for ok = true; ok && len(args) > 0; args = args[1:] {
		spend(work.Visit)
		switch form := expiry.FormOf(args[0]); {
		case phrase.Is(args[0], "persist"):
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
	l, ok := parseGetEx(args[2:], ctx.Spend)
	if !ok {
		return resp.AppendError(dst, phrase.ErrSyntax)
	}
	item, found, wrongType := lookup(ctx, args[1])
	var deadline time.Duration
	var problem string
	switch {
	case !found:
		return ctx.AppendNull(dst)
	case wrongType:
		problem = phrase.ErrWrongType
	case l.IsGiven():
		deadline, problem = expiry.PositiveDeadline(ctx, "getex", l)
	}
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	if dst, ok = appendItem(ctx, dst, &item, true); ok && (l.IsGiven() || l.Form == expiry.Endless && item.Deadline != 0) {
		expiry.Retime(ctx, args[1], deadline)
	}
	return dst
}

func strLen(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var s texts.String
	if s.Open(ctx, args[1]) {
		return resp.AppendError(dst, phrase.ErrWrongType)
	}
	return phrase.AppendCount(dst, s.Len())
}
