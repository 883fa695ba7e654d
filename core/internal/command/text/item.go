package text

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/texts"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// These take a string of either kind. For a paged one they start a Draft, and so come before any change.

func lookup(ctx *command.Context, key []byte) (item store.Item, found, wrongType bool) {
	item, found, wrongType = ctx.Lookup(key, store.String)
	return item, found, wrongType && item.Kind != store.PagedString
}

// appendItem is Context.AppendValue.
func appendItem(ctx *command.Context, dst []byte, item *store.Item, found bool) (_ []byte, ok bool) {
	if item.Kind != store.PagedString {
		return ctx.AppendValue(dst, item.Value, found)
	}
	var s texts.String
	s.Init(ctx, nil, *item, true)
	return s.AppendRange(dst, 0, s.Len())
}

// valueOf returns nil for a paged string that is longer than most.
func valueOf(ctx *command.Context, item *store.Item, most int) []byte {
	if item.Kind != store.PagedString {
		return item.Value
	}
	var s texts.String
	if s.Init(ctx, nil, *item, true); s.Len() > most {
		return nil
	}
	return s.Bytes()
}
