package clustermap

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// smallestBucket is the fewest bytes that a bucket takes in a delta.
const smallestBucket = 19

// Diff says what a delta changed. A delta may span many versions, so whoever
// follows the map compares states and never counts on seeing each step.
type Diff struct {
	// Before is the map as it was, but for its Buckets.
	Before Map
	// Buckets lists the buckets that have a new epoch.
	Buckets []hashmask.Bucket
	// Members says that one joined, changed or was removed.
	Members bool
}

// AppendDelta encodes what brings any map from version since onwards up to m.
// With since 0 that is the whole map.
func (m *Map) AppendDelta(dst []byte, since Version) []byte {
	dst = codec.Uint(codec.Uint(codec.Uint(dst, m.ClusterVersion), since), m.Version)
	dst = codec.ID(codec.ID(dst, m.Cluster), m.Founder)
	dst = m.Settings.append(codec.Uint(codec.Uint(dst, m.Entry.Index), m.Entry.Term))
	dst = codec.IDs(codec.IDs(codec.Uint(codec.Uint(dst, m.Mask), m.Departed), m.Voters), m.Learners)
	if m.ClusterVersion >= 2 {
		dst = codec.Uint(m.Origin.append(dst), len(m.Vacated))
		for _, t := range m.Vacated {
			dst = t.append(dst)
		}
		dst = codec.Uint(codec.Uint(codec.Uint(dst, m.Failover), m.EventsSet), m.Events)
	}
	// After a removal, only the whole list says who is left.
	if dst = codec.Bool(dst, m.Departed > since); m.Departed > since {
		dst = codec.IDs(dst, m.Drained)
	}
	for i := range m.Members {
		if member := &m.Members[i]; m.Departed > since || member.Changed > since {
			if dst = member.Append(codec.Bool(dst, true)); m.ClusterVersion >= 2 {
				dst = member.Volume.append(member.Stalls.append(codec.ID(dst, uint64(member.Since))))
			}
		}
	}
	dst = codec.Bool(dst, false)
	for i := range m.Buckets {
		if b := &m.Buckets[i]; b.Epoch > Epoch(since) {
			dst = b.append(codec.Uint(dst, i))
		}
	}
	return dst
}

// ApplyDelta brings m, which may be the zero Map, up to a newer version. It
// changes nothing on an error, and returns nil for a delta that is not newer.
func (m *Map) ApplyDelta(data []byte) (*Diff, error) {
	r := codec.NewReader(data)
	next, since := readHead(&r)
	if !r.Failed() && next.Version <= m.Version {
		return nil, nil
	}
	diff := &Diff{Before: *m}
	diff.Before.Buckets = nil
	diff.Members = next.readMembers(&r, m, since)
	// Growing a slice of thousands of buckets would take longer than reading them.
	room := min(next.Mask.Buckets(), len(data)/smallestBucket)
	buckets := make([]Bucket, 0, room)
	diff.Buckets = make([]hashmask.Bucket, 0, room)
	for r.More() {
		index := hashmask.Bucket(r.UpTo(int(next.Mask)))
		if n := len(diff.Buckets); n > 0 && index <= diff.Buckets[n-1] {
			r.Fail()
		}
		diff.Buckets, buckets = append(diff.Buckets, index), append(buckets, readBucket(&r))
	}
	if err := r.Done(); err != nil {
		return nil, err
	}
	if err := m.canBecome(&next, since, diff, buckets); err != nil {
		return nil, err
	}
	if next.Buckets = m.Buckets; next.Mask != m.Mask {
		next.Buckets = buckets
		*m = next
		return diff, nil
	}
	// The sender may think this map older than it is. A primary takes a bucket in
	// the diff as the end of its proposals, so only a new epoch may put it there.
	changed := diff.Buckets[:0]
	for i, index := range diff.Buckets {
		if next.Buckets[index].Epoch != buckets[i].Epoch {
			next.Buckets[index], changed = buckets[i], append(changed, index)
		}
	}
	diff.Buckets = changed
	*m = next
	return diff, nil
}

