package command

import (
	"math"
	"strconv"

	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func get(r *Runner, dst []byte, args [][]byte) []byte {
	item, found := r.tx.Get(store.Named, args[1])
	switch {
	case !found:
		return resp.AppendNull(dst)
	case item.Kind != store.String:
		return resp.AppendError(dst, errWrongType)
	}
	return resp.AppendBulk(dst, item.Value)
}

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
	var old int64
	item, found := r.tx.Get(store.Named, key)
	if found {
		if item.Kind != store.String {
			return resp.AppendError(dst, errWrongType)
		}
		var ok bool
		if old, ok = resp.ParseInt(item.Value); !ok {
			return resp.AppendError(dst, errNotInteger)
		}
	} else {
		item = store.Item{Kind: store.String}
	}
	sum := old + step
	if (sum < old) != (step < 0) {
		return resp.AppendError(dst, errOverflow)
	}
	r.scratch = strconv.AppendInt(r.scratch[:0], sum, 10)
	item.Value = r.scratch
	r.tx.Put(store.Named, key, item)
	return resp.AppendInt(dst, sum)
}
