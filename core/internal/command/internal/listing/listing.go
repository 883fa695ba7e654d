package listing

import (
	"bytes"
	"math"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/glob"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// reply is what a listing answers with.
type reply uint8

const (
	withKeys reply = iota
	withCursor
	withCount
)

// tally is what a listing has found: a number of keys, and their bytes in RESP.
type tally struct{ keys, bytes int }

// Listing is a [command.Visitor] that gathers or counts keys.
type Listing struct {
	options Options
	reply   reply
	// slot is the only one that counts, if oneSlot.
	slot    hashmask.Slot
	oneSlot bool
	most    int
	encoded command.Chain
	scratch []byte
	// unmatched has the keys of the last page that are too costly to match during a Tx.
	unmatched [][]byte
	// settled is what had been found before the iteration came to leaf.
	found, settled tally
	leaf           command.LeafIndex
}

func newListing(reply reply, options Options) *Listing {
	return &Listing{options: options, reply: reply, most: math.MaxInt, leaf: -1}
}

// Keys returns a listing of all the keys that match.
func Keys(pattern glob.Pattern) *Listing {
	return newListing(withKeys, Options{Pattern: pattern, Count: math.MaxInt64})
}

// Count returns a listing that only counts the keys.
func Count() *Listing {
	return newListing(withCount, Options{Pattern: glob.Everything, Count: math.MaxInt64})
}

// Scan returns a listing of some keys, with a cursor.
func Scan(options Options) *Listing { return newListing(withCursor, options) }

// InSlot narrows the listing, and its iterator, to a slot.
func (l *Listing) InSlot(it *command.Iterator, slot hashmask.Slot) *Listing {
	it.Only(slot)
	l.slot, l.oneSlot = slot, true
	return l
}

// AtMost ends the listing at a number of keys.
func (l *Listing) AtMost(keys int) *Listing {
	l.most = keys
	return l
}

func (l *Listing) wants(key []byte, kind store.Kind) bool {
	o := &l.options
	return l.found.keys < l.most && (!l.oneSlot || hashmask.SlotOf(key) == l.slot) &&
		(o.typeName == nil || phrase.Is(o.typeName, TypeName(kind)))
}

// Visit implements [command.Visitor].
func (l *Listing) Visit(it *command.Iterator, tx keyspace.Tx) (keys int, ready bool) {
	if leaf := it.At().Leaf; l.leaf != leaf {
		l.leaf, l.settled = leaf, l.found
	} else if it.AtLeafStart() {
		// A leaf that is begun again must not count twice.
		l.found = l.settled
		l.encoded.Truncate(l.settled.bytes)
	}
	if n, known := tx.Count(it.Database.Space()); known && (n == 0 || l.reply == withCount && !l.oneSlot) {
		l.found = tally{l.settled.keys + n, l.settled.bytes}
		l.encoded.Truncate(l.settled.bytes)
		it.Skip()
		return 0, true
	}
	o := &l.options
	limit := int(min(o.Count, command.PageSize))
	ready = it.Page(tx, limit, func(key []byte, kind store.Kind) {
		o.Count, keys = o.Count-1, keys+1
		switch it.Count(work.OfBytes(len(key))); {
		case !l.wants(key, kind):
		case o.Pattern.Weight(len(key)) > costlyMatch:
			l.unmatched = append(l.unmatched, bytes.Clone(key))
		default:
			l.match(key, it.Count)
		}
	})
	if it.At().Page != 0 {
		// The page was full, if only of keys that have expired.
		keys = max(keys, limit)
	}
	l.stopIfEnough(it)
	return keys, ready
}

// Lose forgets what it has found of one slot, since a part of that would pass for all.
func (l *Listing) Lose() {
	if l.oneSlot {
		l.found = tally{}
		l.encoded.Truncate(0)
	}
}

// costlyMatch keeps the matching of a page within a few turns.
const costlyMatch = 2 * work.DefaultTurn / command.PageSize

func (l *Listing) match(key []byte, spend work.Spend) {
	if !l.options.Pattern.Matches(key, spend) {
		return
	}
	if l.reply != withCount {
		l.scratch = resp.AppendBulk(l.scratch[:0], key)
		l.encoded.Write(l.scratch)
	}
	l.found = tally{l.found.keys + 1, l.encoded.Len()}
}

func (l *Listing) stopIfEnough(it *command.Iterator) {
	if l.options.Count <= 0 || l.found.keys >= l.most || l.overflows() || l.reply == withCursor && l.encoded.Len() >= MaxScanReply {
		it.Stop()
	}
}

// IsBehind implements [command.Laggard].
func (l *Listing) IsBehind() bool { return len(l.unmatched) > 0 }

// CatchUp implements [command.Laggard].
func (l *Listing) CatchUp(it *command.Iterator) {
	for _, key := range l.unmatched {
		it.Spend(work.OfBytes(len(key)))
		l.match(key, it.Spend)
	}
	l.unmatched = nil
	l.stopIfEnough(it)
}

// Tail implements [command.Tailed].
func (l *Listing) Tail() command.Chain {
	if l.overflows() {
		return command.Chain{}
	}
	return l.encoded
}

func (l *Listing) overflows() bool { return l.encoded.Len() > limits.Reply-command.SmallReply }

// Size implements [command.Visitor].
func (l *Listing) Size() int { return l.encoded.Len() + phrase.TotalLength(l.unmatched) }

// AppendReply implements [command.Visitor].
func (l *Listing) AppendReply(dst []byte, it *command.Iterator, _ resp.Version) []byte {
	if l.overflows() {
		return resp.AppendError(dst, phrase.ReplyTooLong()+"; use SCAN")
	}
	return l.reply.append(dst, it.At(), l.found.keys)
}

func (r reply) append(dst []byte, at command.Cursor, keys int) []byte {
	switch r {
	case withCount:
		return phrase.AppendCount(dst, keys)
	case withCursor:
		dst = at.BeginReply(dst)
	}
	return resp.AppendArray(dst, keys)
}
