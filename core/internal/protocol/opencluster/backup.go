package opencluster

import (
	"bytes"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/archive"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/dispatch"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/perform"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Archiver is a [Backend] that takes part in backups and restores. Pull and
// InTurn are called while the leaf's Tx is open.
type Archiver interface {
	// Pull returns the next part of a backup, or false if the request has to wait.
	Pull(archive.Pull) (archive.Part, bool)
	// InTurn reports false for a batch that a later one has overtaken, and
	// repeated for one that has been applied.
	InTurn(*archive.Batch) (inTurn, repeated bool)
	// Applied follows a batch that was in turn, once it has taken effect.
	Applied(*archive.Batch)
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
	if part.State == archive.Unfit {
		tx.Finish()
		p.Reject(f, oc.CodeOutOfRange, "the cluster has data that backup format 1 cannot hold; take the backup with the program that the nodes run")
		return
	}
	reply := host.ChainOf(oc.SealAhead(part.Append(f.Reply(oc.BackupPart).Append(nil)), 0, len(part.Value)))
	tx.Spend(work.OfBytes(reply.Len()))
	reply.Add(part.Value)
	// Only the last part makes the others count, and its ticket covers them.
	ticket, held := tx.Finish()
	p.conn.Session.Deliver(reply, held && part.State == archive.Last, ticket, r.RequestID)
}

func (p *Protocol) restore(archiver Archiver, f oc.Frame) {
	batch, err := archive.ParseBatch(f.Payload)
	if err != nil {
		p.Reject(f, oc.CodeMalformed, err.Error())
		return
	}
	if r := RequestOf(f).In(batch.Leaf); !batch.Old && !p.conn.NeedMap(r) {
		return
	} else if !batch.Old && p.conn.Backend.Map().ClusterVersion < 2 {
		p.Reject(f, oc.CodeOutOfRange, "the backup has collections or databases other than 0, which need cluster version 2: "+p.conn.Backend.VersionNote())
		return
	}
	// The commands that a batch may run are on database 0, whatever the last Do has named.
	p.conn.Client.Database = 0
	cost := command.OfBytes(len(f.Payload))
	eachChange(&batch, func(*archive.Change) { cost += 3 * work.Item })
	p.conn.Host.Work.Add(cost / 8)
	terms := perform.Terms{Intent: keyspace.Grow, Durability: oc.Synced, Cost: cost, Bare: true}
	switch p.conn.Perform(RequestOf(f).In(batch.Leaf), &restoring{p.conn, archiver, batch, f}, terms) {
	case keyspace.Serve:
		archiver.Applied(&batch)
	case dispatch.Void:
		p.Reject(f, oc.CodeOutOfRange, "a later batch of this restore has been applied")
	}
}

// restoring is the [perform.Operation] of a batch.
type restoring struct {
	conn     *dispatch.Conn
	archiver Archiver
	batch    archive.Batch
	frame    oc.Frame
}

// Weigh makes a job of a batch that may have to run commands, since those cannot follow other changes in one step.
func (r *restoring) Weigh(scope *command.Scope) (weight time.Duration) {
	eachChange(&r.batch, func(change *archive.Change) {
		if isConverted(change, scope.Get) {
			weight = time.Hour
		}
	})
	return weight
}

// isConverted reports whether a change is to a field of format 1, whose hash a client's write has given today's form.
func isConverted(change *archive.Change, get func(key []byte) (store.Item, bool)) bool {
	if change.Action != archive.SetField && change.Action != archive.DeleteField {
		return false
	}
	item, _ := get(change.Key)
	return item.Kind == store.Map
}

// queue adds the command that makes a change to a field.
func (r *restoring) queue(t *command.Transaction, change *archive.Change, a *perform.Attempt) {
	call := command.Call{Args: [][]byte{[]byte("hset"), change.Key, change.Field, change.Value}}
	if change.Action == archive.DeleteField {
		call.Args = [][]byte{[]byte("hdel"), change.Key, change.Field}
	}
	call.Command = r.conn.Runner.Table().Lookup(call.Args[0])
	t.Add(&call, true, a.Spend)
}

func (r *restoring) Resident(tx keyspace.Tx) bool {
	all := true
	eachChange(&r.batch, func(change *archive.Change) { all = tx.Resident(change.Space(), change.Key) && all })
	return all
}

func (r *restoring) Run(dst []byte, a *perform.Attempt) []byte {
	switch inTurn, repeated := r.archiver.InTurn(&r.batch); {
	case !inTurn:
		a.Verdict = dispatch.Void
	case !repeated:
		var commands command.Transaction
		eachChange(&r.batch, func(change *archive.Change) {
			switch {
			case change.Action >= archive.BeginRows:
				applyToRows(a.Tx, change, r.batch.Restore)
			case isConverted(change, a.Get):
				r.queue(&commands, change, a)
			default:
				applyChange(a.Tx, change)
			}
		})
		if commands.Len() == 0 {
			break
		}
		if reply, _, _ := resp.ParseValue(a.Exec(nil, &commands)); reply.Type == resp.Error {
			return oc.AppendFailInfo(dst, r.frame, oc.CodeTooLarge, string(reply.Bytes))
		}
	}
	return r.frame.Reply(oc.Ack).Append(dst)
}

func eachChange(batch *archive.Batch, visit func(*archive.Change)) {
	// ParseBatch has checked them all.
	_ = archive.Each(batch.Changes, func(change *archive.Change) error {
		visit(change)
		return nil
	})
}

// applyToRows builds a collection under an unfinished head, which no command can open. Rows
// need that head, so none is left behind if a client deletes it or the restore is given up.
func applyToRows(tx keyspace.Tx, change *archive.Change, restore uint64) {
	var head store.Head
	item, _ := tx.Get(change.Space(), change.Key)
	rest, _ := head.Cut(item.Value)
	mark := oc.AppendLong([]byte(store.Unfinished), restore)
	switch begun := store.RowsOf(item.Kind, item.Value) != 0 && bytes.Equal(rest, mark); {
	case !begun && change.Action == archive.BeginRows:
		head = store.Head{Rows: tx.NewRows(change.Space())}
		tx.Put(change.Space(), change.Key, store.Item{Kind: change.Kind(), Value: append(head.Append(nil), mark...)})
	case !begun:
	case change.Action == archive.FillRow:
		tx.SetRow(head.Rows, change.Row(), change.Value)
	case change.Action == archive.EmptyRow:
		tx.DeleteRow(head.Rows, change.Row())
	case change.Action == archive.EndRows:
		put(tx, change, change.Rebased(head.Rows, tx.Now()))
	}
}

func put(tx keyspace.Tx, change *archive.Change, value []byte) {
	item := store.Item{Kind: change.Kind(), Value: value}
	if now := tx.Now(); change.Expiry > 0 {
		item.Deadline = now + min(change.Expiry, host.Never-1-now)
	}
	tx.Put(change.Space(), change.Key, item)
}

func applyChange(tx keyspace.Tx, change *archive.Change) {
	space := change.Space()
	if change.Action == archive.PutHead {
		put(tx, change, change.Rebased(0, tx.Now()))
		return
	} else if change.IsPut() {
		put(tx, change, change.Value)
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
