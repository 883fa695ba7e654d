package dissect

import (
	"fmt"
	"math"

	"github.com/hashmask-kv/hashmask/core/internal/council"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Kind is the purpose of a message. A reply has the kind of its request.
type Kind string

// The kinds of message.
const (
	Client      Kind = "client"
	Replication Kind = "replication"
	Move        Kind = "move"
	Map         Kind = "map"
	Raft        Kind = "raft"
	Lease       Kind = "lease"
	Link        Kind = "link"
)

// maxFields bounds a description, since one batch may hold thousands of writes.
const maxFields = 48

// Field is one line of a description.
type Field struct{ Name, Value string }

// isFrame tells the protocols apart: every type of RESP is marked by a printable
// byte, and no command's number is high enough to start with one.
func isFrame(data []byte) bool { return len(data) > 0 && data[0] < ' ' }

// Size returns the length of the first message in a stream, or 0 until all of it
// is there. Bytes that are no message count as one, up to their end.
func Size(stream []byte) int {
	var n int
	var err error
	if isFrame(stream) {
		_, n, err = oc.Decode(stream, math.MaxInt32)
	} else {
		_, n, err = resp.ParseValue(stream)
	}
	if err != nil {
		return len(stream)
	}
	return n
}

// Identify returns a whole message's kind, and whether it answers another.
func Identify(message []byte) (kind Kind, reply bool) {
	f, n, _ := oc.Decode(message, math.MaxInt32)
	if !isFrame(message) || n == 0 {
		return Client, len(message) == 0 || message[0] != '*'
	}
	if f.ReplyTo != 0 {
		return layoutOf(f.ReplyTo).kind, true
	}
	return layoutOf(f.Command).kind, false
}

// Name returns a few words for a whole message, such as "heartbeat".
func Name(message []byte) string {
	f, n, _ := oc.Decode(message, math.MaxInt32)
	if !isFrame(message) || n == 0 {
		return nameValue(message)
	}
	switch l := layoutOf(f.Command); {
	case f.Command == oc.Do:
		return nameValue(f.Payload[min(2, len(f.Payload)):])
	case f.Command == oc.DoOnce:
		r := oc.NewReader(f.Payload)
		r.Once()
		r.Short()
		return nameValue(r.Rest())
	case f.Command == oc.Result && f.ReplyTo != forward.Run:
		return nameValue(f.Payload)
	case f.Command == mesh.Raft:
		return council.NameRaft(f)
	case f.ReplyTo == f.Command:
		return l.reply
	default:
		return l.name
	}
}

// Fields decodes a whole message. With an error, the fields are those that could be read.
func Fields(message []byte) (fields []Field, err error) {
	omitted := 0
	show := func(name string, value any) {
		if len(fields) == maxFields {
			omitted++
		} else {
			fields = append(fields, Field{name, fmt.Sprint(value)})
		}
	}
	if isFrame(message) {
		err = showFrame(message, show)
	} else {
		err = showValue(message, show)
	}
	if omitted > 0 {
		fields = append(fields, Field{"not shown", fmt.Sprintf("%d more", omitted)})
	}
	return fields, err
}
