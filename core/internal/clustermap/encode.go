package clustermap

import (
	"math"
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// readFormat reads the cluster version that leads every encoded map and list of changes.
func readFormat(r *codec.Reader) int {
	format := r.UpTo(NewestClusterVersion)
	if format < OldestClusterVersion {
		r.Fail()
	}
	return format
}

// Append encodes a member, but for Since, Stalls and Volume.
func (m *Member) Append(dst []byte) []byte {
	dst = codec.ID(dst, m.ID)
	dst = codec.Bytes(codec.Bytes(codec.Bytes(codec.Bytes(dst, m.Address), m.ClientAddress), m.OC32Address), m.Zone)
	dst = append(codec.ID(dst, uint64(m.Position)), byte(m.Role), byte(m.State), byte(m.Health))
	dst = codec.Bool(codec.Bool(codec.Bool(dst, m.Durable), m.Stopping), m.Fenced)
	return codec.Uint(codec.Uint(codec.IDs(dst, m.Cut), m.Joined), m.Changed)
}

// ReadMember decodes a member.
func ReadMember(r *codec.Reader) Member {
	text := func() string { return string(r.Take(r.UpTo(limits.Address))) }
	return Member{
		ID: MemberID(r.ID()), Address: text(), ClientAddress: text(), OC32Address: text(), Zone: text(), Position: uint32(r.ID()),
		Role: Role(r.UpTo(int(Retiring))), State: State(r.UpTo(int(Expelled))), Health: Health(r.UpTo(int(Gone))),
		Durable: r.Bool(), Stopping: r.Bool(), Fenced: r.Bool(),
		Cut: codec.ReadIDs[MemberID](r), Joined: Version(r.Uint()), Changed: Version(r.Uint()),
	}
}

// appendOptional spends one byte on nobody, which is what most fields hold.
func appendOptional(dst []byte, id MemberID) []byte {
	if dst = codec.Bool(dst, id != 0); id == 0 {
		return dst
	}
	return codec.ID(dst, id)
}

func readOptional(r *codec.Reader) MemberID {
	if !r.Bool() {
		return 0
	}
	return MemberID(r.ID())
}

func (m Move) append(dst []byte) []byte {
	return appendOptional(appendOptional(appendOptional(dst, m.Incoming), m.Successor), m.Outgoing)
}

func readMove(r *codec.Reader) Move {
	return Move{Incoming: readOptional(r), Successor: readOptional(r), Outgoing: readOptional(r)}
}

func (b *Bucket) append(dst []byte) []byte {
	dst = codec.Uint(codec.Uint(codec.Uint(dst, b.Epoch), b.Reign), b.Revived)
	dst = codec.IDs(appendOptional(codec.ID(dst, b.Primary), b.Prior), b.Vouched)
	return b.Move.append(codec.IDs(codec.IDs(dst, b.Backups), b.Absent))
}

func readBucket(r *codec.Reader) Bucket {
	return Bucket{
		Epoch: Epoch(r.Uint()), Reign: Epoch(r.Uint()), Revived: Epoch(r.Uint()),
		Primary: MemberID(r.ID()), Prior: readOptional(r), Vouched: codec.ReadIDs[Token](r),
		Backups: codec.ReadIDs[MemberID](r), Absent: codec.ReadIDs[MemberID](r), Move: readMove(r),
	}
}

func (s *Settings) append(dst []byte) []byte {
	return codec.Uint(append(dst, byte(s.Copies), byte(s.MinCopies), byte(s.Placement)), s.RepairAfter)
}

func readSettings(r *codec.Reader) Settings {
	return Settings{
		Copies: r.UpTo(limits.Copies), MinCopies: r.UpTo(limits.Copies),
		Placement: Placement(r.UpTo(int(Ring))), RepairAfter: r.Duration(),
	}
}

// AppendChanges encodes a proposal, in the oldest format that can hold it.
func AppendChanges(dst []byte, changes []Change) []byte {
	format := 1
	if slices.ContainsFunc(changes, func(c Change) bool { return c.Wall != 0 || c.Op == SetVolume || c.Op == Notify }) {
		format = 2
	}
	dst = codec.Uint(codec.Uint(dst, format), len(changes))
	for i := range changes {
		c := &changes[i]
		dst = codec.Uint(codec.Uint(codec.Uint(codec.Uint(dst, c.Op), c.Base), c.Mask), c.Bucket)
		dst = codec.IDs(codec.IDs(appendOptional(c.Move.append(dst), c.Subject), c.Others), c.Tokens)
		if dst = codec.Bool(codec.Uint(dst, c.Health), c.Member != nil); c.Member != nil {
			dst = c.Member.Append(dst)
		}
		if format >= 2 {
			dst = codec.Uint(dst, c.Wall)
		}
		if c.Op == SetVolume {
			dst = c.Volume.append(dst)
		}
		if c.Op == Notify {
			dst = codec.Uint(dst, c.Events)
		}
	}
	return dst
}

// ParseChanges decodes a proposal.
func ParseChanges(data []byte) ([]Change, error) {
	r := codec.NewReader(data)
	format := readFormat(&r)
	var changes []Change
	for n := r.UpTo(limits.Proposal); n > 0 && !r.Failed(); n-- {
		c := Change{
			Op: Op(r.UpTo(int(Split))), Base: Version(r.Uint()),
			Mask: hashmask.Mask(r.UpTo(int(hashmask.FinestMask))), Bucket: hashmask.Bucket(r.UpTo(hashmask.Leaves - 1)),
			Move: readMove(&r), Subject: readOptional(&r), Others: codec.ReadIDs[MemberID](&r),
			Tokens: codec.ReadIDs[Token](&r), Health: Health(r.UpTo(int(Gone))),
		}
		if r.Bool() {
			c.Member = new(ReadMember(&r))
		}
		if format >= 2 {
			c.Wall = int64(r.Uint())
		}
		if format >= 2 && c.Op == SetVolume {
			c.Volume = readVolume(&r)
		}
		if format >= 2 && c.Op == Notify {
			c.Events = uint16(r.UpTo(math.MaxUint16))
		}
		changes = append(changes, c)
	}
	return changes, r.Done()
}
