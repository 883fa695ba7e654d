package session

import (
	"github.com/hashmask-kv/hashmask/core/internal/admission"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
)

// HeadSize is how much of the first unanswered request a session keeps, for a dismissal.
const HeadSize = 12

// Protocol is what a connection speaks.
type Protocol interface {
	// Serve serves the first request in data, and returns its length, or 0 if not
	// all of it has come. It appends the reply to Out, or makes the session wait.
	// It may not keep data, unless it runs in a task.
	Serve(data []byte) int
	// AppendDismissal says why the connection ends, if the protocol has a way to.
	// head is the start of the request that this answers, filled up with zeros.
	AppendDismissal(dst, head []byte, why admission.Dismissal) []byte
}

// ClientProtocol is a Protocol in which a client logs in.
type ClientProtocol interface {
	Protocol
	// Classify looks at the start of the first request, and reports false if that is too short.
	Classify(data []byte) (_ admission.Kind, known bool)
	// ServeLogin is Serve under the limits of a login, and refuses any other request.
	ServeLogin(data []byte) int
}

// Prefetcher is a Protocol that can guess the keys of requests before they run.
type Prefetcher interface {
	// Peek returns the length of the first request, or 0 to look no further. It
	// changes nothing but room, which it may parse arguments into.
	Peek(data []byte, room [][]byte) (key []byte, in keyspace.Database, n int)
}

// Pusher is a Protocol in which the server also speaks unasked.
type Pusher interface {
	MapChanged()
	// Tick is due every heartbeat.
	Tick()
	// Goodbye is called again and again while the node stops. The connection
	// stays open until it reports that nothing more is on its way.
	Goodbye() (done bool)
}

// Closer is a Protocol that keeps something which has to be released.
type Closer interface{ Close() }

// Commands is what runs a session's commands, and keeps their state between requests.
type Commands interface {
	// Backlog returns the bytes that deferred replies tie up, and whether there
	// are so many that no request may start.
	Backlog() (bytes int, full bool)
	// Memory returns all the bytes that it ties up.
	Memory() int
	// AppendWithdrawal appends what stands in for a held reply whose ticket was not acknowledged.
	AppendWithdrawal(dst []byte, id RequestID, ticket keyspace.Ticket) []byte
	// StopWaiting says that the request which was put off is over, or will not be tried for a while.
	StopWaiting()
	// Close is called once, when the session is gone.
	Close()
}

// RequestID is what a protocol needs to answer a request after its bytes have gone.
type RequestID struct {
	// Number is the client's for the request, and Op says what it asked for.
	Number uint32
	Op     uint16
}

// Deferred is a reply that is made later, but keeps its place in the order.
type Deferred interface {
	// Lead says that all earlier replies have left, and that the client is taking them.
	Lead()
	Ready() bool
	// Send is called once, when it is Ready and its turn has come.
	Send(to *host.Conn)
}
