package perform

import "github.com/hashmask-kv/hashmask/core/internal/failure"

// Responder words the replies that no command makes, in one protocol.
type Responder interface {
	AppendFailure(dst []byte, r Request, why failure.Reason) []byte
	// Redirect answers with the way to the primary of the request's slot, or
	// reports false if it cannot.
	Redirect(r Request) bool
}

// Framer is a Responder that puts a frame around each reply in RESP.
type Framer interface {
	Begin(dst []byte, r Request) []byte
	// Seal ends the frame that was begun at start.
	Seal(buf []byte, start int) []byte
	// Head returns what comes before a reply of some length.
	Head(r Request, length int) []byte
}

// Translator is a Responder whose forwarded replies cannot be passed on as they are.
type Translator interface {
	// AppendForwarded is given the primary's reply, or that of a whole iteration in RESP.
	AppendForwarded(dst []byte, r Request, reply []byte) []byte
}
