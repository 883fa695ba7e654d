package opencluster

import (
	"fmt"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/perform"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// fences is the [dispatch.Diverter] of a connection that has sent Share. Once a request
// is diverted, so are those behind it for the same leaf, which would otherwise overtake it.
type fences struct {
	protocol *Protocol
	leaves   [hashmask.Leaves / 64]uint64
}

func (p *Protocol) share(f oc.Frame) {
	if p.fences == nil {
		p.fences = &fences{protocol: p}
		p.conn.DivertBy(p.fences)
	}
	p.ack(f)
}

func (p *Protocol) rejoin(f oc.Frame) {
	in := oc.NewReader(f.Payload)
	switch leaf, err := in.Short(), in.Done(); {
	case err != nil:
		p.Reject(f, oc.CodeMalformed, err.Error())
	case leaf >= hashmask.Leaves:
		p.Reject(f, oc.CodeOutOfRange, fmt.Sprintf("there is no leaf %d", leaf))
	case p.fences != nil:
		p.fences.leaves[leaf/64] &^= 1 << (leaf % 64)
		fallthrough
	default:
		p.ack(f)
	}
}

func (s *fences) Diverts(leaf hashmask.Leaf) bool { return s.leaves[leaf/64]&(1<<(leaf%64)) != 0 }

func (s *fences) Divert(r perform.Request) {
	leaf := r.Leaf()
	s.leaves[leaf/64] |= 1 << (leaf % 64)
	s.protocol.conn.Host.Report(event.Diverted)
	s.protocol.Reply(FrameOf(r), oc.Diverted, oc.AppendShort(nil, uint16(leaf)))
}
