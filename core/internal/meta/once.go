package meta

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Status is what a leaf knows of a write that may have been sent before.
type Status uint8

const (
	// Fresh writes have certainly not been applied, and it is their turn.
	Fresh Status = iota
	// Repeated writes have been applied, and their reply was kept.
	Repeated
	// Forgotten writes may have been applied, and must not be now.
	Forgotten
	// OutOfOrder writes follow one that has not been applied.
	OutOfOrder
	// Cold writes are Repeated, but their reply is on the disk. A job never finds one.
	Cold
)

const (
	// maxAge is the age up to which a write without an account cannot have had one.
	// An account lasts for Grace on some primary's clock, which may be the faster.
	maxAge = keyspace.Grace * 7 / 8
	// ledgerStep rounds a ledger's deadline, so that few writes have to move it.
	ledgerStep = keyspace.Grace / 4
)

func (l *Ledger) keyOf(client uint64) []byte {
	// Mixing spreads the IDs of clients that count instead of drawing.
	l.key = [2]byte{ledgerPrefix, byte(client * 0x9E3779B97F4A7C15 >> 56)}
	return l.key[:]
}

// Resident reports whether Lookup can do without the disk.
func (l *Ledger) Resident(tx keyspace.Tx, once *oc.Once) bool {
	return tx.Resident(store.Meta, l.keyOf(once.Client))
}

// Lookup says what is known of a write. age is no less than the time since it was first sent.
// The reply is valid until the next Lookup, or change.
//
// A client's writes to a leaf are applied in the order of their numbers, so its
// account shuts out every late one. Where there is no account, the write's age
// has to show that none can have expired or been dropped since it was sent.
func (l *Ledger) Lookup(tx keyspace.Tx, once *oc.Once, age time.Duration) (_ Status, reply []byte) {
	now := tx.Now()
	item, _ := tx.Get(store.Meta, l.keyOf(once.Client))
	l.load(item.Value, once.Client, tx.Tenure(), now)
	switch {
	case once.Number <= l.own.last:
		if reply, found := l.own.find(once.Number); found {
			return l.fetch(tx, once.Number, reply)
		}
		return Forgotten, nil
	case l.own.last == 0 && (age >= maxAge || l.floor != 0 && now-age <= l.floor):
		return Forgotten, nil
	case once.After > l.own.last:
		return OutOfOrder, nil
	}
	return Fresh, nil
}

// Add records the reply to a write that Lookup has just found Fresh. nil stands for one too long to keep.
// apart says that every member knows of replies that are kept so.
func (l *Ledger) Add(tx keyspace.Tx, once *oc.Once, reply []byte, apart bool) {
	if l.trim(tx, once.Oldest); apart {
		reply = l.entryFor(tx, once.Number, reply, deadlineAt(tx.Now()))
	}
	l.add(once.Number, reply)
	if len(l.own.replies) > maxReplies || apartSize(reply) > 0 {
		l.trim(tx, once.Oldest)
	}
	l.Store(tx)
}

// Store puts back the ledger that Lookup has read. A Repeated write does so too,
// since only a Tx that changes something can ask for a sync.
func (l *Ledger) Store(tx keyspace.Tx) {
	now := tx.Now()
	l.own.time = now
	tx.Put(store.Meta, l.key[:], store.Item{Value: l.encode(tx.Tenure().Reign), Deadline: deadlineAt(now)})
}

func deadlineAt(now time.Duration) time.Duration {
	return (now + keyspace.Grace).Truncate(ledgerStep) + ledgerStep
}
