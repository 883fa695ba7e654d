package text

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

type lcsOptions struct {
	length, indexes, withLength bool
	shortest                    int64
}

func (o *lcsOptions) parse(args [][]byte) (problem string) {
	for ; len(args) > 0; args = args[1:] {
		switch word := args[0]; {
		case command.Is(word, "len"):
			o.length = true
		case command.Is(word, "idx"):
			o.indexes = true
		case command.Is(word, "withmatchlen"):
			o.withLength = true
		case command.Is(word, "minmatchlen") && len(args) > 1:
			var ok bool
			if o.shortest, ok = resp.ParseInt(args[1]); !ok {
				return command.ErrNotInteger
			}
			args = args[1:]
		default:
			return command.ErrSyntax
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
func commonRuns(a, b []byte) (runs []match, length int) {
	// lengths[i*width+j] is the answer for a[:i] and b[:j].
	width := len(b) + 1
	lengths := make([]uint32, (len(a)+1)*width)
	for i := range a {
		above, row := lengths[i*width:], lengths[(i+1)*width:]
		for j := range b {
			if a[i] == b[j] {
				row[j+1] = above[j] + 1
			} else {
				row[j+1] = max(above[j+1], row[j])
			}
		}
	}
	for i, j := len(a), len(b); i > 0 && j > 0; {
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
	first, _, firstWrong := ctx.Lookup(args[1], store.String)
	// The second lookup may delete its key, and so move the first value.
	a := slices.Clone(first.Value)
	second, _, secondWrong := ctx.Lookup(args[2], store.String)
	var o lcsOptions
	switch problem := o.parse(args[3:]); {
	case firstWrong || secondWrong:
		return resp.AppendError(dst, "ERR The specified keys must contain string values")
	case problem != "":
		return resp.AppendError(dst, problem)
	case 4*int64(len(a)+1)*int64(len(second.Value)+1) > limits.Value:
		return resp.AppendError(dst, "ERR Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len")
	}
	runs, length := commonRuns(a, second.Value)
	switch {
	case o.length:
		return command.AppendCount(dst, length)
	case o.indexes:
		return command.AppendIntEntry(o.appendMatches(resp.AppendBulk(ctx.AppendMap(dst, 2), "matches"), runs), "len", length)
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
			dst = command.AppendCount(command.AppendCount(resp.AppendArray(dst, 2), start), start+run.length-1)
		}
		if o.withLength {
			dst = command.AppendCount(dst, run.length)
		}
	}
	return dst
}
