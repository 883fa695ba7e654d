package opencluster

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func (p *Protocol) goodbye(f oc.Frame) {
	p.ack(f)
	p.conn.Session.CloseAfterReplies()
}

func (p *Protocol) capabilities(f oc.Frame) {
	in := oc.NewReader(f.Payload)
	asked := oc.Command(in.Short())
	switch err := in.Done(); {
	case err != nil:
		p.Reject(f, oc.CodeMalformed, err.Error())
	case p.handlerOf(asked).serve == nil:
		p.Reply(f, oc.Fail, nil)
	default:
		p.pushes.newServers = p.pushes.newServers || asked == oc.NewServer
		p.ack(f)
	}
}

// jsonByteCost is the work of encoding one byte.
const jsonByteCost = 3 * time.Nanosecond

// admin takes turns with the largest maps: to describe one, to judge it, and to encode the reply.
func (p *Protocol) admin(f oc.Frame) {
	if len(f.Payload) > limits.Inline {
		p.Reject(f, oc.CodeTooLarge, fmt.Sprintf("the request is longer than the limit of %d bytes", limits.Inline))
		return
	}
	var asked admin.Request
	if err := json.Unmarshal(f.Payload, &asked); err != nil {
		p.Reject(f, oc.CodeMalformed, "the request is not valid JSON: "+err.Error())
		return
	}
	s := p.conn.Session
	if m := p.conn.Backend.Map(); m != nil && m.Mask == hashmask.FinestMask && !s.InTask() {
		s.Prolong()
		return
	}
	if s.InTask() {
		// What a task holds between its turns is large, so there is one at a time.
		for p.service.administering {
			s.Park(0)
			s.Again()
		}
		p.service.administering = true
		defer func() { p.service.administering = false }()
	}
	reply := p.service.backend.Admin(asked, s.Spend)
	s.Spend(0)
	// A Reply holds nothing that JSON cannot encode.
	payload, _ := json.Marshal(reply)
	s.Spend(time.Duration(len(payload)) * jsonByteCost)
	p.Reply(f, oc.AdminResult, payload)
}

func (p *Protocol) published(f oc.Frame) {
	out := p.out()
	*out = p.service.backend.Published(*out, f)
}

// ServerHello serves the frame after which the published servers' commands may be sent.
func (p *Protocol) ServerHello(f oc.Frame) {
	if why := p.service.options.WhyNoPeer(p.conn.Session); why != "" {
		p.Reject(f, oc.CodeNotAPeer, why)
		return
	}
	if other := p.successor(); other != nil {
		p.tryElsewhere(f, other.Address)
		return
	}
	out := p.out()
	start := len(*out)
	p.published(f)
	if answer, _, _ := oc.Decode((*out)[start:], limits.Request); answer.Command == oc.Ack {
		p.isServer = true
	}
}

// successor returns the member to which a leaving node sends new clients, or nil.
// One that is leaving too would only send them back.
func (p *Protocol) successor() (found *clustermap.Member) {
	m := p.conn.Backend.Map()
	if m == nil || !p.service.backend.Leaving() {
		return nil
	}
	for i := range m.Members {
		other := &m.Members[i]
		if other.ID == p.conn.Backend.Self() || other.Health != clustermap.Up || other.State != clustermap.Active || p.service.addressOf(other) == "" {
			continue
		}
		if found = other; other.TakesCopies() {
			break
		}
	}
	return found
}
