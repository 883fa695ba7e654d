package mesh

import (
	"fmt"
	"math"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
)

type linkKind uint8

const (
	controlLink linkKind = iota
	dataLink
	// joinRequest is answered once, and the connection is closed.
	joinRequest
	// seekRequest is a member's search for the others, who may all have moved.
	// It is answered in the same way.
	seekRequest
	// vacancyCall only tells whoever is at a vacated address that the cluster knows it.
	vacancyCall
	// outdatedCall does the same for a program that speaks only protocol 1. It goes
	// out as a control link to nobody.
	outdatedCall
)

// noCommonProtocol starts the refusal of a handshake that could not be read.
const noCommonProtocol = "one node speaks peer protocol"

// noTenancy is the since of a hello to an address that the map does not have.
const noTenancy int64 = math.MaxInt64

// hello is the first message each way on a link.
type hello struct {
	// protocol is the highest version that both nodes speak.
	protocol uint64
	kind     linkKind
	cluster  clustermap.ClusterID
	// version holds the generation too.
	version clustermap.Version
	founder clustermap.MemberID
	from    clustermap.Member
	to      clustermap.MemberID

	// The rest is sent from cluster version 2 on. since is that of the cluster's
	// tenancy of the address that was dialled, and wall the sender's clock.
	since, wall int64
	// established says that the sender has known a leader since it started.
	established bool
}

func (m *Mesh) appendHello(dst []byte, kind linkKind, to clustermap.MemberID, since int64) []byte {
	// The range of protocols stays first in every version, and its start decides the layout.
	oldest := max(m.protocols.oldest, uint64(m.Map.ClusterVersion))
	if kind == outdatedCall {
		oldest, kind = m.protocols.oldest, controlLink
	}
	dst = codec.Uint(codec.Uint(codec.Uint(dst, oldest), m.protocols.newest), kind)
	dst = codec.ID(codec.Uint(codec.ID(dst, m.Map.Cluster), m.Map.Version), m.Map.Founder)
	if dst = codec.ID(m.Self.Append(dst), to); oldest < 2 {
		return dst
	}
	return codec.Bool(codec.Uint(codec.Uint(dst, since), m.host.Wall), m.established)
}

// protocols is a range of peer protocol versions.
type protocols struct{ oldest, newest uint64 }

func builtProtocols() protocols { return protocols{oldestProtocol, newestProtocol} }

// Protocols returns the range of versions that this build speaks, as a handshake starts with it.
func Protocols() []byte { return codec.Uint(codec.Uint(nil, oldestProtocol), newestProtocol) }

// parseHello reads no further than the other node's range if that has nothing in common with this one.
func (own protocols) parseHello(payload []byte) (hello, error) {
	r := codec.NewReader(payload)
	oldest, newest := r.Uint(), r.Uint()
	agreed := min(newest, own.newest)
	if !r.Failed() && agreed < max(oldest, own.oldest) {
		return hello{}, fmt.Errorf("%s %d to %d, the other %d to %d", noCommonProtocol, oldest, newest, own.oldest, own.newest)
	}
	h := hello{
		protocol: agreed,
		kind:     linkKind(r.UpTo(int(vacancyCall))), cluster: clustermap.ClusterID(r.ID()),
		version: clustermap.Version(r.Uint()), founder: clustermap.MemberID(r.ID()),
		from: clustermap.ReadMember(&r), to: clustermap.MemberID(r.ID()),
	}
	if oldest >= 2 {
		h.since, h.wall, h.established = int64(r.Uint()), int64(r.Uint()), r.Bool()
	}
	if h.from.ID == 0 {
		r.Fail()
	}
	return h, r.Done()
}
