package sorting

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

type options struct {
	descending, alpha bool
	// unsorted comes of a BY that is the same for all elements.
	unsorted bool
	// A negative count is all.
	offset, count int64
	by            *pattern
	gets          work.Vector[pattern]
	stores        bool
	destination   []byte
}

// findDestination returns the key after the last STORE.
func findDestination(args [][]byte) (found [][]byte) {
	for i := 2; i < len(args)-1; i++ {
		switch {
		case phrase.Is(args[i], "limit"):
			i += 2
		case phrase.Is(args[i], "by"), phrase.Is(args[i], "get"):
			i++
		case phrase.Is(args[i], "store"):
			i++
			found = args[i : i+1]
		}
	}
	return found
}

func (o *options) parse(ctx *command.Context, args [][]byte, mayStore bool) (problem string) {
	inCluster := !ctx.Standalone() && ctx.Database() == 0
	for o.count = -1; len(args) > 0 && problem == ""; {
		ctx.Spend(work.Visit)
		name := args[0]
		switch args = args[1:]; {
		case phrase.Is(name, "asc"), phrase.Is(name, "desc"):
			o.descending = phrase.Is(name, "desc")
		case phrase.Is(name, "alpha"):
			o.alpha = true
		case phrase.Is(name, "limit") && len(args) >= 2:
			offset, offsetOK := resp.ParseInt(args[0])
			count, countOK := resp.ParseInt(args[1])
			if o.offset, o.count, args = offset, count, args[2:]; !offsetOK || !countOK {
				problem = phrase.ErrNotInteger
			}
		case len(args) == 0:
			problem = phrase.ErrSyntax
		case phrase.Is(name, "store") && mayStore:
			o.stores, o.destination, args = true, args[0], args[1:]
		case phrase.Is(name, "by"):
			if o.by, args = new(parsePattern(ctx.Spend, args[0])), args[1:]; !o.by.varies {
				o.unsorted = true
			} else if inCluster {
				problem = "ERR BY option of SORT denied in Cluster mode."
			}
		case phrase.Is(name, "get") && inCluster:
			problem = "ERR GET option of SORT denied in Cluster mode."
		case phrase.Is(name, "get"):
			o.gets.Append(parsePattern(ctx.Spend, args[0]))
			args = args[1:]
		default:
			problem = phrase.ErrSyntax
		}
	}
	return problem
}

// window returns the part of so many elements that LIMIT asks for.
func (o *options) window(length int) (skip, count int) {
	skip = int(min(max(o.offset, 0), int64(length)))
	if count = length - skip; o.count >= 0 {
		count = int(min(o.count, int64(count)))
	}
	return skip, count
}
