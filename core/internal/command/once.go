package command

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Recollection is what a leaf knows of a write that may have been sent before.
type Recollection uint8

const (
	// Fresh writes have certainly not been applied, and it is their turn.
	Fresh Recollection = iota
	// Repeated writes have been applied, and their reply was kept.
	Repeated
	// Forgotten writes may have been applied, and must not be now.
	Forgotten
	// OutOfOrder writes follow one that has not been applied.
	OutOfOrder
)

const (
	// maxAge is the age up to which a write without an account cannot have had one.
	// An account lasts for Grace on some primary's clock, which may be the faster.
	maxAge = keyspace.Grace * 7 / 8
	// ledgerStep rounds a ledger's deadline, so that few writes have to move it.
	ledgerStep = keyspace.Grace / 4
)

func (l *ledger) keyOf(client uint64) []byte {
	// Mixing spreads the IDs of clients that count instead of drawing.
	l.key = [2]byte{ledgerPrefix, byte(client * 0x9E3779B97F4A7C15 >> 56)}
	return l.key[:]
}

// OnceResident reports whether Recall can do without the disk.
func (r *Runner) OnceResident(tx keyspace.Tx, once *opencluster.Once) bool {
	return tx.Resident(store.Meta, r.ledger.keyOf(once.Client))
}

// Recall looks a write up. age is no less than the time since it was first sent.
// The reply is valid until the next Recall.
//
// A client's writes to a leaf are applied in the order of their numbers, so its
// account shuts out every late one. Where there is no account, the write's age
// has to show that none can have expired or been dropped since it was sent.
func (r *Runner) Recall(tx keyspace.Tx, once *opencluster.Once, age time.Duration) (_ Recollection, reply []byte) {
	l, now := &r.ledger, tx.Now()
	item, _ := tx.Get(store.Meta, l.keyOf(once.Client))
	l.load(item.Value, once.Client, tx.Tenure(), now)
	switch {
	case once.Number <= l.own.last:
		if reply, found := l.own.find(once.Number); found {
			return Repeated, reply
		}
		return Forgotten, nil
	case l.own.last == 0 && (age >= maxAge || l.floor != 0 && now-age <= l.floor):
		return Forgotten, nil
	case once.After > l.own.last:
		return OutOfOrder, nil
	}
	return Fresh, nil
}

// RunOnce appends the reply that run gives to a write that Recall has just found
// Fresh, and records it.
func (r *Runner) RunOnce(dst []byte, tx keyspace.Tx, once *opencluster.Once, run func([]byte, keyspace.Tx) []byte) []byte {
	start := len(dst)
	r.ledger.open = true
	dst = run(dst, tx)
	r.ledger.open = false
	r.ledger.add(once.Number, once.Oldest, dst[start:])
	r.Record(tx)
	return dst
}

// Record stores the ledger that Recall has read. A Repeated write does so too,
// since only a Tx that changes something can ask for a sync.
func (r *Runner) Record(tx keyspace.Tx) {
	l, now := &r.ledger, tx.Now()
	l.own.time = now
	deadline := (now + keyspace.Grace).Truncate(ledgerStep) + ledgerStep
	tx.Put(store.Meta, l.key[:], store.Item{Value: l.encode(tx.Tenure().Reign), Deadline: deadline})
}
