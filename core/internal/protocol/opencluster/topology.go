package opencluster

import (
	"iter"
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// topology encodes each version of the map once, when the first client needs it.
type topology struct {
	// addressOf gives the addresses that the views name.
	addressOf func(*clustermap.Member) string

	routes        []byte
	routesVersion clustermap.Version

	view *view
	// changes holds the pushes that lead to view from earlier ones, or from nil.
	changes map[*view][]oc.Frame
}

// view is what hello tells of one version of the map. It never changes.
type view struct {
	version clustermap.Version
	// servers holds the other servers' addresses, sorted.
	servers []string
	mask    hashmask.Mask
	// levels holds, for each bucket, this node's place among its copies.
	levels []int8
}

const notHosted = -1

// routesOf returns the payload of a MapData or a MapUpdate.
func (t *topology) routesOf(m *clustermap.Map) []byte {
	if t.routesVersion == m.Version {
		return t.routes
	}
	routes := oc.Routes{
		Cluster: uint64(m.Cluster), Version: uint64(m.Version), Mask: m.Mask,
		Servers: make([]string, len(m.Members)), Owners: make([][]uint16, len(m.Buckets)),
	}
	for i := range m.Members {
		routes.Servers[i] = m.Members[i].ClientAddress
	}
	owners := make([]uint16, 0, len(m.Buckets)*max(1, m.Settings.Copies))
	for bucket := range m.Buckets {
		b, start := &m.Buckets[bucket], len(owners)
		primary, _ := m.Index(b.Primary)
		owners = append(owners, uint16(primary))
		for _, id := range b.Backups {
			backup, _ := m.Index(id)
			owners = append(owners, uint16(backup))
		}
		routes.Owners[bucket] = owners[start:]
	}
	t.routes, t.routesVersion = routes.Append(t.routes[:0]), m.Version
	return t.routes
}

func (t *topology) viewOf(m *clustermap.Map, self clustermap.MemberID) *view {
	if t.view != nil && t.view.version == m.Version {
		return t.view
	}
	v := &view{version: m.Version, mask: m.Mask, levels: make([]int8, len(m.Buckets))}
	for i := range m.Members {
		if other := &m.Members[i]; other.ID != self && other.Role == clustermap.Data && other.Reachable() && t.addressOf(other) != "" {
			v.servers = append(v.servers, t.addressOf(other))
		}
	}
	slices.Sort(v.servers)
	for i := range m.Buckets {
		if b := &m.Buckets[i]; b.InSync(self) {
			v.levels[i] = int8(1 + slices.Index(b.Backups, self))
		} else {
			v.levels[i] = notHosted
		}
	}
	t.view, t.changes = v, map[*view][]oc.Frame{}
	return v
}

// changesSince returns the pushes that lead from old to the last viewOf.
func (t *topology) changesSince(old *view) []oc.Frame {
	pushes, done := t.changes[old]
	if !done {
		pushes = t.view.since(old)
		t.changes[old] = pushes
	}
	return pushes
}

func (v *view) since(old *view) (pushes []oc.Frame) {
	var told []string
	if old != nil {
		told = old.servers
	}
	for _, address := range missing(v.servers, told) {
		pushes = append(pushes, oc.Frame{Command: oc.ServerInfo, Payload: oc.AppendString(nil, address)})
	}
	for bucket, level := range v.changedSince(old) {
		payload := oc.AppendLong(oc.AppendLong(make([]byte, 0, 20), uint64(v.mask)), uint64(bucket))
		pushes = append(pushes, oc.Frame{Command: oc.Hashmask, Payload: oc.AppendInt(payload, int32(level))})
	}
	return pushes
}

// changedSince yields the buckets, with their levels, that are news after old, which may be nil.
func (v *view) changedSince(old *view) iter.Seq2[int, int8] {
	if old == nil {
		old = &view{levels: []int8{notHosted}}
	}
	return func(yield func(int, int8) bool) {
		for bucket, level := range v.levels {
			// After a split, every hosted bucket is told again under the new mask.
			was := old.levels[old.mask.Bucket(hashmask.Hash(bucket))]
			if (level != was || v.mask != old.mask && level != notHosted) && !yield(bucket, level) {
				return
			}
		}
	}
}
