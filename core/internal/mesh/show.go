package mesh

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// ShowHello describes a handshake.
func ShowHello(f oc.Frame, show codec.Show) error {
	h, err := builtProtocols().parseHello(f.Payload)
	show("purpose", []string{"a control link", "a data link", "to join", "to find members that have moved", "to keep a twin off a former member's address"}[h.kind])
	show("cluster", h.cluster)
	show("map version", h.version)
	show("from", h.from.ID)
	show("address", h.from.Address)
	if h.to != 0 {
		show("to", h.to)
	}
	return err
}

// ShowMapVersion describes a statement of the sender's map.
func ShowMapVersion(f oc.Frame, show codec.Show) error {
	r := codec.NewReader(f.Payload)
	if show("map version", r.Uint()); r.More() {
		return clustermap.ShowDelta(r.Rest(), show)
	}
	return r.Done()
}

// ShowHeartbeat describes a request for a lease, or its grant.
func ShowHeartbeat(f oc.Frame, show codec.Show) error {
	r := codec.NewReader(f.Payload)
	show("asker's clock", r.Duration().Round(time.Microsecond))
	show("lease", r.Duration())
	if leader := clustermap.MemberID(r.ID()); leader != 0 {
		show("Raft's leader", leader)
	}
	if f.ReplyTo != 0 && r.Bool() {
		show("members not heard", codec.ReadIDs[clustermap.MemberID](&r))
	}
	return r.Done()
}
