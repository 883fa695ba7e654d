package clustermap

import "slices"

// Bucket says who holds one bucket.
type Bucket struct {
	Epoch Epoch
	// Reign is the epoch at which Primary was appointed. Writes carry it.
	Reign   Epoch
	Primary MemberID
	// Prior is set if the reign began with a handover. Prior was serving then,
	// so it is the only former primary that can still hold a lease.
	Prior MemberID
	// Revived is the last reign that began by accepting a loss. Its primary
	// serves whatever it has.
	Revived Epoch
	// Vouched lists the copies that may trust their data again, because the last
	// Resume or Revive rested on what they reported.
	Vouched []Token
	// Backups are the other in-sync copies.
	Backups []MemberID
	// Absent lists those dropped from the in-sync set while the bucket is short
	// of copies. They keep their stale copy, and may no longer be members.
	Absent []MemberID
	Move   Move
}

// Token names one state of a member's data. It is drawn afresh at each start and
// on each damage, so an old Resume never vouches for what came after it.
type Token uint64

// Move is a planned change of owners, which the primary carries out in this
// order: copy to Incoming and admit it, hand over to Successor, release
// Outgoing. Each part is optional.
type Move struct {
	Incoming  MemberID
	Successor MemberID
	Outgoing  MemberID
}

// Moving reports whether a move is under way.
func (b *Bucket) Moving() bool { return b.Move != Move{} }

// IsBackup reports whether id is an in-sync backup.
func (b *Bucket) IsBackup(id MemberID) bool { return slices.Contains(b.Backups, id) }

// InSync reports whether id has every acknowledged write.
func (b *Bucket) InSync(id MemberID) bool { return b.Primary == id || b.IsBackup(id) }

// Copies returns the number of in-sync copies.
func (b *Bucket) Copies() int { return 1 + len(b.Backups) }

func with(ids []MemberID, id MemberID) []MemberID { return append(slices.Clip(ids), id) }

func without(ids []MemberID, id MemberID) []MemberID {
	i := slices.Index(ids, id)
	if i < 0 {
		return ids
	}
	if len(ids) == 1 {
		return nil
	}
	return slices.Concat(ids[:i], ids[i+1:])
}
