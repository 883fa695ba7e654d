package trait

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Keys says which arguments are keys. A negative Last counts from the end.
type Keys struct {
	First, Last, Step int
	// Access has the flags of a key specification, or of one for the first key and
	// one for the rest, with a comma between.
	Access string
	// Find returns any further keys, whose places depend on the arguments. It has to agree with the
	// handler on all that the handler accepts, and may return none otherwise. Specs describes them.
	Find  func(args [][]byte) [][]byte
	Specs []Spec
}

// Spec tells clients of keys that move. With no Index, their places are unknown.
type Spec struct {
	Access string
	// The keys are at Index, or follow a Keyword that is looked for from there on.
	Index   int
	Keyword string
	// Counted says that their number comes first. Otherwise Last and Limit are as in COMMAND INFO.
	Counted     bool
	Last, Limit int
}

// AndCounted adds the keys that follow their number, which is the argument at a place.
func (k Keys) AndCounted(at int, access string) Keys {
	k.Specs = []Spec{{Access: access, Index: at, Counted: true}}
	k.Find = func(args [][]byte) [][]byte {
		if n, ok := resp.ParseInt(args[at]); ok && n > 0 && n < int64(len(args)-at) {
			return args[at+1:][:n]
		}
		return nil
	}
	return k
}

// Each visits the keys among some arguments.
func (k *Keys) Each(args [][]byte, visit func(key []byte)) {
	last := k.Last
	if last < 0 {
		last += len(args)
	}
	for i := k.First; i > 0 && i <= last; i += k.Step {
		visit(args[i])
	}
	if k.Find != nil {
		for _, key := range k.Find(args) {
			visit(key)
		}
	}
}

// Slot returns the one that all the keys have, and their number.
func (k *Keys) Slot(args [][]byte, in keyspace.Database, spend work.Spend) (slot hashmask.Slot, keys int, problem string) {
	if k.Last == 1 && k.Find == nil && len(args[1]) <= limits.Key {
		return in.SlotOf(args[1]), 1, ""
	}
	k.Each(args, func(key []byte) {
		if keys++; problem == "" && len(key) > limits.Key {
			problem = phrase.TooLong("key", limits.Key)
		} else if problem == "" {
			spend(work.Visit + work.OfBytes(2*len(key)))
			before := slot
			if slot = in.SlotOf(key); keys > 1 && slot != before {
				slot, problem = 0, phrase.ErrCrossSlot
			}
		}
	})
	return slot, keys, problem
}

// OneKey says that the first argument is the key.
func OneKey(access string) Keys { return Keys{First: 1, Last: 1, Step: 1, Access: access} }

// TwoKeys says that the first two arguments are keys.
func TwoKeys(access string) Keys { return Keys{First: 1, Last: 2, Step: 1, Access: access} }

// ManyKeys says that all arguments are keys.
func ManyKeys(access string) Keys { return Keys{First: 1, Last: -1, Step: 1, Access: access} }

// PairedKeys says that the arguments are keys and values in turn.
func PairedKeys(access string) Keys { return Keys{First: 1, Last: -1, Step: 2, Access: access} }
