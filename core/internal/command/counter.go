package command

import (
	"math"
	"strconv"

	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func incr(r *Runner, dst []byte, args [][]byte) []byte { return r.add(dst, args[1], 1) }

func decr(r *Runner, dst []byte, args [][]byte) []byte { return r.add(dst, args[1], -1) }

func incrBy(r *Runner, dst []byte, args [][]byte) []byte {
	step, ok := resp.ParseInt(args[2])
	if !ok {
		return resp.AppendError(dst, errNotInteger)
	}
	return r.add(dst, args[1], step)
}

func decrBy(r *Runner, dst []byte, args [][]byte) []byte {
	step, ok := resp.ParseInt(args[2])
	switch {
	case !ok:
		return resp.AppendError(dst, errNotInteger)
	case step == math.MinInt64:
		return resp.AppendError(dst, "ERR decrement would overflow")
	}
	return r.add(dst, args[1], -step)
}

func (r *Runner) add(dst, key []byte, step int64) []byte {
	item, found, wrongType := r.lookup(key, store.String)
	if wrongType {
		return resp.AppendError(dst, errWrongType)
	}
	sum, problem := addInt(item.Value, found, step, errNotInteger)
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	item.Value = strconv.AppendInt(r.scratch[:0], sum, 10)
	r.putBuilt(key, item)
	return resp.AppendInt(dst, sum)
}

// addInt adds to a stored number, which is 0 if it was not found.
func addInt(stored []byte, found bool, step int64, notInteger string) (sum int64, problem string) {
	old, ok := resp.ParseInt(stored)
	if found && !ok {
		return 0, notInteger
	}
	if sum = old + step; (sum < old) != (step < 0) {
		return 0, errOverflow
	}
	return sum, ""
}

func incrByFloat(r *Runner, dst []byte, args [][]byte) []byte {
	item, found, wrongType := r.lookup(args[1], store.String)
	step, ok := parseFloat(args[2])
	switch {
	case wrongType:
		return resp.AppendError(dst, errWrongType)
	case !ok:
		return resp.AppendError(dst, errNotFloat)
	}
	sum, problem := addFloat(item.Value, found, step, errNotFloat)
	if problem == "" && !r.canChange(args[1], 1, len(sum)) {
		problem = errNoRoom
	}
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	if dst, ok = r.appendValue(dst, sum, true); ok {
		item.Value = sum
		r.tx.Put(store.Named, args[1], item)
	}
	return dst
}
