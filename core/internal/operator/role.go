package operator

import (
	"fmt"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// changeRole switches a member between serving data and standing by.
func (o *Operator) changeRole(name string, toStandby bool) admin.Reply {
	member, err := find(o.mesh.Map, name)
	var reply admin.Reply
	switch {
	case err != nil:
		return admin.Reply{Error: err.Error()}
	case member.Role == clustermap.Witness:
		reply.Error = fmt.Sprintf("%s is a witness, which holds no data", member.Address)
	case member.State != clustermap.Active:
		reply.Error = fmt.Sprintf("%s is %v", member.Address, member.State)
	case toStandby:
		reply = o.standBy(member)
	case member.Role == clustermap.Data:
		reply.Done = true
	default:
		reply = o.propose(o.mesh.Map.OnMember(clustermap.Activate, member.ID))
	}
	reply.Node = member.ID.String()
	return reply
}

func (o *Operator) standBy(member *clustermap.Member) admin.Reply {
	view := o.mesh.Map
	switch {
	case member.Role == clustermap.Retiring:
		return admin.Reply{Waiting: "its buckets are moving to other nodes"}
	case member.Role == clustermap.Data && !view.CanSpare(member.ID):
		return admin.Reply{Error: fmt.Sprintf("%s cannot stand by: too few other nodes are up to serve the data; add one first", member.Address)}
	case member.Role == clustermap.Data && view.Standbys() >= limits.Standbys:
		return admin.Reply{Error: fmt.Sprintf("the cluster already has %d standbys, which is the limit", limits.Standbys)}
	case member.Role == clustermap.Data:
		return o.propose(view.OnMember(clustermap.Retire, member.ID))
	}
	for i := range view.Buckets {
		if !view.Buckets[i].InSync(member.ID) {
			return admin.Reply{Waiting: "it is being sent a copy of every bucket"}
		}
	}
	return admin.Reply{Done: true}
}
