package proof

import (
	"crypto/hmac"
	"crypto/sha256"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// The commands of the exchange. Each is answered by a frame of the same number, or by FailInfo.
const (
	Challenge oc.Command = 5002
	Proof     oc.Command = 5004
)

const (
	nonceSize = 32
	// maxChallenge leaves a later version room to say more.
	maxChallenge = 256
	// maxVouched has room for the answer to a joiner, which lists the voters.
	maxVouched = 4 * limits.Handshake

	// asking is the ID of a challenge whose sender only asks at an address, and
	// does not claim that a member lives there.
	asking = 1

	diallerRole  = "hashmask dialler"
	listenerRole = "hashmask listener"
)

// ErrWrong is for anything but a valid proof.
var ErrWrong = errors.New("the proof does not match this node's cluster secret")

// Secret proves and checks. A nil one stands for a cluster that has none.
type Secret struct {
	key, protocols []byte
	random         *rand.Rand
	// Sought, if it is set, hears of each challenge that says it is meant for a member.
	// Nothing is proven by then.
	Sought func()
}

// New returns nil for an empty key. protocols starts each challenge.
func New(key string, protocols []byte, random *rand.Rand) *Secret {
	if key == "" {
		return nil
	}
	return &Secret{key: []byte(key), protocols: protocols, random: random}
}

// Replace changes the key for all who share s, and for the exchanges that are under way.
func (s *Secret) Replace(key string) {
	if s != nil {
		s.key = []byte(key)
	}
}

func (s *Secret) challenge() []byte {
	challenge := slices.Clone(s.protocols)
	for range nonceSize / 8 {
		challenge = codec.ID(challenge, s.random.Uint64())
	}
	return challenge
}

// Exchange is one connection's handshake so far.
type Exchange struct {
	secret     *Secret
	transcript []byte
}

func (e *Exchange) note(part []byte) { e.transcript = codec.Bytes(e.transcript, part) }

func (e *Exchange) tag(role string, vouched []byte) []byte {
	mac := hmac.New(sha256.New, e.secret.key)
	mac.Write(codec.Bytes(append(codec.Bytes(nil, role), e.transcript...), vouched))
	return mac.Sum(nil)
}

// prove returns the frame that goes before vouched.
func (e *Exchange) prove(header oc.Frame, role string, vouched []byte) []byte {
	tag := e.tag(role, vouched)
	e.note(tag)
	header.Payload = append(oc.AppendInt(nil, int32(len(vouched))), tag...)
	return header.Append(nil)
}

// check returns the bytes that a proof vouches for, or nil until all are there.
func (e *Exchange) check(f oc.Frame, role string, following []byte) ([]byte, error) {
	in := oc.NewReader(f.Payload)
	size, tag := int(in.Int()), in.Rest()
	switch {
	case f.Command != Proof || size <= 0 || size > maxVouched:
		return nil, ErrWrong
	case size > len(following):
		return nil, nil
	case !hmac.Equal(tag, e.tag(role, following[:size])):
		return nil, ErrWrong
	}
	e.note(tag)
	return following[:size], nil
}

// Answer appends the listener's challenge to the dialler's.
func (s *Secret) Answer(dst []byte, f oc.Frame) ([]byte, *Exchange, error) {
	if len(f.Payload) < nonceSize || len(f.Payload) > maxChallenge {
		return dst, nil, ErrWrong
	}
	if f.ID != asking && s.Sought != nil {
		s.Sought()
	}
	e, reply := &Exchange{secret: s}, f.Reply(Challenge)
	reply.Payload = s.challenge()
	e.note(f.Payload)
	e.note(reply.Payload)
	return reply.Append(dst), e, nil
}

// Verify checks the dialler's proof f, and returns the start of following that
// it vouches for. That is nil until all of it has arrived.
func (e *Exchange) Verify(f oc.Frame, following []byte) (opening []byte, err error) {
	return e.check(f, diallerRole, following)
}

// Vouch puts the listener's proof before its answer, which is out[start:].
func (e *Exchange) Vouch(out []byte, start int, f oc.Frame) []byte {
	return slices.Insert(out, start, e.prove(f.Reply(Proof), listenerRole, out[start:])...)
}
