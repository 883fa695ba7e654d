package command

import (
	"strconv"

	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// onHash makes a handler of a function that works on the hash under the first key.
// A key that is not there is an empty hash.
func onHash(serve func(r *Runner, dst []byte, fields store.Fields, args [][]byte) []byte) handler {
	return func(r *Runner, dst []byte, args [][]byte) []byte {
		item, _, wrongType := r.lookup(args[1], store.Hash)
		if wrongType {
			return resp.AppendError(dst, errWrongType)
		}
		return serve(r, dst, item.Fields, args)
	}
}

func hGet(r *Runner, dst []byte, fields store.Fields, args [][]byte) []byte {
	value, found := fields.Get(args[2])
	dst, _ = r.appendValue(dst, value, found)
	return dst
}

func hMGet(r *Runner, dst []byte, fields store.Fields, args [][]byte) []byte {
	return r.appendValues(dst, args[2:], fields.Get)
}

func hLen(_ *Runner, dst []byte, fields store.Fields, _ [][]byte) []byte {
	return appendCount(dst, fields.Len())
}

func hStrLen(_ *Runner, dst []byte, fields store.Fields, args [][]byte) []byte {
	value, found := fields.Get(args[2])
	if !found {
		return appendCount(dst, 0)
	}
	return appendCount(dst, len(value))
}

func hExists(_ *Runner, dst []byte, fields store.Fields, args [][]byte) []byte {
	_, found := fields.Get(args[2])
	return appendBool(dst, found)
}

func hKeys(r *Runner, dst []byte, fields store.Fields, _ [][]byte) []byte {
	return r.appendFields(dst, fields, true, false)
}

func hVals(r *Runner, dst []byte, fields store.Fields, _ [][]byte) []byte {
	return r.appendFields(dst, fields, false, true)
}

func hGetAll(r *Runner, dst []byte, fields store.Fields, _ [][]byte) []byte {
	return r.appendFields(dst, fields, true, true)
}

func (r *Runner) appendFields(dst []byte, fields store.Fields, names, values bool) []byte {
	start, fits := len(dst), true
	if names && values {
		dst = r.appendMap(dst, fields.Len())
	} else {
		dst = resp.AppendArray(dst, fields.Len())
	}
	fields.Scan(0, func(field, value []byte) bool {
		if names && fits {
			dst, fits = r.appendValue(dst, field, true)
		}
		if values && fits {
			dst, fits = r.appendValue(dst, value, true)
		}
		return fits
	})
	if !fits {
		return resp.AppendError(dst[:start], replyTooLong())
	}
	return dst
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

// setFields stores pairs of a field and its value, and makes the hash unless it was found.
func (r *Runner) setFields(key []byte, found bool, pairs ...[]byte) (added int, problem string) {
	if !r.canChange(key, 1+len(pairs)/2, totalLength(pairs)) {
		return 0, errNoRoom
	}
	if !found {
		r.tx.Put(store.Named, key, store.Item{Kind: store.Hash})
	}
	for ; len(pairs) > 0; pairs = pairs[2:] {
		if r.tx.SetField(store.Named, key, pairs[0], pairs[1]) {
			added++
		}
	}
	return added, ""
}

func (r *Runner) hSet(name string, args [][]byte) (added int, problem string) {
	if len(args)%2 == 1 {
		return 0, wrongArity(name)
	}
	_, found, wrongType := r.lookup(args[1], store.Hash)
	if wrongType {
		return 0, errWrongType
	}
	return r.setFields(args[1], found, args[2:]...)
}

func hSet(r *Runner, dst []byte, args [][]byte) []byte {
	added, problem := r.hSet("hset", args)
	return appendCountOr(dst, added, problem)
}

func hMSet(r *Runner, dst []byte, args [][]byte) []byte {
	if _, problem := r.hSet("hmset", args); problem != "" {
		return resp.AppendError(dst, problem)
	}
	return AppendOK(dst)
}

func hSetNX(r *Runner, dst []byte, fields store.Fields, args [][]byte) []byte {
	if _, taken := fields.Get(args[2]); taken {
		return appendCount(dst, 0)
	}
	_, found, _ := r.lookup(args[1], store.Hash)
	added, problem := r.setFields(args[1], found, args[2:]...)
	return appendCountOr(dst, added, problem)
}

func appendCountOr(dst []byte, n int, problem string) []byte {
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	return appendCount(dst, n)
}

func hDel(r *Runner, dst []byte, fields store.Fields, args [][]byte) []byte {
	key, had, deleted := args[1], fields.Len(), 0
	if !r.canChange(key, 1+min(had, len(args)-2), totalLength(args[2:])) {
		return resp.AppendError(dst, errNoRoom)
	}
	for _, field := range args[2:] {
		if deleted < had && r.tx.DeleteField(store.Named, key, field) {
			deleted++
		}
	}
	if deleted > 0 && deleted == had {
		r.tx.Delete(store.Named, key)
	}
	return appendCount(dst, deleted)
}

func hIncrBy(r *Runner, dst []byte, args [][]byte) []byte {
	step, ok := resp.ParseInt(args[3])
	if !ok {
		return resp.AppendError(dst, errNotInteger)
	}
	item, found, wrongType := r.lookup(args[1], store.Hash)
	if wrongType {
		return resp.AppendError(dst, errWrongType)
	}
	old, has := item.Fields.Get(args[2])
	if !has {
		old = nil
	}
	sum, problem := addInt(old, has, step, "ERR hash value is not an integer")
	if problem == "" {
		r.scratch = strconv.AppendInt(r.scratch[:0], sum, 10)
		_, problem = r.setFields(args[1], found, args[2], r.scratch)
	}
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	return resp.AppendInt(dst, sum)
}

func hIncrByFloat(r *Runner, dst []byte, args [][]byte) []byte {
	step, ok := parseFloat(args[3])
	item, found, wrongType := r.lookup(args[1], store.Hash)
	switch {
	case !ok:
		return resp.AppendError(dst, errNotFloat)
	case step.IsInf():
		return resp.AppendError(dst, "ERR value is NaN or Infinity")
	case wrongType:
		return resp.AppendError(dst, errWrongType)
	}
	old, has := item.Fields.Get(args[2])
	sum, problem := addFloat(old, has, step, "ERR hash value is not a float")
	switch {
	case problem != "":
	case !r.canReply(dst, len(sum)+itemOverhead):
		problem = replyTooLong()
	default:
		_, problem = r.setFields(args[1], found, args[2], sum)
	}
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	return resp.AppendBulk(dst, sum)
}
