package server

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/listing"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func dbSize(*command.Iterator, [][]byte) (command.Visitor, string) { return listing.Count(), "" }

func checkFlush(args [][]byte) (problem string) {
	if len(args) > 2 || len(args) == 2 && !phrase.Is(args[1], "sync") && !phrase.Is(args[1], "async") {
		return phrase.ErrSyntax
	}
	return ""
}

func flushAll(it *command.Iterator, args [][]byte) (command.Visitor, string) {
	it.Database = 0
	return flusher{store.Named, store.Shadow, store.Numbered}, checkFlush(args)
}

func flushDatabase(it *command.Iterator, args [][]byte) (command.Visitor, string) {
	if it.Database != 0 {
		return flusher{store.Numbered}, checkFlush(args)
	}
	return flusher{store.Named, store.Shadow}, checkFlush(args)
}

// flusher clears some spaces. The cache-only values go with the keys that they stand in for.
type flusher []store.Space

func (f flusher) Visit(it *command.Iterator, tx keyspace.Tx) (work int, ready bool) {
	if !tx.Unheld() {
		return 0, false
	}
	for _, space := range f {
		if n, known := tx.Count(space); n > 0 || !known {
			tx.Clear(space)
			work += 16
		}
	}
	it.Skip()
	return work, true
}

func (flusher) AppendReply(dst []byte, _ *command.Iterator, _ resp.Version) []byte {
	return phrase.AppendOK(dst)
}

func (flusher) Size() int              { return 0 }
func (flusher) Merger() command.Merger { return allOK{} }

// allOK answers OK once every primary has.
type allOK struct{}

func (allOK) Merge([]byte, command.LeafIndex, [][]byte) bool { return false }
func (allOK) Size() int                                      { return 0 }
func (allOK) AppendReply(dst []byte, _ resp.Version) []byte  { return phrase.AppendOK(dst) }
