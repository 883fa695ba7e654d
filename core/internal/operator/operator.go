package operator

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/council"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	"github.com/hashmask-kv/hashmask/core/internal/replica"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// Operator is a node's side of the admin commands.
type Operator struct {
	host     *host.Host
	mesh     *mesh.Mesh
	council  *council.Council
	replicas *replica.Set
	// volume returns the node's own.
	volume func() clustermap.Volume

	// removed lists the latest members that this node saw go. A stale map lacks
	// new members too, so absence alone does not show that a node is safe to stop.
	removed []removal
	// forgetting is the address that the cluster is being asked to forget.
	forgetting string
	survey     *survey
	census     census
	// claimant is the one node that may recover the cluster, until claimedUntil.
	claimant     clustermap.MemberID
	claimedUntil time.Duration
}

type removal struct {
	id clustermap.MemberID
	at time.Duration
}

// New returns an operator.
func New(h *host.Host, m *mesh.Mesh, c *council.Council, replicas *replica.Set, volume func() clustermap.Volume) *Operator {
	return &Operator{host: h, mesh: m, council: c, replicas: replicas, volume: volume}
}

// Removed notes that a member is no longer in the map.
func (o *Operator) Removed(id clustermap.MemberID) {
	o.removed = append(o.removed[max(0, len(o.removed)-limits.Members):], removal{id, o.mesh.Clock()})
}

// Handle answers a request. It has acted on that before it calls spend.
func (o *Operator) Handle(request admin.Request, spend work.Spend) admin.Reply {
	if o.mesh.Map.Version == 0 {
		return admin.Reply{Waiting: "this node is " + o.mesh.Joining()}
	}
	var reply admin.Reply
	switch request.Op {
	case admin.OpStatus:
		reply.Done = true
	case admin.OpLeave:
		reply = o.leave(request.Node)
	case admin.OpActivate, admin.OpStandby:
		reply = o.changeRole(request.Node, request.Op == admin.OpStandby)
	case admin.OpSplit:
		reply = o.split(request.Mask)
	case admin.OpRecover:
		reply = o.recover(request.AcceptLoss)
	default:
		reply.Error = fmt.Sprintf("there is no operation %q", request.Op)
	}
	reply.Status = o.Status(spend)
	return reply
}

func (o *Operator) propose(change clustermap.Change) admin.Reply {
	if leader, _ := o.mesh.Leader(); leader == 0 {
		return admin.Reply{Waiting: noLeader}
	}
	o.council.Propose(change)
	return admin.Reply{Waiting: "the voters have yet to agree"}
}

func (o *Operator) split(from int) admin.Reply {
	switch mask := o.mesh.Map.Mask; {
	case from < 0 || from > int(hashmask.FinestMask) || !hashmask.Mask(from).Valid():
		return admin.Reply{Error: fmt.Sprintf("%#x is not a mask", from)}
	case from == int(hashmask.FinestMask):
		return admin.Reply{Error: fmt.Sprintf("the mask is already %v, the finest there is", hashmask.FinestMask)}
	case int(mask) > from:
		return admin.Reply{Done: true}
	}
	return o.propose(clustermap.Change{Op: clustermap.Split, Mask: hashmask.Mask(from)})
}

func (o *Operator) leave(name string) admin.Reply {
	view := o.mesh.Map
	if i := slices.IndexFunc(o.removed, func(r removal) bool { return r.id.String() == name }); i >= 0 {
		// A write that is still on its way to the node would end unknown.
		if o.mesh.Clock()-o.removed[i].at < 3*o.mesh.Timers.Heartbeat {
			return admin.Reply{Waiting: "clients are being told", Node: name}
		}
		return admin.Reply{Done: true, Node: name}
	}
	member, err := find(view, name)
	if err != nil && name != "" && (view.IsVacated(name) || name == o.forgetting) {
		return o.forget(name)
	}
	if err != nil {
		return admin.Reply{Error: err.Error()}
	}
	var reply admin.Reply
	switch lost := view.LostWith(member); {
	case lost > 0:
		reply.Error = fmt.Sprintf("%s is down and has the only up-to-date copy of %d buckets; bring it back, or run hashmask recover", member.Address, lost)
	case member.State == clustermap.Active && !view.CanSpare(member.ID):
		reply.Error = fmt.Sprintf("%s cannot leave: too few other nodes are up and staying to hold %d of each bucket's copies; add one first",
			member.Address, view.Settings.MinCopies)
	case member.State == clustermap.Active:
		reply = o.propose(view.OnMember(clustermap.Leave, member.ID))
	case view.Holds(member.ID):
		reply.Waiting = "its buckets are moving"
	default:
		reply.Waiting = "it is giving up its place among the voters"
	}
	if leader, _ := o.mesh.Leader(); leader == 0 && reply.Error == "" {
		reply.Waiting = noLeader
	}
	reply.Node = member.ID.String()
	return reply
}

// forget lets a new cluster be founded at the address of a former member.
func (o *Operator) forget(address string) admin.Reply {
	reply, view := admin.Reply{Done: true}, o.mesh.Map
	if o.forgetting = ""; view.IsVacated(address) {
		o.forgetting = address
		reply = o.propose(clustermap.Change{Op: clustermap.Forget, Base: view.Version, Member: &clustermap.Member{Address: address}})
	}
	reply.Node = address
	return reply
}

func find(view *clustermap.Map, name string) (*clustermap.Member, error) {
	if member := view.MemberAt(name); member != nil {
		return member, nil
	}
	var found []*clustermap.Member
	for i := range view.Members {
		member := &view.Members[i]
		if member.Reachable() && strings.EqualFold(member.ClientAddress, name) ||
			name != "" && strings.HasPrefix(member.ID.String(), strings.ToLower(name)) {
			found = append(found, member)
		}
	}
	switch len(found) {
	case 0:
		return nil, fmt.Errorf("no member has the address or ID %q; hashmask status lists them", name)
	case 1:
		return found[0], nil
	}
	return nil, fmt.Errorf("%q fits %d members; give the whole ID", name, len(found))
}
