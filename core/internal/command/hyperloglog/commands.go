package hyperloglog

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func pfAdd(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var k sketch
	if problem := k.open(ctx, args[1]); problem != "" {
		return resp.AppendError(dst, problem)
	}
	k.load(len(args) - 2)
	changed := !k.text.Found
	for _, element := range args[2:] {
		result := k.raise(place(element, ctx.Spend))
		if result == corrupt {
			return resp.AppendError(dst, errCorrupt)
		}
		changed = changed || result == raised
	}
	if changed {
		k.save()
		ctx.Notify(command.StringEvent, "pfadd", args[1])
	}
	return phrase.AppendBool(dst, changed)
}

func pfCount(ctx *command.Context, dst []byte, args [][]byte) []byte {
	if len(args) > 2 {
		return countUnion(ctx, dst, args[1:])
	}
	var k sketch
	if problem := k.open(ctx, args[1]); problem != "" {
		return resp.AppendError(dst, problem)
	}
	estimate, ok := k.cached()
	if !ok {
		estimate, ok = k.recount()
	}
	if !ok {
		return resp.AppendError(dst, errCorrupt)
	}
	return resp.AppendInt(dst, estimate)
}

// recount stores its estimate if that can be done now. The reply is the same either way.
func (k *sketch) recount() (estimate int64, ok bool) {
	var r registers
	if !k.mergeInto(&r) {
		return 0, false
	}
	k.ctx.Spend(passCost)
	if estimate = r.estimate(); k.ctx.Writable() {
		k.cache(estimate)
	}
	return estimate, true
}

// merge raises the registers to those of each key's sketch.
func (r *registers) merge(ctx *command.Context, keys [][]byte) (anyDense bool, problem string) {
	for _, key := range keys {
		var k sketch
		if problem := k.open(ctx, key); problem != "" {
			return false, problem
		} else if !k.mergeInto(r) {
			return false, errCorrupt
		}
		anyDense = anyDense || k.isDense()
	}
	return anyDense, ""
}

func countUnion(ctx *command.Context, dst []byte, keys [][]byte) []byte {
	var r registers
	if _, problem := r.merge(ctx, keys); problem != "" {
		return resp.AppendError(dst, problem)
	}
	ctx.Spend(passCost)
	return resp.AppendInt(dst, r.estimate())
}

func pfMerge(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var r registers
	anyDense, problem := r.merge(ctx, args[1:])
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	// The destination was among them, and so is valid.
	var k sketch
	if k.open(ctx, args[1]); anyDense {
		k.replace(&r)
	} else {
		k.load(registerCount)
		ctx.Spend(passCost)
		for index, rank := range &r {
			if rank > 0 {
				k.raise(index, rank)
			}
		}
	}
	k.save()
	ctx.Notify(command.StringEvent, "pfadd", args[1])
	return phrase.AppendOK(dst)
}
