package session_test

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// bucketClock is how far the buckets' clock is from the host's.
const bucketClock = 1000 * time.Hour

// backend keeps items in a real store, and lets a test choose verdicts and fates.
// It is its own Tx.
type backend struct {
	host       *host.Host
	store      *store.Store
	m          *clustermap.Map
	leaving    bool
	durability oc.Durability
	adopted    adopter
	observer   func(hashmask.Leaf, store.Space, []byte)

	// verdict is given to commands whose intent is at least picky.
	verdict keyspace.Verdict
	picky   keyspace.Intent
	reign   clustermap.Epoch
	// since is when the reign began, and leapt what the clock has gained on the host's.
	since, leapt time.Duration
	// While holding, a ticket beyond acknowledged has the fate unsettled.
	holding           bool
	seq, acknowledged keyspace.Seq
	unsettled         keyspace.Fate
	// cold has the keys that are not resident, and whether each was asked for.
	cold map[string]bool
	// onDisk leaves cannot be counted, and while loading cannot be paged.
	onDisk, loading bool
	tag             uint16
	room            int

	open   bool
	ticket keyspace.Ticket
	left   int
	// records counts the Txs that wrote, and changes their calls that did.
	opens, records, changes, syncs int
}

func (b *backend) Map() *clustermap.Map                    { return b.m }
func (b *backend) Self() clustermap.MemberID               { return self }
func (b *backend) Leaving() bool                           { return b.leaving }
func (b *backend) Starting() bool                          { return false }
func (b *backend) Deputy(hashmask.Leaf) *clustermap.Member { return nil }
func (b *backend) AdoptPeer(conn *host.Conn)               { conn.Handler = &b.adopted }
func (b *backend) Durability() oc.Durability               { return b.durability }
func (b *backend) Stats() command.Stats                    { return command.Stats{Memory: 1536, MaxMemory: 1 << 30} }
func (b *backend) Warm([]store.Probe)                      {}
func (b *backend) PageTag() uint16                         { return b.tag }
func (b *backend) Now() time.Duration                      { return b.host.Now + bucketClock + b.leapt }
func (b *backend) Room() int                               { return b.left }
func (b *backend) Sync()                                   { b.syncs++ }

func (b *backend) Tenure() keyspace.Tenure { return keyspace.Tenure{Reign: b.reign, Since: b.since} }

func (b *backend) Observe(f func(hashmask.Leaf, store.Space, []byte)) { b.observer = f }

func (b *backend) Admin(r admin.Request) admin.Reply { return admin.Reply{Done: true, Node: r.Node} }

func (b *backend) Published(dst []byte, f oc.Frame) []byte {
	if f.Command == oc.ServerHello && len(f.Payload) == 0 {
		return oc.AppendFailInfo(dst, f, oc.CodeMalformed, "no address")
	}
	return f.Reply(oc.Ack).Append(dst)
}

func must(holds bool, rule string) {
	if !holds {
		panic(rule)
	}
}

func (b *backend) Open(leaf hashmask.Leaf, intent keyspace.Intent) (keyspace.Tx, keyspace.Verdict) {
	must(!b.open, "a Tx is finished before the next")
	if b.opens++; b.verdict != keyspace.Serve && intent >= b.picky {
		return nil, b.verdict
	}
	b.open, b.ticket, b.left = true, keyspace.Ticket{Leaf: leaf, Reign: b.reign}, b.room
	return b, keyspace.Serve
}

func (b *backend) Fate(t keyspace.Ticket) keyspace.Fate {
	must(!b.open, "a Tx is finished before a ticket is looked up")
	if t.Seq <= b.acknowledged {
		return keyspace.Acknowledged
	}
	return b.unsettled
}

func (b *backend) Resident(_ store.Space, key []byte) bool {
	_, cold := b.cold[string(key)]
	if cold {
		b.cold[string(key)] = true
	}
	return !cold
}

func (b *backend) tell(space store.Space, key []byte) {
	if b.observer != nil {
		b.observer(b.ticket.Leaf, space, key)
	}
}

func (b *backend) change(space store.Space, key []byte, size int) {
	_, cold := b.cold[string(key)]
	b.ticket.Wrote, b.changes, b.left = true, b.changes+1, b.left-len(key)-size
	must(!cold && b.left >= 0, "a change is resident and has room")
	b.tell(space, key)
}

func (b *backend) Get(space store.Space, key []byte) (store.Item, bool) {
	_, cold := b.cold[string(key)]
	must(!cold, "a key that is read is resident")
	item, found := b.store.Get(b.ticket.Leaf, space, key)
	if found && item.Deadline != 0 && item.Deadline <= b.Now() && (space != store.Meta || b.Now() >= b.since+keyspace.Grace) {
		b.store.Delete(b.ticket.Leaf, space, key)
		b.tell(space, key)
		return store.Item{}, false
	}
	return item, found
}

func (b *backend) Put(space store.Space, key []byte, item store.Item) {
	b.change(space, key, len(item.Value))
	b.store.Put(b.ticket.Leaf, space, key, item)
}

func (b *backend) Delete(space store.Space, key []byte) bool {
	_, found := b.Get(space, key)
	if found {
		b.change(space, key, 0)
	}
	return found && b.store.Delete(b.ticket.Leaf, space, key)
}

func (b *backend) Retime(space store.Space, key []byte, deadline time.Duration) {
	b.change(space, key, 0)
	b.store.Retime(b.ticket.Leaf, space, key, deadline)
}

func (b *backend) SetField(space store.Space, key, field, value []byte) bool {
	b.change(space, key, len(field)+len(value))
	return b.store.SetField(b.ticket.Leaf, space, key, field, value)
}

func (b *backend) DeleteField(space store.Space, key, field []byte) bool {
	found := b.store.DeleteField(b.ticket.Leaf, space, key, field)
	if found {
		b.change(space, key, len(field))
	}
	return found
}

func (b *backend) Clear(space store.Space) {
	b.change(space, nil, 0)
	b.store.ClearSpace(b.ticket.Leaf, space)
}

func (b *backend) Page(space store.Space, from store.Cursor, limit int, visit func([]byte, store.Kind)) (store.Cursor, bool) {
	if b.loading {
		return 0, false
	}
	return b.store.Scan(b.ticket.Leaf, from, func(in store.Space, key []byte, item store.Item) bool {
		if in == space && (item.Deadline == 0 || item.Deadline > b.Now()) {
			visit(key, item.Kind)
			limit--
		}
		return limit > 0
	}), true
}

func (b *backend) Count(space store.Space) (int, bool) {
	if b.onDisk {
		return 0, false
	}
	return b.store.Len(b.ticket.Leaf, space), true
}

func (b *backend) Finish() (keyspace.Ticket, bool) {
	if b.open = false; b.ticket.Wrote {
		if b.records++; b.holding {
			b.seq++
		}
	}
	b.ticket.Seq = b.seq
	return b.ticket, b.seq > b.acknowledged
}