// readHead reads all of a delta that comes before its members.
func readHead(r *codec.Reader) (head Map, since Version) {
	format, since := readFormat(r), Version(r.Uint())
	head = Map{
		ClusterVersion: format, Version: Version(r.Uint()), Cluster: ClusterID(r.ID()), Founder: MemberID(r.ID()),
		Entry: Entry{Index: r.Uint(), Term: r.Uint()}, Settings: readSettings(r),
		Mask: hashmask.Mask(r.UpTo(int(hashmask.FinestMask))), Departed: Version(r.Uint()),
		Voters: codec.ReadIDs[MemberID](r), Learners: codec.ReadIDs[MemberID](r),
	}
	if format >= 2 {
		head.Origin = readTenancy(r)
		for n := r.UpTo(limits.Vacated); n > 0; n-- {
			head.Vacated = append(head.Vacated, readTenancy(r))
		}
		head.Failover, head.EventsSet, head.Events = Version(r.Uint()), Version(r.Uint()), uint16(r.UpTo(math.MaxUint16))
	}
	return head, since
}

// readMembers merges into a new slice, so that Diff.Before keeps the old one.
func (m *Map) readMembers(r *codec.Reader, old *Map, since Version) (changed bool) {
	if changed = r.Bool(); changed != (m.Departed > since) {
		r.Fail()
	} else if changed {
		m.Drained = codec.ReadIDs[MemberID](r)
	} else {
		m.Members, m.Drained = old.Members, old.Drained
	}
	for r.Bool() {
		if !changed {
			m.Members, changed = slices.Clone(old.Members), true
		}
		member := ReadMember(r)
		if m.ClusterVersion >= 2 {
			member.Since, member.Stalls, member.Volume = int64(r.ID()), readStalls(r), readVolume(r)
		}
		switch at, known := m.Index(member.ID); {
		case member.Changed == 0 || member.Changed > m.Version:
			r.Fail()
		case known:
			m.Members[at] = member
		case member.ID == 0 || len(m.Members) >= limits.Members:
			r.Fail()
		default:
			m.Members = slices.Insert(m.Members, at, member)
		}
	}
	return changed
}

func (m *Map) canBecome(next *Map, since Version, diff *Diff, changed []Bucket) error {
	switch {
	case since > m.Version:
		return fmt.Errorf("the delta starts at version %d, but this map is at %d", since, m.Version)
	case m.Version != 0 && !m.SameLineage(next.Cluster, next.Version, next.Founder):
		return errors.New("the delta belongs to another cluster, or to a rival recovery of this one")
	case !next.Mask.Valid() || next.Mask < m.Mask || next.Mask != m.Mask && len(changed) != next.Mask.Buckets():
		return fmt.Errorf("the delta does not lead from mask %v to %v", m.Mask, next.Mask)
	case len(next.Voters) == 0 || next.Settings.MinCopies < 1 || next.Settings.Copies < next.Settings.MinCopies:
		return codec.ErrMalformed
	}
	for i := range changed {
		if epoch := Version(changed[i].Epoch); epoch <= since || epoch > next.Version {
			return codec.ErrMalformed
		}
		if !next.hasOwners(&changed[i]) {
			return errStranger
		}
	}
	for i := 0; next.Departed > since && next.Mask == m.Mask && i < len(m.Buckets); i++ {
		if _, replaced := slices.BinarySearch(diff.Buckets, hashmask.Bucket(i)); !replaced && !next.hasOwners(&m.Buckets[i]) {
			return errStranger
		}
	}
	return nil
}

var errStranger = errors.New("the delta leaves a bucket with a node that is not a member")

func (m *Map) hasOwners(b *Bucket) bool {
	stranger := func(id MemberID) bool { return m.Member(id) == nil }
	return !stranger(b.Primary) && !slices.ContainsFunc(b.Backups, stranger) && (b.Move.Incoming == 0 || !stranger(b.Move.Incoming))
}

// SameLineage reports whether another node's map is an earlier or a later
// version of this one.
func (m *Map) SameLineage(cluster ClusterID, version Version, founder MemberID) bool {
	return cluster == m.Cluster && (version.Generation() != m.Version.Generation() || founder == m.Founder)
}
