package hyperloglog

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func pfDebug(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var k sketch
	switch problem, verb := k.open(ctx, args[2]), args[1]; {
	case problem != "":
		return resp.AppendError(dst, problem)
	case !k.text.Found:
		return resp.AppendError(dst, "ERR The specified key does not exist")
	case command.Is(verb, "encoding") && k.isDense():
		return resp.AppendSimple(dst, "dense")
	case command.Is(verb, "encoding"):
		return resp.AppendSimple(dst, "sparse")
	case command.Is(verb, "decode") && k.isDense():
		return resp.AppendError(dst, "ERR HLL encoding is not sparse")
	case command.Is(verb, "decode"):
		return k.appendRuns(dst)
	case command.Is(verb, "todense"), command.Is(verb, "getreg"):
		return k.makeDense(dst, command.Is(verb, "getreg"))
	}
	return resp.AppendError(dst, command.Quoting("ERR Unknown PFDEBUG subcommand '%s'", args[1]))
}

func (k *sketch) appendRuns(dst []byte) []byte {
	var text []byte
	k.load(0)
	for at := 0; at < len(k.sparse.runs); {
		rank, length, size := cutRun(k.sparse.runs, at)
		switch k.ctx.Spend(work.Item); {
		case size == 0:
			return resp.AppendError(dst, errCorrupt)
		case rank > 0:
			text = fmt.Appendf(text, "v:%d,%d ", rank, length)
		default:
			text = fmt.Appendf(text, "%c:%d ", "zZ"[size-1], length)
		}
		at += size
	}
	return k.ctx.AppendElement(dst, text[:max(len(text)-1, 0)])
}

// makeDense appends the registers, or else whether it was sparse. Its estimate stays as fresh as it was.
func (k *sketch) makeDense(dst []byte, listsRegisters bool) []byte {
	var r registers
	wasSparse := !k.isDense()
	if !k.mergeInto(&r) {
		return resp.AppendError(dst, errCorrupt)
	}
	if wasSparse {
		k.replace(&r)
		k.store()
	}
	if !listsRegisters {
		return command.AppendBool(dst, wasSparse)
	}
	dst = resp.AppendArray(dst, registerCount)
	for _, rank := range &r {
		dst = k.ctx.Pace(resp.AppendInt(dst, int64(rank)), work.Visit)
	}
	return dst
}

// testElements is how many PFSELFTEST adds.
const testElements = 1 << 20

// pfSelfTest checks that the encodings agree and the estimates are close, as elements are added.
func pfSelfTest(ctx *command.NodeContext, dst []byte, _ [][]byte) []byte {
	// The standard error is 0.81%.
	const mostError = 0.05
	var element [8]byte
	dense, runs, fits := make([]byte, denseSize), sparse{runs: appendRun(nil, 0, registerCount)}, true
	for n := 1; n <= testElements; n++ {
		ctx.Spend(work.Visit)
		binary.LittleEndian.PutUint64(element[:], uint64(n))
		index, rank := place(element[:], ctx.Spend)
		from, to, shift := denseSpan(index)
		raiseDense(dense[from:to], shift, rank)
		if fits = fits && runs.raise(index, rank, ctx.Spend) != outgrown; n&(n-1) != 0 {
			continue
		}
		var fromDense, fromSparse registers
		ctx.Spend(3 * passCost)
		switch fromDense.mergeDense(dense); {
		case fits && (!fromSparse.mergeSparse(runs.runs) || fromSparse != fromDense):
			return resp.AppendError(dst, "TESTFAILED dense/sparse disagree")
		case math.Abs(float64(fromDense.estimate()-int64(n))) > max(1, mostError*float64(n)):
			return resp.AppendError(dst, fmt.Sprintf("TESTFAILED the estimate for %d elements is %d", n, fromDense.estimate()))
		}
	}
	return command.AppendOK(dst)
}
