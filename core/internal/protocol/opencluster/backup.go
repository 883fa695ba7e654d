package opencluster

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/archive"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Archiver is a [Backend] that takes part in backups and restores. Both methods
// are called while the leaf's Tx is open.
type Archiver interface {
	// Pull returns the next part of a backup, or false if the request has to wait.
	Pull(archive.Pull) (archive.Part, bool)
	// InTurn reports false for a batch that a later one has overtaken, and
	// repeated for one that has been applied.
	InTurn(*archive.Batch) (inTurn, repeated bool)
}

// archive serves BackupPull and RestoreBatch.
func (p *Protocol) archive(f oc.Frame) {
	switch archiver, ok := p.service.backend.(Archiver); {
	case !ok:
		p.unknown(f)
	case f.Command == oc.BackupPull:
		p.pull(archiver, f)
	default:
		p.restore(archiver, f)
	}
}

func (p *Protocol) pull(archiver Archiver, f oc.Frame) {
	pull, err := archive.ParsePull(f.Payload)
	if err != nil {
		p.Reject(f, oc.CodeMalformed, err.Error())
		return
	}
	r := RequestOf(f).In(hashmask.Leaf(pull.Bucket))
	tx, verdict := p.conn.Backend.Open(r.Leaf(), keyspace.Read)
	if verdict != keyspace.Serve {
		p.conn.TurnAway(r, verdict)
		return
	}
	part, ready := archiver.Pull(pull)
	if !ready {
		tx.Finish()
		p.conn.TurnAway(r, keyspace.Wait)
		return
	}
	out := p.out()
	start := len(*out)
	*out = oc.Seal(part.Append(f.Reply(oc.BackupPart).Append(*out)), start)
	if part.State == archive.Last {
		p.conn.Finish(r, tx, keyspace.Read, oc.DefaultDurability, start)
	} else {
		// Only the last part makes the others count, and its ticket covers them.
		tx.Finish()
	}
}

func (p *Protocol) restore(archiver Archiver, f oc.Frame) {
	batch, err := archive.ParseBatch(f.Payload)
	if err != nil {
		p.Reject(f, oc.CodeMalformed, err.Error())
		return
	}
	r := RequestOf(f).In(batch.Leaf)
	tx := p.conn.Open(r, keyspace.Grow, func(tx keyspace.Tx) bool { return batchResident(tx, &batch) })
	if tx == nil {
		return
	}
	inTurn, repeated := archiver.InTurn(&batch)
	if !inTurn {
		tx.Finish()
		p.Reject(f, oc.CodeOutOfRange, "a later batch of this restore has been applied")
		return
	}
	if !repeated {
		eachChange(&batch, func(change *archive.Change) { applyChange(tx, change) })
	}
	start := len(*p.out())
	p.ack(f)
	p.conn.Finish(r, tx, keyspace.Grow, oc.Synced, start)
}

func eachChange(batch *archive.Batch, visit func(*archive.Change)) {
	// ParseBatch has checked them all.
	_ = archive.Each(batch.Changes, func(change *archive.Change) error {
		visit(change)
		return nil
	})
}

func batchResident(tx keyspace.Tx, batch *archive.Batch) bool {
	all := true
	eachChange(batch, func(change *archive.Change) { all = tx.Resident(change.Space(), change.Key) && all })
	return all
}

func applyChange(tx keyspace.Tx, change *archive.Change) {
	space := change.Space()
	if change.IsPut() {
		item := store.Item{Kind: change.Kind(), Value: change.Value}
		if now := tx.Now(); change.Expiry > 0 {
			item.Deadline = now + min(change.Expiry, host.Never-1-now)
		}
		tx.Put(space, change.Key, item)
		return
	}
	switch item, found := tx.Get(space, change.Key); {
	case !found || item.Kind != store.Hash:
		// Since an earlier batch began the hash, it has expired or a client has replaced it.
	case change.Action == archive.SetField:
		tx.SetField(space, change.Key, change.Field, change.Value)
	default:
		tx.DeleteField(space, change.Key, change.Field)
	}
}
