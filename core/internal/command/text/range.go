package text

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/texts"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func getRange(ctx *command.Context, dst []byte, args [][]byte) []byte {
	first, firstOK := resp.ParseInt(args[2])
	last, lastOK := resp.ParseInt(args[3])
	if !firstOK || !lastOK {
		return resp.AppendError(dst, phrase.ErrNotInteger)
	}
	var s texts.String
	if s.Open(ctx, args[1]) {
		return resp.AppendError(dst, phrase.ErrWrongType)
	}
	from, to := substring(int64(s.Len()), first, last)
	dst, _ = s.AppendRange(dst, from, to)
	return dst
}

// substring includes both first and last. A negative one counts from the end.
func substring(size, first, last int64) (from, to int) {
	if first < 0 && first > last {
		return 0, 0
	}
	if first < 0 {
		first = max(0, first+size)
	}
	if last < 0 {
		last = max(0, last+size)
	}
	if last = min(last, size-1); first > last {
		return 0, 0
	}
	return int(first), int(last + 1)
}

func appendString(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var s texts.String
	if s.Open(ctx, args[1]) {
		return resp.AppendError(dst, phrase.ErrWrongType)
	}
	return overwrite(ctx, dst, "append", args[1], &s, int64(s.Len()), args[2])
}

func setRange(ctx *command.Context, dst []byte, args [][]byte) []byte {
	offset, ok := resp.ParseInt(args[2])
	switch {
	case !ok:
		return resp.AppendError(dst, phrase.ErrNotInteger)
	case offset < 0:
		return resp.AppendError(dst, "ERR offset is out of range")
	}
	var s texts.String
	switch {
	case s.Open(ctx, args[1]):
		return resp.AppendError(dst, phrase.ErrWrongType)
	case len(args[3]) == 0:
		return phrase.AppendCount(dst, s.Len())
	}
	return overwrite(ctx, dst, "setrange", args[1], &s, offset, args[3])
}

// overwrite puts text into a string at an offset, after zeros if that is beyond its end.
func overwrite(ctx *command.Context, dst []byte, event string, key []byte, s *texts.String, offset int64, text []byte) []byte {
	// Only the commands on bits make a string that is too long to be read whole.
	if offset > int64(max(limits.Value, s.Len())-len(text)) {
		return resp.AppendError(dst, "ERR string exceeds maximum allowed size (proto-max-bulk-len)")
	}
	size := max(s.Len(), int(offset)+len(text))
	if size > texts.PlainLimit && ctx.HasCollections() {
		s.Write(int(offset), text)
		s.Save()
		ctx.Notify(command.StringEvent, event, key)
		return phrase.AppendCount(dst, size)
	}
	if !ctx.CanChange(key, 1, size) {
		return resp.AppendError(dst, phrase.ErrNoRoom)
	}
	old, start, end := s.Bytes(), int(offset), int(offset)+len(text)
	value := ctx.Spend.Append(ctx.Room(size), old[:min(start, len(old))])
	if size <= limits.WholeValue {
		// A larger buffer is new, and so has only zeros.
		clear(value[len(value):start])
	}
	value = ctx.Spend.Append(ctx.Spend.Append(value[:start], text), old[min(end, len(old)):])
	ctx.PutBuilt(key, store.Item{Kind: store.String, Value: value, Deadline: s.Deadline})
	ctx.Notify(command.StringEvent, event, key)
	return phrase.AppendCount(dst, size)
}
