package client

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"

	"github.com/hashmask-kv/hashmask/core/routing"
	"github.com/hashmask-kv/hashmask/core/subscription"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Test for these with [errors.Is]. If a call's context ended, its error matches
// the context's error too.
var (
	// ErrNotFound means that the key does not exist.
	ErrNotFound = errors.New("key not found")
	// ErrUnavailable means that no node served the call. It was not applied, and
	// is safe to repeat.
	ErrUnavailable = errors.New("cluster unavailable")
	// ErrOutcomeUnknown means that a write may have been applied, or may still be.
	ErrOutcomeUnknown = errors.New("outcome unknown")
	// ErrUnauthorized means that the password is wrong or missing. The call was not applied.
	ErrUnauthorized = routing.ErrUnauthorized
	// ErrClosed means that the client was closed. A call that was refused for
	// that matches ErrUnavailable too.
	ErrClosed = errors.New("the client is closed")
	// ErrMissed means that a [Subscriber] may have missed messages at this place. It goes on.
	ErrMissed = subscription.ErrMissed
	// ErrLockBusy means that another holder has the lock.
	ErrLockBusy = errors.New("the lock is busy")
	// ErrLockLost means that the lock's lease may have ended, so another holder may have it.
	ErrLockLost = errors.New("the lock was lost")
)

var errNotSent = errors.New("nothing was sent")

// ServerError is a node's own answer that a command cannot be carried out. It
// was not applied, but for what a script has written before it failed. Test for it with [errors.As].
type ServerError struct {
	// Code is the first word of a Valkey error, such as WRONGTYPE, OOM, DISKFULL or ERR.
	// A set of a hashed item may also get COLLISION.
	Code string
	// Message is the rest.
	Message string
}

func (e *ServerError) Error() string {
	return fmt.Sprintf("the node rejected the command: %.300q", e.Code+" "+e.Message)
}

func serverError(text string) error {
	code, message, _ := strings.Cut(text, " ")
	return &ServerError{code, message}
}

var codeWords = map[opencluster.Code]string{
	opencluster.CodeCollision: "COLLISION", opencluster.CodeWrongType: "WRONGTYPE", opencluster.CodeOutOfMemory: "OOM",
	opencluster.CodeDiskFull: "DISKFULL",
}

// resultError returns nil for a call that was answered.
func resultError(result routing.Result) error {
	switch {
	case result.Outcome == routing.Answered:
		return nil
	case result.Outcome == routing.Unknown:
		return fmt.Errorf("%w: %w", ErrOutcomeUnknown, result.Err)
	case errors.Is(result.Err, routing.ErrInvalid), errors.Is(result.Err, ErrUnauthorized):
		return result.Err
	}
	return fmt.Errorf("%w: %w", ErrUnavailable, result.Err)
}

// replyError describes a reply other than the one that the request should get.
func replyError(request routing.Request, reply opencluster.Frame) error {
	switch reply.Command {
	case opencluster.FailInfo:
		in := opencluster.NewReader(reply.Payload)
		code, message := opencluster.Code(in.Int()), string(in.Bytes())
		if database := request.Database(); database != 0 && message == fmt.Sprintf("there is no durability %d", binary.BigEndian.Uint16(request.Payload)) {
			// A node that has no databases takes both bytes for the durability.
			message = fmt.Sprintf("database %d needs cluster version 2, and this node runs an older program", database)
		}
		return &ServerError{cmp.Or(codeWords[code], "ERR"), message}
	case opencluster.Unknown:
		return fmt.Errorf("the node does not know command %d", request.Command)
	}
	return unreadable(request, fmt.Errorf("reply %d to command %d", reply.Command, request.Command))
}

// unreadable is the error for a reply that makes no sense, and so says nothing
// about a write.
func unreadable(request routing.Request, cause error) error {
	if request.Write {
		return fmt.Errorf("%w: unreadable reply: %w", ErrOutcomeUnknown, cause)
	}
	return fmt.Errorf("unreadable reply: %w", cause)
}
