package opencluster

import (
	"fmt"

	"github.com/hashmask-kv/hashmask/core/internal/admission"
	"github.com/hashmask-kv/hashmask/core/internal/hashed"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Classify implements [session.ClientProtocol].
func (p *Protocol) Classify(data []byte) (_ admission.Kind, known bool) {
	if known = len(data) >= oc.HeaderSize; known && p.service.options.Open && isPublishedData(data) {
		return admission.Public, true
	}
	return admission.Private, known
}

// isPublishedData reports whether a frame is one that an open port serves: a
// command on a hashed item, or one that the published clients need to get that far.
func isPublishedData(header []byte) bool {
	switch f, _, err := oc.Decode(header[:oc.HeaderSize], 0); {
	case isReply(f):
		return oc.Size(header) <= limits.LoginRequest
	case f.Command == oc.Hello, f.Command == oc.Ping, f.Command == oc.Goodbye:
		return err == nil
	case f.Command == oc.Capabilities:
		return oc.Size(header) <= limits.LoginRequest
	default:
		return hashed.IsOperation(f.Command) && !hashed.IsSync(f.Command)
	}
}

// ServeLogin implements [session.ClientProtocol].
func (p *Protocol) ServeLogin(data []byte) int {
	f, n, err := oc.Decode(data, limits.LoginRequest)
	switch {
	case err != nil:
		p.Reject(f, oc.CodeUnauthorized, fmt.Sprintf("the request is longer than the limit of %d bytes before the login", limits.LoginRequest))
		p.conn.Session.CloseAfterReplies()
	case n == 0, isReply(f):
	case f.Command == oc.Auth:
		p.auth(f)
	default:
		p.Reject(f, oc.CodeUnauthorized, "this node needs a password")
	}
	return n
}

func (p *Protocol) auth(f oc.Frame) {
	in := oc.NewReader(f.Payload)
	switch password := in.Bytes(); {
	case in.Done() != nil:
		p.Reject(f, oc.CodeMalformed, in.Done().Error())
	case p.conn.Session.Admission.LogIn(password):
		p.ack(f)
	default:
		p.Reject(f, oc.CodeUnauthorized, "the password is wrong")
	}
}
