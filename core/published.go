package core

import (
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// published appends the reply to one of OpenCluster's server-to-server commands.
func (n *Node) published(dst []byte, f oc.Frame) []byte {
	in := oc.NewReader(f.Payload)
	switch f.Command {
	case oc.AcceptBucket, oc.ControlBucket, oc.FinaliseMigration, oc.ReleaseBucket, oc.PromoteBucket, oc.RemoveBucket:
		return n.replicas.Answer(dst, f)
	case oc.Ping, oc.Goodbye, oc.ShuttingDown:
		return f.Reply(oc.Ack).Append(dst)
	case oc.ServerHello, oc.ServerInfo:
		in.Bytes()
	case oc.Hashmask:
		_, _, _ = in.Long(), in.Long(), in.Int()
	case oc.ReqLoadLevels:
	default:
		return oc.AppendUnknown(dst, f)
	}
	switch other := n.otherMember(); {
	case in.Done() != nil:
		return oc.AppendFailInfo(dst, f, oc.CodeMalformed, in.Done().Error())
	case other != nil:
		return oc.AppendTryElsewhere(dst, f, other.Address)
	case f.Command == oc.ReqLoadLevels:
		return n.replicas.AppendLoadLevels(dst, f)
	}
	return f.Reply(oc.Ack).Append(dst)
}

// otherMember returns where a node that is leaving sends servers instead, or nil.
func (n *Node) otherMember() *clustermap.Member {
	if !n.leaving() {
		return nil
	}
	for i := range n.mesh.Map.Members {
		if member := &n.mesh.Map.Members[i]; member.ID != n.mesh.Self.ID && member.TakesCopies() && member.Health == clustermap.Up {
			return member
		}
	}
	return nil
}
