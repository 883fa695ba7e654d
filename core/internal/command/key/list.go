package key

import (
	"bytes"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/glob"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/listing"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func keys(_ *command.Iterator, args [][]byte) (command.Visitor, string) {
	pattern, problem := glob.Parse(args[1])
	return listing.Keys(pattern), problem
}

func scan(it *command.Iterator, args [][]byte) (command.Visitor, string) {
	from, ok := command.ParseCursor(args[1])
	if !ok {
		return nil, phrase.ErrCursor
	}
	it.StartAt(from)
	options, problem := listing.ParseOptions(args[2:], listing.Type, it.Spend)
	return listing.Scan(options), problem
}

// sampler takes a key from the first leaf that has one, in a random order of leaves.
type sampler struct {
	key  []byte
	seen int
	// tried is the last leaf that was entered at from.
	tried command.LeafIndex
	from  store.Cursor
}

func randomKey(it *command.Iterator, _ [][]byte) (command.Visitor, string) {
	it.Shuffle()
	return &sampler{tried: -1, from: command.RandomPage(it.Random())}, ""
}

func (s *sampler) Visit(it *command.Iterator, tx keyspace.Tx) (work int, ready bool) {
	const candidates = 32
	n, known := tx.Count(it.Database.Space())
	if known && n == 0 {
		it.Skip()
		return 0, true
	}
	consider := func(key []byte, _ store.Kind) {
		if s.seen++; it.Random().IntN(s.seen) == 0 {
			s.key = bytes.Clone(key)
		}
	}
	// A large leaf is first tried from a random position, and only then from its start.
	if leaf := it.At().Leaf; (n > candidates || !known) && s.tried != leaf {
		if _, ready = tx.Page(it.Database.Space(), s.from, candidates, consider); ready {
			s.tried = leaf
		}
	} else {
		ready = it.Page(tx, candidates, consider)
	}
	if s.seen > 0 {
		it.Stop()
	}
	return candidates, ready
}

func (s *sampler) AppendReply(dst []byte, _ *command.Iterator, version resp.Version) []byte {
	if s.seen == 0 {
		return version.AppendNull(dst)
	}
	return resp.AppendBulk(dst, s.key)
}

func (*sampler) Size() int              { return 0 }
func (*sampler) Merger() command.Merger { return new(command.FirstKey) }
