package cluster

import (
	"math"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/glob"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/listing"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func countKeysInSlot(it *command.Iterator, args [][]byte) (command.Visitor, string) {
	switch slot, ok := resp.ParseInt(args[2]); {
	case !ok:
		return nil, phrase.ErrNotInteger
	case slot < 0 || slot >= hashmask.Slots:
		return nil, "ERR Invalid slot"
	default:
		return listing.Count().InSlot(it, hashmask.Slot(slot)), ""
	}
}

func getKeysInSlot(it *command.Iterator, args [][]byte) (command.Visitor, string) {
	slot, slotOK := resp.ParseInt(args[2])
	most, mostOK := resp.ParseInt(args[3])
	switch {
	case !slotOK || !mostOK:
		return nil, phrase.ErrNotInteger
	case slot < 0 || slot >= hashmask.Slots || most < 0:
		return nil, "ERR Invalid slot or number of keys"
	}
	return listing.Keys(glob.Everything).InSlot(it, hashmask.Slot(slot)).AtMost(int(min(most, math.MaxInt32))), ""
}
