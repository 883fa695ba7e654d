package text

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func getRange(ctx *command.Context, dst []byte, args [][]byte) []byte {
	first, firstOK := resp.ParseInt(args[2])
	last, lastOK := resp.ParseInt(args[3])
	if !firstOK || !lastOK {
		return resp.AppendError(dst, command.ErrNotInteger)
	}
	item, _, wrongType := ctx.Lookup(args[1], store.String)
	if wrongType {
		return resp.AppendError(dst, command.ErrWrongType)
	}
	dst, _ = ctx.AppendValue(dst, substring(item.Value, first, last), true)
	return dst
}

// substring includes both ends. A negative one counts from the end of text.
func substring(text []byte, first, last int64) []byte {
	if first < 0 && first > last {
		return nil
	}
	size := int64(len(text))
	if first < 0 {
		first = max(0, first+size)
	}
	if last < 0 {
		last = max(0, last+size)
	}
	if last = min(last, size-1); first > last {
		return nil
	}
	return text[first : last+1]
}

func appendString(ctx *command.Context, dst []byte, args [][]byte) []byte {
	item, _, wrongType := ctx.Lookup(args[1], store.String)
	if wrongType {
		return resp.AppendError(dst, command.ErrWrongType)
	}
	return overwrite(ctx, dst, args[1], item, int64(len(item.Value)), args[2])
}

func setRange(ctx *command.Context, dst []byte, args [][]byte) []byte {
	offset, ok := resp.ParseInt(args[2])
	switch {
	case !ok:
		return resp.AppendError(dst, command.ErrNotInteger)
	case offset < 0:
		return resp.AppendError(dst, "ERR offset is out of range")
	}
	item, _, wrongType := ctx.Lookup(args[1], store.String)
	switch {
	case wrongType:
		return resp.AppendError(dst, command.ErrWrongType)
	case len(args[3]) == 0:
		return command.AppendCount(dst, len(item.Value))
	}
	return overwrite(ctx, dst, args[1], item, offset, args[3])
}

// overwrite puts text into a string at an offset, after zeros if that is beyond its end.
func overwrite(ctx *command.Context, dst, key []byte, item store.Item, offset int64, text []byte) []byte {
	if offset > int64(limits.Value-len(text)) {
		return resp.AppendError(dst, "ERR string exceeds maximum allowed size (proto-max-bulk-len)")
	}
	size := max(len(item.Value), int(offset)+len(text))
	if !ctx.CanChange(key, 1, size) {
		return resp.AppendError(dst, command.ErrNoRoom)
	}
	item.Value = append(append(ctx.Scratch(), item.Value...), make([]byte, size-len(item.Value))...)
	copy(item.Value[offset:], text)
	ctx.PutBuilt(key, item)
	return command.AppendCount(dst, size)
}
