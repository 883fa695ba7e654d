package key

import (
	"bytes"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/hashes"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/listing"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/remove"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func del(ctx *command.Context, dst []byte, args [][]byte) []byte {
	count := 0
	for _, key := range args[1:] {
		if remove.Key(ctx, key) {
			count++
		}
	}
	return phrase.AppendCount(dst, count)
}

func exists(ctx *command.Context, dst []byte, args [][]byte) []byte {
	count := 0
	for _, key := range args[1:] {
		if ctx.Exists(key) {
			count++
		}
	}
	return phrase.AppendCount(dst, count)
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
		return resp.AppendError(dst, phrase.ErrNoRoom)
	}
	return phrase.AppendOK(dst)
}

func renameNX(ctx *command.Context, dst []byte, args [][]byte) []byte {
	switch from, to := args[1], args[2]; {
	case !ctx.Exists(from):
		return resp.AppendError(dst, errNoKey)
	case ctx.Exists(to):
		return phrase.AppendBool(dst, false)
	case !move(ctx, from, to):
		return resp.AppendError(dst, phrase.ErrNoRoom)
	}
	return phrase.AppendBool(dst, true)
}

func parseCopy(ctx *command.Context, args [][]byte) (replace bool, problem string) {
	database := int64(ctx.Database())
	for ; len(args) > 0; args = args[1:] {
		ctx.Spend(work.Visit)
		switch {
		case phrase.Is(args[0], "replace"):
			replace = true
		case phrase.Is(args[0], "db") && len(args) > 1:
			var ok bool
			if database, ok = resp.ParseInt(args[1]); !ok {
				return false, phrase.ErrNotInteger
			} else if database < 0 || database >= keyspace.Databases {
				return false, phrase.ErrNoDatabase
			}
			args = args[1:]
		default:
			return false, phrase.ErrSyntax
		}
	}
	switch {
	case database == int64(ctx.Database()):
		return replace, ""
	case ctx.Standalone():
		return false, phrase.ErrCrossSlot
	}
	return false, "ERR Copying to another database is not allowed in cluster mode"
}

func copyKey(ctx *command.Context, dst []byte, args [][]byte) []byte {
	from, to := args[1], args[2]
	switch replace, problem := parseCopy(ctx, args[3:]); {
	case problem != "":
		return resp.AppendError(dst, problem)
	case bytes.Equal(from, to):
		return resp.AppendError(dst, "ERR source and destination objects are the same")
	case !ctx.Exists(from) || !replace && ctx.Exists(to):
		return phrase.AppendBool(dst, false)
	case !copyRows(ctx, from, to) && !duplicate(ctx, from, to):
		return resp.AppendError(dst, phrase.ErrNoRoom)
	}
	ctx.Notify(command.GenericEvent, "copy_to", to)
	return phrase.AppendBool(dst, true)
}

func move(ctx *command.Context, from, to []byte) (fits bool) {
	item, _ := ctx.Get(from)
	hasRows := store.RowsOf(item.Kind, item.Value) != 0
	switch {
	case !duplicate(ctx, from, to):
		return false
	case hasRows:
		ctx.Detach(from)
	default:
		ctx.Delete(from)
	}
	ctx.Notify(command.GenericEvent, "rename_from", from)
	ctx.Notify(command.GenericEvent, "rename_to", to)
	return true
}

// copyRows copies an item that exists if it has rows, and reports whether it has.
func copyRows(ctx *command.Context, from, to []byte) bool {
	item, _ := ctx.Get(from)
	if store.RowsOf(item.Kind, item.Value) == 0 {
		return false
	}
	source, _ := ctx.Open(from, item.Kind)
	item.Value = append(source.Copy().AppendHead(nil), source.Body...)
	ctx.Put(to, item)
	return true
}

// duplicate copies an item that exists, with its deadline, unless it is too large.
func duplicate(ctx *command.Context, from, to []byte) (fits bool) {
	item, _ := ctx.Get(from)
	if !ctx.CanChange(to, 2+item.Fields.Len(), len(from)+len(item.Value)+item.Fields.Bytes()) {
		return false
	}
	// Only a Map can take a field's long name in parts.
	if item.Fields.Bytes() > limits.WholeValue && hashes.CopyOld(ctx, to, item) {
		return true
	}
	if len(item.Value) <= store.MaxInlineValue {
		// The change may move so short a value, but no other and no field.
		item.Value = append(ctx.Scratch(), item.Value...)
	}
	ctx.Put(to, item)
	item.Fields.Scan(0, func(field, value []byte) bool {
		ctx.SetField(to, field, value)
		return true
	})
	return true
}

// copied is the Weight of a copy, in which each field is a change that names the new key.
func copied(ctx *command.Context, args [][]byte) time.Duration {
	return command.Whole(4*work.Item+command.OfBytes(len(args[2])))(ctx, args)
}
