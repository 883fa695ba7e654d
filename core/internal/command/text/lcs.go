package text

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/texts"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// lcsCell is the work for one pair of bytes.
const lcsCell = 3 * time.Nanosecond

// lcsStride is the pairs between two looks at the meter.
const lcsStride = 4096

type lcsOptions struct {
	length, indexes, withLength bool
	shortest                    int64
}

func (o *lcsOptions) parse(args [][]byte, spend work.Spend) (problem string) {
	for ; len(args) > 0; args = args[1:] {
		spend(work.Visit)
		switch word := args[0]; {
		case phrase.Is(word, "len"):
			o.length = true
		case phrase.Is(word, "idx"):
			o.indexes = true
		case phrase.Is(word, "withmatchlen"):
			o.withLength = true
		case phrase.Is(word, "minmatchlen") && len(args) > 1:
			var ok bool
			if o.shortest, ok = resp.ParseInt(args[1]); !ok {
				return phrase.ErrNotInteger
			}
			args = args[1:]
		default:
			return phrase.ErrSyntax
		}
	}
	if o.length && o.indexes {
		return "ERR If you want both the length and indexes, please just use IDX."
	}
	return ""
}

// match is a run of bytes that starts at a in one string and at b in the other.
type match struct{ a, b, length int }

// commonRuns returns a longest common subsequence, its last run first.
func commonRuns(a, b []byte, spend work.Spend) (runs []match, length int) {
	// lengths[i*width+j] is the answer for a[:i] and b[:j].
	width := len(b) + 1
	// The weight leaves out paged strings, so a Draft has to give up before the table is made.
	spend(min(work.OfAllocation(4*(len(a)+1)*width), work.DefaultTurn))
	lengths := make([]uint32, (len(a)+1)*width)
	spend(work.OfAllocation(4 * len(lengths)))
	for i := 0; i < len(a) && len(b) > 0; i++ {
		above, row := lengths[i*width:], lengths[(i+1)*width:]
		for j := range b {
			if j%lcsStride == 0 {
				spend(work.Visit + time.Duration(min(lcsStride, len(b)-j))*lcsCell)
			}
			if a[i] == b[j] {
				row[j+1] = above[j] + 1
			} else {
				row[j+1] = max(above[j+1], row[j])
			}
		}
	}
	for i, j := len(a), len(b); i > 0 && j > 0; {
		spend(2 * lcsCell)
		switch {
		case a[i-1] == b[j-1]:
			if n := len(runs); n == 0 || runs[n-1].a != i || runs[n-1].b != j {
				runs = append(runs, match{})
			}
			i, j, length = i-1, j-1, length+1
			runs[len(runs)-1] = match{i, j, runs[len(runs)-1].length + 1}
		case lengths[(i-1)*width+j] > lengths[i*width+j-1]:
			i--
		default:
			j--
		}
	}
	return runs, length
}

func lcs(ctx *command.Context, dst []byte, args [][]byte) []byte {
	// A lookup may delete its key and so move other values, but not the second time.
	ctx.Exists(args[2])
	var first, second texts.String
	firstWrong, secondWrong := first.Open(ctx, args[1]), second.Open(ctx, args[2])
	var o lcsOptions
	switch problem := o.parse(args[3:], ctx.Spend); {
	case firstWrong || secondWrong:
		return resp.AppendError(dst, "ERR The specified keys must contain string values")
	case problem != "":
		return resp.AppendError(dst, problem)
	case 4*int64(first.Len()+1)*int64(second.Len()+1) > limits.Value:
		return resp.AppendError(dst, "ERR Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len")
	}
	a := first.Bytes()
	runs, length := commonRuns(a, second.Bytes(), ctx.Spend)
	switch {
	case o.length:
		return phrase.AppendCount(dst, length)
	case o.indexes:
		return phrase.AppendIntEntry(o.appendMatches(resp.AppendBulk(ctx.AppendMap(dst, 2), "matches"), runs), "len", length)
	}
	common := make([]byte, 0, length)
	for _, run := range slices.Backward(runs) {
		common = append(common, a[run.a:][:run.length]...)
	}
	return resp.AppendBulk(dst, common)
}

func (o *lcsOptions) appendMatches(dst []byte, runs []match) []byte {
	runs = slices.DeleteFunc(runs, func(run match) bool { return int64(run.length) < o.shortest })
	dst = resp.AppendArray(dst, len(runs))
	for _, run := range runs {
		if o.withLength {
			dst = resp.AppendArray(dst, 3)
		} else {
			dst = resp.AppendArray(dst, 2)
		}
		for _, start := range []int{run.a, run.b} {
			dst = phrase.AppendCount(phrase.AppendCount(resp.AppendArray(dst, 2), start), start+run.length-1)
		}
		if o.withLength {
			dst = phrase.AppendCount(dst, run.length)
		}
	}
	return dst
}
