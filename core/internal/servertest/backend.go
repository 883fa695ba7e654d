package servertest

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/library"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/rows"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// bucketClock is how far the buckets' clock is from the host's.
const bucketClock = 1000 * time.Hour

// backend keeps items in a real store, and lets a test choose verdicts and fates.
// It is its own Tx.
type backend struct {
	Host      *host.Host
	Store     *store.Store
	Cluster   *clustermap.Map
	IsLeaving bool
	Usual     oc.Durability
	Adopted   adopter
	observer  keyspace.Observer
	cause     keyspace.Cause
	library   *library.Library
	// Unleased nodes lead no leaf.
	Unleased bool
	proposed []clustermap.Change

	// Verdict is given to commands whose intent is at least Picky.
	Verdict keyspace.Verdict
	Picky   keyspace.Intent
	Reign   clustermap.Epoch
	// Since is when the reign began, and Leapt what the clock has gained on the host's.
	Since, Leapt time.Duration
	// While Holding, a ticket beyond Acknowledged has the fate Unsettled.
	Holding           bool
	Seq, Acknowledged keyspace.Seq
	Unsettled         keyspace.Fate
	// Cold has the keys that are not resident, and whether each was asked for.
	Cold map[string]bool
	// OnDisk leaves cannot be counted, and while Loading cannot be paged.
	OnDisk, Loading bool
	Tag             uint16
	TxRoom          int

	// Rows holds those of large collections. With ColdRows only a job can read them.
	Rows      *rows.Table
	ColdRows  bool
	RowCounts RowCounts
	lastRows  store.RowsID
	dropped   map[store.RowsID]bool

	// While Stalled, jobs take their holds and get no further. Started counts them.
	Stalled bool
	Started int
	jobs    []*job

	// stirred says that the sessions have to be resumed.
	stirred bool

	open, blocked bool
	ticket        keyspace.Ticket
	left          int
	// Records counts the Txs that wrote, and Changes their calls that did.
	Opens, Records, Changes, Syncs int
}

func (b *backend) Map() *clustermap.Map                    { return b.Cluster }
func (b *backend) Self() clustermap.MemberID               { return Self }
func (b *backend) Leaving() bool                           { return b.IsLeaving }
func (b *backend) Starting() bool                          { return false }
func (b *backend) Deputy(hashmask.Leaf) *clustermap.Member { return nil }
func (b *backend) AdoptPeer(conn *host.Conn)               { conn.Handler = &b.Adopted }
func (b *backend) Durability() oc.Durability               { return b.Usual }
func (b *backend) Stats() command.Stats {
	keys := func() [keyspace.Databases]int { return [keyspace.Databases]int{0: 7, 5: 2} }
	return command.Stats{Memory: 1536, MaxMemory: 1 << 30, MaxClientMemory: limits.ClientMemory, Keys: keys}
}

func (b *backend) Library() *library.Library {
	if b.library == nil {
		b.library = library.New(b.Host, nil, 1, limits.ClientMemory)
	}
	return b.library
}

func (b *backend) VersionNote() string      { return "10.0.0.2:13600 runs an older program" }
func (b *backend) Warm([]store.Probe)       {}
func (b *backend) PageTag() uint16          { return b.Tag }
func (b *backend) Now() time.Duration       { return b.Host.Now + bucketClock + b.Leapt }
func (b *backend) Room() int                { return b.left }
func (b *backend) Blocked() bool            { return b.blocked }
func (b *backend) Spend(cost time.Duration) { b.Host.Work.Add(cost) }
func (b *backend) Sync()                    { b.Syncs++ }

func (b *backend) Writable() bool { return b.Verdict == keyspace.Serve || b.Picky > keyspace.Write }

func (b *backend) Tenure() keyspace.Tenure { return keyspace.Tenure{Reign: b.Reign, Since: b.Since} }

func (b *backend) Observe(f keyspace.Observer) { b.observer = f }

func (b *backend) Admin(r admin.Request, _ work.Spend) admin.Reply {
	return admin.Reply{Done: true, Node: r.Node}
}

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
	if b.Opens++; b.Verdict != keyspace.Serve && intent >= b.Picky {
		return nil, b.Verdict
	}
	b.open, b.blocked, b.ticket, b.left = true, false, keyspace.Ticket{Leaf: leaf, Reign: b.Reign}, b.TxRoom
	return b, keyspace.Serve
}

