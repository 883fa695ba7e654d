package subscription

import "errors"

// ErrMissed stands in the place of messages that may have been lost.
var ErrMissed = errors.New("messages may have been missed")

// maxQueued bounds the bytes of the messages that wait, each with messageOverhead.
const maxQueued, messageOverhead = 32 << 20, 128

// Message is one that was published.
type Message struct {
	Channel string
	// Pattern is the one that matched, or "" if the channel itself is subscribed to.
	Pattern string
	Payload []byte
}

// Delivery is a message, unless it has an Err: [ErrMissed], or why there has long been no connection.
type Delivery struct {
	Message
	Err error
}

func (d *Delivery) size() int {
	return messageOverhead + len(d.Channel) + len(d.Pattern) + len(d.Payload)
}

type queue struct {
	waiting []Delivery
	bytes   int
}

// add takes a message of any size while nothing waits.
func (q *queue) add(d Delivery) {
	if len(q.waiting) > 0 && q.bytes+d.size() > maxQueued {
		q.addGap()
	} else {
		q.push(d)
	}
}

func (q *queue) addGap() {
	if n := len(q.waiting); n == 0 || !errors.Is(q.waiting[n-1].Err, ErrMissed) {
		q.push(Delivery{Err: ErrMissed})
	}
}

func (q *queue) push(d Delivery) { q.waiting, q.bytes = append(q.waiting, d), q.bytes+d.size() }

func (q *queue) take() (d Delivery, ok bool) {
	if len(q.waiting) == 0 {
		return d, false
	}
	d, q.waiting[0], q.waiting = q.waiting[0], Delivery{}, q.waiting[1:]
	q.bytes -= d.size()
	return d, true
}
