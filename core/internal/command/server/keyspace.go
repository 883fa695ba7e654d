package server

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/listing"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func dbSize(*command.Iterator, [][]byte) (command.Visitor, string) { return listing.Count(), "" }

func flush(_ *command.Iterator, args [][]byte) (command.Visitor, string) {
	if len(args) > 2 || len(args) == 2 && !command.Is(args[1], "sync") && !command.Is(args[1], "async") {
		return nil, command.ErrSyntax
	}
	return flusher{}, ""
}

// flusher deletes the named keys, and the cache-only values that stand in for them.
type flusher struct{}

func (flusher) Visit(it *command.Iterator, tx keyspace.Tx) (work int, ready bool) {
	for _, space := range []store.Space{store.Named, store.Shadow} {
		if n, known := tx.Count(space); n > 0 || !known {
			tx.Clear(space)
			work += 16 + n/4
		}
	}
	it.Skip()
	return work, true
}

func (flusher) AppendReply(dst []byte, _ *command.Iterator, _ resp.Version) []byte {
	return command.AppendOK(dst)
}

func (flusher) Size() int              { return 0 }
func (flusher) Merger() command.Merger { return allOK{} }

// allOK answers OK once every primary has.
type allOK struct{}

func (allOK) Merge([]byte, command.LeafIndex, [][]byte) bool { return false }
func (allOK) Size() int                                      { return 0 }
func (allOK) AppendReply(dst []byte, _ resp.Version) []byte  { return command.AppendOK(dst) }
