package routing

import (
	"errors"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// ErrInvalid is in the Err of a call that was Refused for what it is, so that
// it would be refused again.
var ErrInvalid = errors.New("invalid request")

// CallID names a call. It is never 0 and never reused.
type CallID uint64

// Request is a command and where it has to go.
type Request struct {
	// Hash chooses the bucket.
	Hash    hashmask.Hash
	Command opencluster.Command
	// Payload must not change until the call has its result.
	Payload []byte
	// Write says that the command must not be applied twice. A Do without an
	// Address is then sent as DoOnce, and so has to have a key, unless it is Keyless.
	Write bool
	// Keyless says that no bucket can keep a record of a Write, so it is not sent
	// again once it may have been applied. [Commands.Route] sets it.
	Keyless bool
	// Address, if set, is the one node to ask. That needs no map, and the call
	// ends at once if the node cannot be reached, refuses or redirects.
	Address string
	// Blocking says that a Do may have to wait for its keys. The client's timeout then bounds
	// each try, and only the command's own timeout the whole. [Do] and [Commands.Route] set it.
	Blocking bool
}

// Do returns the request that runs a Valkey command on a named key. The first
// of args is the command's name. Nothing of key or args is kept.
func Do(durability opencluster.Durability, write bool, key []byte, args ...[]byte) Request {
	// Room for a type, a length and two line ends.
	const framing = 16
	size := framing
	for _, arg := range args {
		size += framing + len(arg)
	}
	payload := opencluster.AppendTerms(make([]byte, 0, size), 0, durability)
	return Request{
		Hash:     hashmask.Named(key),
		Command:  opencluster.Do,
		Payload:  resp.AppendCommand(payload, args...),
		Write:    write,
		Blocking: mayBlock(args),
	}
}

// Lock returns the request that acquires or renews a lock. [Hold] does both in time.
func Lock(r opencluster.LockRequest) Request { return lockRequest(opencluster.Lock, r) }

// Unlock returns the request that releases a lock.
func Unlock(r opencluster.LockRequest) Request { return lockRequest(opencluster.Unlock, r) }

func lockRequest(command opencluster.Command, r opencluster.LockRequest) Request {
	return Request{Hash: hashmask.Named(r.Name), Command: command, Payload: r.Append(nil, command), Write: true}
}

// Outcome is how a call ended.
type Outcome uint8

const (
	// Answered means that a node replied, be it with an error of the command's own.
	Answered Outcome = iota
	// Refused means that the call was certainly not applied.
	Refused
	// Unknown means that a write may have been applied, or may still be.
	Unknown
)

// String returns the outcome in lower case.
func (o Outcome) String() string {
	switch o {
	case Answered:
		return "answered"
	case Refused:
		return "refused"
	}
	return "unknown"
}

// Result is the end of a call. Every call has exactly one.
type Result struct {
	Call    CallID
	Outcome Outcome
	// Reply is set if the call was Answered. Its payload is the caller's to keep.
	Reply opencluster.Frame
	// Err says why the call was not Answered.
	Err error
}
