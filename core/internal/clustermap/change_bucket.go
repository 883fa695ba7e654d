package clustermap

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

func (m *Map) changeBucket(c *Change, next Epoch) bool {
	// A split renews every epoch, so this also refuses a change from an old mask.
	if int(c.Bucket) >= len(m.Buckets) || m.Buckets[c.Bucket].Epoch != Epoch(c.Base) {
		return false
	}
	b, ok := m.Buckets[c.Bucket], false
	switch c.Op {
	case Plan:
		ok = m.plan(&b, c.Move)
	case Cancel:
		ok, b.Move = b.Moving(), Move{}
	case Admit:
		ok = b.admit()
	case Handover:
		ok = b.handover(next)
	case Release:
		ok = b.Move.Incoming == 0 && b.Move.Successor == 0 && b.release()
	case Drop:
		ok = b.drop(c.Others)
	case Promote:
		ok = !m.IsStandby(c.Subject) && b.promote(c.Subject, next)
	case Revive:
		ok = m.revive(&b, c, next)
	case Resume:
		ok = !m.IsStandby(c.Subject) && b.resume(c, next)
	}
	if len(b.Absent) > 0 && m.DataCopies(&b) >= m.Settings.Copies {
		b.Absent = slices.DeleteFunc(slices.Clone(b.Absent), func(id MemberID) bool { return !m.IsStandby(id) })
	}
	if ok && b.Reign == next && c.Op != Handover {
		m.failOver(Version(next))
	}
	if ok {
		m.recordStalls(c, &m.Buckets[c.Bucket], Version(next))
		b.Epoch = next
		m.Buckets[c.Bucket] = b
	}
	return ok
}

func (m *Map) plan(b *Bucket, move Move) bool {
	in, successor, out := move.Incoming, move.Successor, move.Outgoing
	switch {
	case b.Moving() || move == Move{}:
		return false
	case in != 0 && (b.InSync(in) || !m.takesCopies(in)):
		return false
	case in != 0 && out == 0 && !m.IsStandby(in) && m.DataCopies(b) >= limits.Copies:
		return false
	case successor != 0 && (successor == out || m.IsStandby(successor) || successor != in && !b.IsBackup(successor)):
		return false
	case out != 0 && (!b.InSync(out) || out == b.Primary && successor == 0):
		return false
	}
	b.Move = move
	return true
}

func (m *Map) takesCopies(id MemberID) bool {
	member := m.Member(id)
	return member != nil && member.State == Active && (member.Role == Data || member.Role == Standby)
}

func (b *Bucket) admit() bool {
	in := b.Move.Incoming
	if in == 0 {
		return false
	}
	b.Backups, b.Absent, b.Move.Incoming = with(b.Backups, in), without(b.Absent, in), 0
	if b.Move.Successor == 0 {
		b.release()
	}
	return true
}

func (b *Bucket) handover(next Epoch) bool {
	successor := b.Move.Successor
	if b.Move.Incoming != 0 || !b.IsBackup(successor) {
		return false
	}
	b.Backups = with(without(b.Backups, successor), b.Primary)
	b.Prior, b.Primary, b.Reign = b.Primary, successor, next
	b.release()
	return true
}

// release ends a move and reports whether a copy went with it.
func (b *Bucket) release() bool {
	out := b.Move.Outgoing
	b.Backups, b.Move = without(b.Backups, out), Move{}
	return out != 0
}

func (b *Bucket) drop(backups []MemberID) bool {
	for _, id := range backups {
		if !b.IsBackup(id) {
			return false
		}
		b.Backups = without(b.Backups, id)
		b.markAbsent(id)
	}
	b.Move = Move{}
	return len(backups) > 0
}

func (b *Bucket) promote(backup MemberID, next Epoch) bool {
	if !b.IsBackup(backup) {
		return false
	}
	b.markAbsent(b.Primary)
	b.Backups = without(b.Backups, backup)
	b.Prior, b.Primary, b.Reign, b.Move = 0, backup, next, Move{}
	return true
}

func (b *Bucket) markAbsent(id MemberID) {
	b.Absent = with(without(b.Absent, id), id)
	b.Absent = b.Absent[max(0, len(b.Absent)-limits.Copies-limits.Standbys):]
}

func (b *Bucket) resume(c *Change, next Epoch) bool {
	stranger := func(id MemberID) bool { return id == c.Subject || !b.InSync(id) }
	if !b.InSync(c.Subject) || slices.ContainsFunc(c.Others, stranger) {
		return false
	}
	var backups []MemberID
	for _, id := range with(b.Backups, b.Primary) {
		if slices.Contains(c.Others, id) {
			backups = append(backups, id)
		} else if id != c.Subject {
			b.markAbsent(id)
		}
	}
	b.Prior, b.Primary, b.Backups, b.Vouched, b.Reign, b.Move = 0, c.Subject, backups, c.Tokens, next, Move{}
	return true
}

func (m *Map) revive(b *Bucket, c *Change, next Epoch) bool {
	mayServe := func(id MemberID) bool { return m.Member(id).State != Expelled && !slices.Contains(c.Others, id) }
	heir := m.Member(c.Subject)
	if heir == nil || heir.Role != Data && heir.Role != Retiring || !heir.Reachable() ||
		mayServe(b.Primary) || slices.ContainsFunc(b.Backups, mayServe) {
		return false
	}
	*b = Bucket{Reign: next, Revived: next, Primary: heir.ID, Vouched: c.Tokens, Absent: without(b.Absent, heir.ID)}
	return true
}
