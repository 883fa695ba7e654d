package drive

import "time"

// Time is one reading of the driver's clocks. It must be taken after the
// input's bytes were read: a paused node would otherwise trust a dead lease.
type Time struct {
	// Mono counts from any origin, is never negative and never goes back.
	Mono time.Duration
	// Wall is Unix time in nanoseconds. It may jump.
	Wall int64
}

// ConnID names a connection. The machine chooses it and never reuses it.
type ConnID uint64

// Machine is a node or a client. It is not safe for concurrent use. Inputs
// about a connection that it has closed are ignored.
type Machine interface {
	// Receive delivers bytes in order. The machine does not keep data.
	Receive(now Time, conn ConnID, data []byte)
	// Wrote reports that n more bytes of a connection's Sends left the driver.
	Wrote(now Time, conn ConnID, n int)
	// Ended reports that the other side will send no more. It may still read.
	Ended(now Time, conn ConnID)
	// Closed reports a broken connection or a failed dial.
	Closed(now Time, conn ConnID)
	// Tick reports that Effects.WakeAt has come. An early call does no harm.
	Tick(now Time)
	// Ready returns what the inputs since the last call ask for. The result and
	// all that it points to are valid until the next call of any method.
	Ready() *Effects
}

// Effects is a batch of work for the driver, to be done in field order.
type Effects struct {
	Dials  []Dial
	Sends  []Send
	Flows  []Flow
	Closes []Close
	// Disk is only ever set by a node that was given one.
	Disk   []DiskRequest
	Events []Event
	// WakeAt is the monotonic time of the next Tick. It replaces the last one.
	WakeAt time.Duration
	// Stop says that the machine has finished, because of Err if that is set.
	Stop bool
	Err  error
}

// Dial opens a connection. Sends may name it at once: the driver queues them.
type Dial struct {
	Conn    ConnID
	Address string
}

// Send appends bytes to a connection. The machine bounds what it has sent and
// not yet seen reported by Wrote.
type Send struct {
	Conn ConnID
	Data []byte
	// Keep says that the machine has let go of Data, so the driver need not copy it.
	Keep bool
}

// Flow stops or restarts reading from a connection.
type Flow struct {
	Conn   ConnID
	Paused bool
}

// Close ends a connection: after its Sends, or at once if Abort is set.
type Close struct {
	Conn  ConnID
	Abort bool
}

// Level is the weight of an event. The values are those of log/slog.
type Level int

// The levels, from a path worth counting to a fault that needs an operator.
const (
	Debug Level = -4
	Info  Level = 0
	Warn  Level = 4
	Error Level = 8
)

// Event is something worth logging or counting.
type Event struct {
	Level Level
	// Name is a fixed phrase, such as "backup promoted".
	Name string
	// Attrs holds keys and values in turn, as log/slog takes them.
	Attrs []any
}
