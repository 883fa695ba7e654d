package topic

import (
	"bytes"
	"math/bits"
	"strconv"

	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// Message is one that is published. Its bytes never change.
type Message struct {
	Kind          Kind
	Channel, Body []byte
}

// Size returns about the bytes that it ties up.
func (m *Message) Size() int { return Overhead + len(m.Channel) + len(m.Body) }

// Outbox is what one request has to announce. The zero Outbox is empty.
type Outbox struct {
	Messages []Message
	Size     int
	// first is the running command's first message.
	first int
	// Published says that a client has asked for one of them, so that its reply waits.
	// Overflowed says that notifications were too many to keep.
	Published, Overflowed bool
}

// IsEmpty reports whether there is nothing to announce.
func (o *Outbox) IsEmpty() bool { return o.Size == 0 }

// Publish adds a message for which there is room.
func (o *Outbox) Publish(m Message) {
	o.Messages, o.Size, o.Published = append(o.Messages, m), o.Size+m.Size(), true
}

// Notify adds the messages about an event, on the channels that classes choose.
func (o *Outbox) Notify(classes Class, database keyspace.Database, event string, key []byte) {
	if classes&Keyspace != 0 {
		notify(o, "__keyspace@", database, key, event)
	}
	if classes&Keyevent != 0 {
		notify(o, "__keyevent@", database, event, key)
	}
}

// BeginCommand is for Advance.
func (o *Outbox) BeginCommand() { o.first = len(o.Messages) }

// Advance moves the last event before those that the running command has just announced for its key.
func (o *Outbox) Advance(classes Class, key []byte) {
	n := bits.OnesCount16(uint16(classes & (Keyspace | Keyevent)))
	isAbout := func(m *Message) bool {
		if classes&Keyevent != 0 {
			return bytes.Equal(m.Body, key)
		}
		_, subject, _ := bytes.Cut(m.Channel, []byte(":"))
		return bytes.Equal(subject, key)
	}
	for at := len(o.Messages) - n; !o.Overflowed && at-n >= o.first && isAbout(&o.Messages[at-1]); at -= n {
		for i := at; i < at+n; i++ {
			o.Messages[i-n], o.Messages[i] = o.Messages[i], o.Messages[i-n]
		}
	}
}

func notify[S, B string | []byte](o *Outbox, prefix string, database keyspace.Database, subject S, body B) {
	size := len(prefix) + len("15__:") + len(subject) + len(body)
	if o.Size+Overhead+size > limits.Outbox {
		o.Overflowed = true
		return
	}
	channel := append(append(strconv.AppendInt(append(make([]byte, 0, size), prefix...), int64(database), 10), "__:"...), subject...)
	m := Message{Channel, channel, append(channel[len(channel):], body...)}
	o.Messages, o.Size = append(o.Messages, m), o.Size+m.Size()
}
