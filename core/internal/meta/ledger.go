package meta

import (
	"encoding/binary"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
)

// maxLedger bounds a ledger, maxReplies one client's replies in it, and
// maxKeptReply one of those.
const (
	maxLedger    = 4 << 10
	maxReplies   = 3 << 10
	maxKeptReply = 2 << 10
)

// LedgerRoom is the part of a Tx that a write must leave for its ledger: the item,
// its key, and what a change takes beside those.
const LedgerRoom = maxLedger + 2 + 32

// Ledger is an item that records the latest writes of some clients to one leaf.
// The zero value is ready, and holds one such item at a time.
// A byte of the client's ID chooses it, so a leaf has at most 256. Its numbers
// are varints, and its times are readings of the bucket's clock:
//
//	ledger   version, reign, floor, accounts from the oldest on
//	account  client (8 bytes), time, last, length of the replies, replies
//	reply    number, length, bytes
type Ledger struct {
	// floor is the last write of any account that was dropped before its time, or 0.
	floor time.Duration
	// others are the accounts of the other clients, and own that of the running command's.
	others []account
	own    account

	key [2]byte
	// stored is a copy of the item, which the accounts point into.
	stored, replies, value []byte
	// These are room for the key of a reply that is kept apart, and for its entry.
	apart, entry []byte
}

// account is one client's part of a ledger.
type account struct {
	client uint64
	// last is the number of its last write, and time when that was recorded.
	last    uint64
	time    time.Duration
	replies []byte
}

// accountOverhead is the most that an account takes beside its replies, and
// more than a ledger takes beside its accounts.
const accountOverhead = 8 + 2*binary.MaxVarintLen64 + 2

func (f *fields) reply() (number uint64, reply []byte) { return f.number(), f.take(f.number()) }

func (f *fields) account() account {
	var client [8]byte
	copy(client[:], f.take(8))
	return account{client: binary.BigEndian.Uint64(client[:]), time: time.Duration(f.number()), last: f.number(), replies: f.take(f.number())}
}

// load reads a stored ledger, or an empty one, for a client.
func (l *Ledger) load(value []byte, client uint64, tenure keyspace.Tenure, now time.Duration) {
	l.stored = append(l.stored[:0], value...)
	in := fields(l.stored)
	in.take(1)
	// The clock may have leapt since another reign. All that is certain of its
	// times is that they came before this one.
	inherited := clustermap.Epoch(in.number()) != tenure.Reign
	if l.floor = time.Duration(in.number()); inherited && l.floor != 0 {
		l.floor = tenure.Since
	}
	if now-l.floor >= keyspace.Grace {
		l.floor = 0
	}
	l.others, l.own = l.others[:0], account{client: client}
	for len(in) > 0 {
		a := in.account()
		if inherited {
			a.time = tenure.Since
		}
		if a.client == client {
			l.own = a
		} else if now-a.time < keyspace.Grace {
			l.others = append(l.others, a)
		}
	}
}

func (a *account) find(number uint64) (reply []byte, found bool) {
	for in := fields(a.replies); len(in) > 0; {
		if n, reply := in.reply(); n == number {
			return reply, true
		}
	}
	return nil, false
}

// add records a new write.
func (l *Ledger) add(number uint64, entry []byte) {
	l.replies = append(l.replies[:0], l.own.replies...)
	if entry != nil && len(entry) <= maxKeptReply {
		l.replies = append(binary.AppendUvarint(binary.AppendUvarint(l.replies, number), uint64(len(entry))), entry...)
	}
	l.own.last, l.own.replies = number, l.replies
}

// encode returns the item's value. The oldest accounts give way if it is full.
func (l *Ledger) encode(reign clustermap.Epoch) []byte {
	first, size := len(l.others), 2*accountOverhead+len(l.own.replies)
	for ; first > 0; first-- {
		if size += accountOverhead + len(l.others[first-1].replies); size > maxLedger {
			l.floor = max(l.floor, l.others[first-1].time)
			break
		}
	}
	l.value = binary.AppendUvarint(binary.AppendUvarint(append(l.value[:0], version), uint64(reign)), uint64(l.floor))
	for i := first; i < len(l.others); i++ {
		l.value = l.others[i].append(l.value)
	}
	l.value = l.own.append(l.value)
	return l.value
}

func (a *account) append(dst []byte) []byte {
	dst = binary.AppendUvarint(binary.BigEndian.AppendUint64(dst, a.client), uint64(a.time))
	return append(binary.AppendUvarint(binary.AppendUvarint(dst, a.last), uint64(len(a.replies))), a.replies...)
}
