package listing

import (
	"bytes"

	"github.com/hashmask-kv/hashmask/core/internal/command/internal/glob"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// MaxScanReply is the size at which a scan returns, whatever its COUNT.
const MaxScanReply = limits.ClientOutput

// Options are those of SCAN and its kin. They do not point into the request.
type Options struct {
	Pattern glob.Pattern
	Count   int64
	// NoValues leaves out the values of a hash's fields.
	NoValues bool
	// typeName is nil for any type.
	typeName []byte
}

// maxTypeName is longer than the name of any type.
const maxTypeName = 128

// Extra is the option that a command has beside MATCH and COUNT.
type Extra uint8

// The extra options.
const (
	NoExtra Extra = iota
	Type
	NoValues
)

// ParseOptions reads what follows the cursor.
func ParseOptions(args [][]byte, extra Extra, spend work.Spend) (o Options, problem string) {
	o = Options{Pattern: glob.Everything, Count: 10}
	for width := 0; len(args) > 0 && problem == ""; args = args[width:] {
		spend(work.Item)
		width = 2
		switch word := args[0]; {
		case extra == NoValues && phrase.Is(word, "novalues"):
			o.NoValues, width = true, 1
		case len(args) == 1:
			return o, phrase.ErrSyntax
		case phrase.Is(word, "match"):
			o.Pattern, problem = glob.Parse(args[1])
		case phrase.Is(word, "count"):
			var ok bool
			if o.Count, ok = resp.ParseInt(args[1]); !ok {
				problem = phrase.ErrNotInteger
			} else if o.Count < 1 {
				problem = phrase.ErrSyntax
			}
		case phrase.Is(word, "type") && extra == Type:
			// Valkey reads it as a C string.
			name, _, _ := bytes.Cut(args[1][:min(len(args[1]), maxTypeName)], []byte{0})
			o.typeName = append([]byte{}, name...)
		default:
			problem = phrase.ErrSyntax
		}
	}
	return o, problem
}

// TypeName returns what TYPE calls a kind of item.
func TypeName(kind store.Kind) string {
	switch kind {
	case store.Hash, store.Map:
		return "hash"
	case store.List:
		return "list"
	case store.Set:
		return "set"
	case store.SortedSet:
		return "zset"
	case store.Stream:
		return "stream"
	}
	return "string"
}
