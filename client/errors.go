package client

import (
	"errors"
	"fmt"

	"github.com/hashmask-kv/hashmask/core/routing"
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
)

var (
	errClosed  = errors.New("the client is closed")
	errNotSent = errors.New("nothing was sent")
)

// resultError returns nil for a call that was answered.
func resultError(result routing.Result) error {
	switch {
	case result.Outcome == routing.Answered:
		return nil
	case result.Outcome == routing.Unknown:
		return fmt.Errorf("%w: %w", ErrOutcomeUnknown, result.Err)
	case errors.Is(result.Err, routing.ErrInvalid):
		return result.Err
	}
	return fmt.Errorf("%w: %w", ErrUnavailable, result.Err)
}

// replyError describes a reply other than the one that the request should get.
func replyError(request routing.Request, reply opencluster.Frame) error {
	switch reply.Command {
	case opencluster.FailInfo:
		in := opencluster.NewReader(reply.Payload)
		code := in.Int()
		return fmt.Errorf("the node rejected the request with code %d: %.300q", code, in.Bytes())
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
