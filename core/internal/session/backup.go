package session

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/archive"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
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
func (c *session) archive(f opencluster.Frame) {
	switch archiver, ok := c.set.backend.(Archiver); {
	case !ok:
		out := c.out()
		*out = opencluster.AppendUnknown(*out, f)
	case f.Command == opencluster.BackupPull:
		c.pull(archiver, f)
	default:
		c.restore(archiver, f)
	}
}

// turnAwayFrom waits, redirects or refuses a command that names its leaf.
func (c *session) turnAwayFrom(leaf hashmask.Leaf, r request, verdict keyspace.Verdict) {
	if why, refuse := c.divert(r, leaf, verdict); refuse {
		c.refuse(r, why)
	}
}

func (c *session) pull(archiver Archiver, f opencluster.Frame) {
	pull, err := archive.ParsePull(f.Payload)
	if err != nil {
		c.reject(f, opencluster.CodeMalformed, err.Error())
		return
	}
	leaf, r := hashmask.Leaf(pull.Bucket), requestOf(f)
	tx, verdict := c.set.backend.Open(leaf, keyspace.Read)
	if verdict != keyspace.Serve {
		c.turnAwayFrom(leaf, r, verdict)
		return
	}
	part, ready := archiver.Pull(pull)
	if !ready {
		tx.Finish()
		c.turnAwayFrom(leaf, r, keyspace.Wait)
		return
	}
	out := c.out()
	start := len(*out)
	*out = opencluster.Seal(part.Append(f.Reply(opencluster.BackupPart).Append(*out)), start)
	if part.State == archive.Last {
		c.finish(tx, keyspace.Read, opencluster.DefaultDurability, start, r)
	} else {
		// Only the last part makes the others count, and its ticket covers them.
		tx.Finish()
	}
}

func (c *session) restore(archiver Archiver, f opencluster.Frame) {
	batch, err := archive.ParseBatch(f.Payload)
	if err != nil {
		c.reject(f, opencluster.CodeMalformed, err.Error())
		return
	}
	r := requestOf(f)
	tx, verdict := c.set.backend.Open(batch.Leaf, keyspace.Grow)
	if verdict == keyspace.Serve && !batchResident(tx, &batch) {
		verdict = abandon(tx)
	}
	if verdict != keyspace.Serve {
		c.turnAwayFrom(batch.Leaf, r, verdict)
		return
	}
	inTurn, repeated := archiver.InTurn(&batch)
	if !inTurn {
		tx.Finish()
		c.reject(f, opencluster.CodeOutOfRange, "a later batch of this restore has been applied")
		return
	}
	if !repeated {
		eachChange(&batch, func(change *archive.Change) { applyChange(tx, change) })
	}
	start := len(*c.out())
	c.ack(f)
	c.finish(tx, keyspace.Grow, opencluster.Synced, start, r)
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
