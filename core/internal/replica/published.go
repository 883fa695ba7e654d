package replica

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// name is the mask and the hash with which a published command starts.
func (r *replica) name() []byte {
	return oc.AppendLong(oc.AppendLong(make([]byte, 0, 20), uint64(r.set.mask)), uint64(r.bucket))
}

// announce tells a peer of a committed change. The map goes ahead of it.
func (s *Set) announce(to clustermap.MemberID, command oc.Command, payload []byte) {
	if to == s.mesh.Self.ID || s.mesh.Map.Member(to) == nil {
		return
	}
	if link := s.mesh.Peer(to).Control(); link != nil && !link.Congested() {
		link.Ask(command, payload, nil)
	}
}

// Answer appends the reply to a published command about a bucket. It only ever
// says whether the committed map agrees: nothing moves on a peer's word.
func (s *Set) Answer(dst []byte, f oc.Frame) []byte {
	in := oc.NewReader(f.Payload)
	mask, hash, level := in.Long(), in.Long(), int32(0)
	if f.Command == oc.ControlBucket || f.Command == oc.FinaliseMigration {
		level = in.Int()
	}
	if f.Command == oc.FinaliseMigration {
		in.Bytes()
	}
	if err := in.Done(); err != nil {
		return oc.AppendFailInfo(dst, f, oc.CodeMalformed, err.Error())
	}
	// A mask from before a split names no bucket of today.
	agrees := s.mesh.Map.Version != 0 && mask == uint64(s.mask) && hash <= mask && s.agrees(f.Command, hashmask.Bucket(hash), level)
	yes, no := oc.Ack, oc.Fail
	switch f.Command {
	case oc.AcceptBucket:
		yes, no = oc.AcceptingBucket, oc.CantAcceptBucket
	case oc.ControlBucket:
		yes, no = oc.ControlBucketComplete, oc.ControlBucketFailed
	case oc.FinaliseMigration:
		yes, no = oc.MigrationComplete, oc.MigrationFailed
	}
	reply := f.Reply(no)
	if agrees {
		reply = f.Reply(yes)
	}
	if yes != oc.Ack {
		reply.Payload = f.Payload[:16]
	}
	return reply.Append(dst)
}

func (s *Set) agrees(command oc.Command, bucket hashmask.Bucket, level int32) bool {
	r := s.replicas[bucket]
	if r == nil {
		return command == oc.ReleaseBucket || command == oc.RemoveBucket
	}
	atLevel := level == 0 && r.role == primary || level > 0 && r.role == backup
	switch command {
	case oc.AcceptBucket:
		return r.role == incoming
	case oc.FinaliseMigration:
		return r.trusted() && (atLevel || level > 0 && r.role == incoming)
	case oc.ControlBucket:
		return atLevel
	case oc.PromoteBucket:
		if r.role == backup && r.trusted() && r.entry.Move.Successor == s.mesh.Self.ID {
			// The old primary may send clients here before this node has the map.
			r.expectedUntil = s.host.Now + s.handoverPause()
			return true
		}
		return r.role == primary
	}
	return false
}

// AppendLoadLevels appends the reply to ReqLoadLevels.
func (s *Set) AppendLoadLevels(dst []byte, f oc.Frame) []byte {
	var primaries, backups, transferring int32
	for _, r := range s.held {
		switch r.role {
		case primary:
			primaries++
		case backup:
			backups++
		}
		if r.role == incoming || r.role == primary && r.entry.Move.Incoming != 0 {
			transferring = 1
		}
	}
	if slices.ContainsFunc(s.feeds, func(f *feed) bool { return f.chunks > 0 }) {
		transferring = 1
	}
	out := oc.AppendInt(oc.AppendInt(f.Reply(oc.LoadLevels).Append(dst), primaries), backups)
	return oc.Seal(oc.AppendInt(out, transferring), len(dst))
}
