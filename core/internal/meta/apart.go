package meta

import (
	"encoding/binary"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// From cluster version 2, a reply that would crowd its ledger is kept apart, in an item that
// is written once. The ledger has apartMark and its length instead. The item is deleted with
// that entry, or else expires. Whoever holds the ledger holds these items too.
const (
	// MaxReply bounds a reply that is kept apart, and maxApart all those of one account.
	MaxReply = limits.WholeValue
	maxApart = 64 * MaxReply
	// A reply stays in the ledger if it is tiny, or its account's stay below crowded. So
	// maxReplies is enough for the 64 writes that the Go client sends ahead.
	tiny, crowded = 24, 1 << 10
	// apartMark starts no reply.
	apartMark = 0xFF
	// apartRoom is more than a change to such an item takes beside its value.
	apartRoom = 64
)

// apartSize returns the length of the reply that an entry stands for, or 0 if it is the reply itself.
func apartSize(entry []byte) int {
	if len(entry) == 0 || entry[0] != apartMark {
		return 0
	}
	in := fields(entry[1:])
	return int(in.number())
}

func (l *Ledger) apartKey(number uint64) []byte {
	l.apart = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(append(l.apart[:0], replyPrefix), l.own.client), number)
	return l.apart
}

// entryFor returns what the ledger is to have for a reply, or nil if that is not kept.
func (l *Ledger) entryFor(tx keyspace.Tx, number uint64, reply []byte, deadline time.Duration) []byte {
	switch {
	case len(reply) <= tiny || len(l.own.replies)+len(reply) <= crowded:
		return reply
	case len(reply) > MaxReply || tx.Room() < len(reply)+apartRoom+LedgerRoom:
		return nil
	}
	tx.Put(store.Meta, l.apartKey(number), store.Item{Value: reply, Deadline: deadline})
	l.entry = binary.AppendUvarint(append(l.entry[:0], apartMark), uint64(len(reply)))
	return l.entry
}

// trim drops the replies before oldest, and then as many as it must.
func (l *Ledger) trim(tx keyspace.Tx, oldest uint64) {
	apart := 0
	for in := fields(l.own.replies); len(in) > 0; {
		_, entry := in.reply()
		apart += apartSize(entry)
	}
	for in := fields(l.own.replies); len(in) > 0; l.own.replies = in {
		number, entry := in.reply()
		if number >= oldest && len(l.own.replies) <= maxReplies && apart <= maxApart {
			return
		}
		if size := apartSize(entry); size > 0 {
			if apart -= size; tx.Room() >= apartRoom+LedgerRoom {
				tx.Delete(store.Meta, l.apartKey(number))
			}
		}
	}
}

// fetch returns the reply that an entry stands for.
func (l *Ledger) fetch(tx keyspace.Tx, number uint64, entry []byte) (Status, []byte) {
	if apartSize(entry) == 0 {
		return Repeated, entry
	}
	if !tx.Resident(store.Meta, l.apartKey(number)) {
		return Cold, nil
	}
	if item, found := tx.Get(store.Meta, l.apart); found {
		return Repeated, item.Value
	}
	return Forgotten, nil
}
