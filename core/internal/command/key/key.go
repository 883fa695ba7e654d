package key

import (
	"bytes"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/listing"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func del(ctx *command.Context, dst []byte, args [][]byte) []byte {
	count := 0
	for _, key := range args[1:] {
		if ctx.Delete(key) {
			count++
		}
	}
	return command.AppendCount(dst, count)
}

func exists(ctx *command.Context, dst []byte, args [][]byte) []byte {
	count := 0
	for _, key := range args[1:] {
		if ctx.Exists(key) {
			count++
		}
	}
	return command.AppendCount(dst, count)
}

func keyType(ctx *command.Context, dst []byte, args [][]byte) []byte {
	item, found := ctx.Get(args[1])
	if !found {
		return resp.AppendSimple(dst, "none")
	}
	return resp.AppendSimple(dst, listing.TypeName(item.Kind))
}

const errNoKey = "ERR no such key"

func rename(ctx *command.Context, dst []byte, args [][]byte) []byte {
	switch from, to := args[1], args[2]; {
	case !ctx.Exists(from):
		return resp.AppendError(dst, errNoKey)
	case !bytes.Equal(from, to) && !move(ctx, from, to):
		return resp.AppendError(dst, command.ErrNoRoom)
	}
	return command.AppendOK(dst)
}

func renameNX(ctx *command.Context, dst []byte, args [][]byte) []byte {
	switch from, to := args[1], args[2]; {
	case !ctx.Exists(from):
		return resp.AppendError(dst, errNoKey)
	case ctx.Exists(to):
		return command.AppendBool(dst, false)
	case !move(ctx, from, to):
		return resp.AppendError(dst, command.ErrNoRoom)
	}
	return command.AppendBool(dst, true)
}

func parseCopy(args [][]byte, standalone bool) (replace bool, problem string) {
	var database int64
	for ; len(args) > 0; args = args[1:] {
		switch {
		case command.Is(args[0], "replace"):
			replace = true
		case command.Is(args[0], "db") && len(args) > 1:
			var ok bool
			if database, ok = resp.ParseInt(args[1]); !ok {
				return false, command.ErrNotInteger
			} else if database < 0 || database > 15 || database > 0 && standalone {
				return false, command.ErrNoDatabase
			}
			args = args[1:]
		default:
			return false, command.ErrSyntax
		}
	}
	if database != 0 {
		return false, "ERR Copying to another database is not allowed in cluster mode"
	}
	return replace, ""
}

func copyKey(ctx *command.Context, dst []byte, args [][]byte) []byte {
	from, to := args[1], args[2]
	switch replace, problem := parseCopy(args[3:], ctx.Standalone()); {
	case problem != "":
		return resp.AppendError(dst, problem)
	case bytes.Equal(from, to):
		return resp.AppendError(dst, "ERR source and destination objects are the same")
	case !ctx.Exists(from) || !replace && ctx.Exists(to):
		return command.AppendBool(dst, false)
	case !duplicate(ctx, from, to):
		return resp.AppendError(dst, command.ErrNoRoom)
	}
	return command.AppendBool(dst, true)
}

func move(ctx *command.Context, from, to []byte) (fits bool) {
	return duplicate(ctx, from, to) && ctx.Delete(from)
}

// duplicate copies an item that exists, with its deadline, unless it is too large.
// It reads all of it first, since any change may move what Get gave.
func duplicate(ctx *command.Context, from, to []byte) (fits bool) {
	item, _ := ctx.Get(from)
	if !ctx.CanChange(to, 2+item.Fields.Len(), len(from)+len(item.Value)+item.Fields.Bytes()) {
		return false
	}
	pairs := command.CloneAll(pairsOf(item.Fields))
	item.Value = append(ctx.Scratch(), item.Value...)
	ctx.PutBuilt(to, item)
	for ; len(pairs) > 0; pairs = pairs[2:] {
		ctx.SetField(to, pairs[0], pairs[1])
	}
	return true
}

// pairsOf returns a hash's fields and values in turn.
func pairsOf(fields store.Fields) [][]byte {
	pairs := make([][]byte, 0, 2*fields.Len())
	fields.Scan(0, func(field, value []byte) bool {
		pairs = append(pairs, field, value)
		return true
	})
	return pairs
}
