package command

import (
	"bytes"

	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func (r *Runner) exists(key []byte) bool {
	_, found := r.tx.Get(store.Named, key)
	return found
}

func del(r *Runner, dst []byte, args [][]byte) []byte {
	count := 0
	for _, key := range args[1:] {
		if r.tx.Delete(store.Named, key) {
			count++
		}
	}
	return appendCount(dst, count)
}

func exists(r *Runner, dst []byte, args [][]byte) []byte {
	count := 0
	for _, key := range args[1:] {
		if r.exists(key) {
			count++
		}
	}
	return appendCount(dst, count)
}

func typeName(kind store.Kind) string {
	if kind == store.Hash {
		return "hash"
	}
	return "string"
}

func keyType(r *Runner, dst []byte, args [][]byte) []byte {
	item, found := r.tx.Get(store.Named, args[1])
	if !found {
		return resp.AppendSimple(dst, "none")
	}
	return resp.AppendSimple(dst, typeName(item.Kind))
}

const errNoKey = "ERR no such key"

func rename(r *Runner, dst []byte, args [][]byte) []byte {
	switch from, to := args[1], args[2]; {
	case !r.exists(from):
		return resp.AppendError(dst, errNoKey)
	case !bytes.Equal(from, to) && !r.move(from, to):
		return resp.AppendError(dst, errNoRoom)
	}
	return AppendOK(dst)
}

func renameNX(r *Runner, dst []byte, args [][]byte) []byte {
	switch from, to := args[1], args[2]; {
	case !r.exists(from):
		return resp.AppendError(dst, errNoKey)
	case r.exists(to):
		return appendBool(dst, false)
	case !r.move(from, to):
		return resp.AppendError(dst, errNoRoom)
	}
	return appendBool(dst, true)
}

func parseCopy(args [][]byte, standalone bool) (replace bool, problem string) {
	var database int64
	for ; len(args) > 0; args = args[1:] {
		switch {
		case is(args[0], "replace"):
			replace = true
		case is(args[0], "db") && len(args) > 1:
			var ok bool
			if database, ok = resp.ParseInt(args[1]); !ok {
				return false, errNotInteger
			} else if database < 0 || database > 15 || database > 0 && standalone {
				return false, errNoDatabase
			}
			args = args[1:]
		default:
			return false, errSyntax
		}
	}
	if database != 0 {
		return false, "ERR Copying to another database is not allowed in cluster mode"
	}
	return replace, ""
}

func copyKey(r *Runner, dst []byte, args [][]byte) []byte {
	from, to := args[1], args[2]
	switch replace, problem := parseCopy(args[3:], r.client.Standalone); {
	case problem != "":
		return resp.AppendError(dst, problem)
	case bytes.Equal(from, to):
		return resp.AppendError(dst, "ERR source and destination objects are the same")
	case !r.exists(from) || !replace && r.exists(to):
		return appendBool(dst, false)
	case !r.duplicate(from, to):
		return resp.AppendError(dst, errNoRoom)
	}
	return appendBool(dst, true)
}

func (r *Runner) move(from, to []byte) (fits bool) {
	return r.duplicate(from, to) && r.tx.Delete(store.Named, from)
}

// duplicate copies an item that exists, with its deadline, unless it is too large.
// It reads all of it first, since any change may move what Get gave.
func (r *Runner) duplicate(from, to []byte) (fits bool) {
	item, _ := r.tx.Get(store.Named, from)
	if !r.canChange(to, 2+item.Fields.Len(), len(from)+len(item.Value)+item.Fields.Bytes()) {
		return false
	}
	pairs := cloneAll(pairsOf(item.Fields))
	item.Value = append(r.scratch[:0], item.Value...)
	r.putBuilt(to, item)
	for ; len(pairs) > 0; pairs = pairs[2:] {
		r.tx.SetField(store.Named, to, pairs[0], pairs[1])
	}
	return true
}

// cloneAll replaces each string of a list with a copy that is never nil.
func cloneAll(list [][]byte) [][]byte {
	memory := make([]byte, 0, totalLength(list))
	for i, text := range list {
		memory = append(memory, text...)
		list[i] = memory[len(memory)-len(text) : len(memory) : len(memory)]
	}
	return list
}
