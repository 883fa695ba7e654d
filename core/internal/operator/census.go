package operator

import (
	"math"
	"time"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// Times in heartbeats.
const (
	// censusRepeat is how often counts that have not changed are sent again.
	censusRepeat = 5
	// censusLife is how long a count lasts while its database's primary is up and says nothing.
	censusLife = 30
)

// census lets any node say how large databases 1 to 15 are, without asking. The primary of one that
// has keys keeps telling all members. So a cluster that uses none sends nothing. It is only for showing.
type census struct {
	sizes   sizes
	heardAt [keyspace.Databases]time.Duration
	// told is what this node has last sent, at toldAt.
	told   sizes
	toldAt time.Duration
}

type sizes [keyspace.Databases]size

type size struct {
	keys    int
	partial bool
}

func (o *Operator) primaryOf(d keyspace.Database) clustermap.MemberID {
	return o.mesh.Map.BucketOf(d.Leaf()).Primary
}

func (o *Operator) ownSizes() (own sizes) {
	for d := keyspace.Database(1); d < keyspace.Databases; d++ {
		if keys, partial := o.replicas.InMemory(d.Leaf(), store.Numbered); keys > 0 && o.primaryOf(d) == o.mesh.Self.ID {
			own[d] = size{keys, partial}
		}
	}
	return own
}

func (o *Operator) note(from clustermap.MemberID, counted *sizes) {
	for d := keyspace.Database(1); d < keyspace.Databases; d++ {
		if o.primaryOf(d) == from {
			o.census.sizes[d], o.census.heardAt[d] = counted[d], o.mesh.Clock()
		}
	}
}

func (o *Operator) tickCensus() {
	c, view, clock, own := &o.census, o.mesh.Map, o.mesh.Clock(), o.ownSizes()
	o.note(o.mesh.Self.ID, &own)
	for d := keyspace.Database(1); d < keyspace.Databases; d++ {
		if c.sizes[d].keys > 0 && !view.IsUp(o.primaryOf(d)) {
			c.heardAt[d] = clock
		} else if clock-c.heardAt[d] > censusLife*o.mesh.Timers.Heartbeat {
			c.sizes[d] = size{}
		}
	}
	if view.ClusterVersion < 2 || own == c.told && (own == sizes{} || clock-c.toldAt < censusRepeat*o.mesh.Timers.Heartbeat) {
		return
	}
	c.told, c.toldAt = own, clock
	var payload []byte
	for _, s := range own[1:] {
		payload = codec.Bool(codec.Uint(payload, s.keys), s.partial)
	}
	for i := range view.Members {
		if member := &view.Members[i]; member.ID != o.mesh.Self.ID && member.Health == clustermap.Up {
			o.host.Work.Add(lineCost)
			peer := o.mesh.Peer(member.ID)
			if peer.Watch(); peer.Speaks(2) {
				link := peer.Control()
				link.Send(append(link.Tell(mesh.Census), payload...))
			}
		}
	}
}

// Counted takes a member's Census.
func (o *Operator) Counted(from clustermap.MemberID, payload []byte) error {
	var counted sizes
	in := codec.NewReader(payload)
	for i := range counted[1:] {
		counted[1+i] = size{in.UpTo(math.MaxInt), in.Bool()}
	}
	if in.Done() == nil {
		o.note(from, &counted)
	}
	return in.Done()
}

// sizesNow has fresh counts for the databases that this node serves.
func (o *Operator) sizesNow() *sizes {
	own := o.ownSizes()
	o.note(o.mesh.Self.ID, &own)
	return &o.census.sizes
}

func (o *Operator) describeDatabases() (databases []admin.Database) {
	for d, s := range o.sizesNow() {
		if s.keys > 0 {
			bucket := o.mesh.Map.Mask.BucketOf(keyspace.Database(d).Leaf())
			databases = append(databases, admin.Database{Number: d, Keys: int64(s.keys), Partial: s.partial, Bucket: int(bucket)})
		}
	}
	return databases
}

// Keys is that of command.Stats.
func (o *Operator) Keys() (keys [keyspace.Databases]int) {
	if o.mesh.Map.Version == 0 {
		return keys
	}
	for d, s := range o.sizesNow() {
		keys[d] = s.keys
	}
	o.host.Work.Add(hashmask.Leaves * work.Visit / 4)
	for leaf := range hashmask.Leaf(hashmask.Leaves) {
		if o.mesh.Map.BucketOf(leaf).Primary == o.mesh.Self.ID {
			n, _ := o.replicas.InMemory(leaf, store.Named)
			keys[0] += n
		}
	}
	return keys
}