func (b *backend) Fate(t keyspace.Ticket) keyspace.Fate {
	must(!b.open, "a Tx is finished before a ticket is looked up")
	if t.Seq <= b.Acknowledged {
		return keyspace.Acknowledged
	}
	return b.Unsettled
}

func (b *backend) Resident(space store.Space, key []byte) bool {
	if b.holder(heldKey{b.ticket.Leaf, space, string(key)}) != nil {
		b.blocked = true
		return false
	}
	_, cold := b.Cold[string(key)]
	if cold {
		b.Cold[string(key)] = true
	}
	return !cold
}

func (b *backend) Because(cause keyspace.Cause) { b.cause = cause }

func (b *backend) tell(space store.Space, key []byte, cause keyspace.Cause) {
	if b.observer != nil {
		b.observer(b.ticket.Leaf, space, key, cause)
	}
}

func (b *backend) change(space store.Space, key []byte, size int) {
	_, cold := b.Cold[string(key)]
	b.ticket.Wrote, b.Changes, b.left = true, b.Changes+1, b.left-len(key)-size
	must(!cold && b.left >= 0, "a change is resident and has room")
	b.tell(space, key, b.cause)
}

func (b *backend) isDue(space store.Space, item store.Item, now time.Duration) bool {
	return item.Deadline != 0 && item.Deadline <= now && (space != store.Meta || now >= b.Since+keyspace.Grace)
}

func (b *backend) Get(space store.Space, key []byte) (store.Item, bool) {
	_, cold := b.Cold[string(key)]
	must(!cold, "a key that is read is resident")
	item, found := b.Store.Get(b.ticket.Leaf, space, key)
	if found && b.isDue(space, item, b.Now()) {
		b.orphan(space, key, store.Item{})
		b.Store.Delete(b.ticket.Leaf, space, key)
		b.tell(space, key, keyspace.Expired)
		return store.Item{}, false
	}
	return item, found
}

func (b *backend) Put(space store.Space, key []byte, item store.Item) {
	b.change(space, key, len(item.Value))
	b.orphan(space, key, item)
	b.Store.Put(b.ticket.Leaf, space, key, item)
}

func (b *backend) Delete(space store.Space, key []byte) bool {
	_, found := b.Get(space, key)
	if found {
		b.change(space, key, 0)
		b.orphan(space, key, store.Item{})
	}
	return found && b.Store.Delete(b.ticket.Leaf, space, key)
}

func (b *backend) Retime(space store.Space, key []byte, deadline time.Duration) {
	b.change(space, key, 0)
	b.Store.Retime(b.ticket.Leaf, space, key, deadline)
}

func (b *backend) SetField(space store.Space, key, field, value []byte) bool {
	b.change(space, key, len(field)+len(value))
	return b.Store.SetField(b.ticket.Leaf, space, key, field, value)
}

func (b *backend) DeleteField(space store.Space, key, field []byte) bool {
	found := b.Store.DeleteField(b.ticket.Leaf, space, key, field)
	if found {
		b.change(space, key, len(field))
	}
	return found
}

func (b *backend) Clear(space store.Space) {
	b.change(space, nil, 0)
	if b.Store.ClearSpace(b.ticket.Leaf, space); space.IsNamed() {
		b.Rows.Clear(b.ticket.Leaf, space)
	}
}

func (b *backend) Page(space store.Space, from store.Cursor, limit int, visit func([]byte, store.Kind)) (store.Cursor, bool) {
	if b.Loading {
		return 0, false
	}
	return b.Store.Scan(b.ticket.Leaf, from, func(in store.Space, key []byte, item store.Item) bool {
		if in == space && (item.Deadline == 0 || item.Deadline > b.Now()) {
			visit(key, item.Kind)
			limit--
		}
		return limit > 0
	}), true
}

func (b *backend) Count(space store.Space) (int, bool) {
	if b.OnDisk {
		return 0, false
	}
	return b.Store.Len(b.ticket.Leaf, space), true
}

func (b *backend) Finish() (keyspace.Ticket, bool) {
	if b.open = false; b.ticket.Wrote {
		if b.Records++; b.Holding {
			b.Seq++
		}
	}
	b.ticket.Seq = b.Seq
	return b.ticket, b.Seq > b.Acknowledged
}

// adopter records what a peer link is given.
type adopter struct {
	host.Handler
	Got []byte
}

func (a *adopter) Receive(data []byte) int {
	a.Got = append(a.Got, data...)
	return len(data)
}
