package subscription

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/routing"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const (
	// answerSilences is how long a node may owe a pong and say nothing. A subscription waits for a failover.
	answerSilences = 3
	// namesAtOnce is the most in one of the commands with which a link starts.
	namesAtOnce = 256

	silent = "does not answer"
	hungUp = "closed the connection"
)

// link is the connection. Its pongs are for its start, then for an idle PING if there is one, then for the changes.
type link struct {
	subscriber *Subscriber
	address    string
	conn       *host.Conn
	// open says that it has had its first pong, pinged that it owes one to an idle PING, and delivered that it has brought a message.
	open, pinged, delivered bool
	// since is when it was dialled, last heard, or began to owe a pong.
	since time.Duration
	// rejection is the error reply to the oldest change.
	rejection error
}

func (s *Subscriber) open(address string) *link {
	l := &link{subscriber: s, address: address, since: s.host.Now}
	if l.conn = s.host.Dial(address, l); s.password != "" {
		l.write("AUTH", s.password)
	}
	for names := range slices.Chunk(slices.Sorted(maps.Keys(s.channels)), namesAtOnce) {
		l.write("SUBSCRIBE", names...)
	}
	for names := range slices.Chunk(slices.Sorted(maps.Keys(s.patterns)), namesAtOnce) {
		l.write("PSUBSCRIBE", names...)
	}
	l.write("PING")
	for _, c := range s.changes {
		l.send(c.Change)
	}
	return l
}

func (l *link) write(name string, args ...string) {
	out := resp.AppendBulk(resp.AppendArray(l.conn.Out, 1+len(args)), name)
	for _, arg := range args {
		out = resp.AppendBulk(out, arg)
	}
	l.conn.Out = out
	l.conn.Flush()
}

func (l *link) send(c Change) {
	name := "SUBSCRIBE"
	if c.Drop {
		name = "UN" + name
	}
	if c.Patterns {
		name = "P" + name
	}
	if s := l.subscriber; l.open && !l.pinged && len(s.changes) == 1 {
		l.since = s.host.Now
	}
	l.write(name, c.Names...)
	l.write("PING")
}

func (l *link) owes() bool { return !l.open || l.pinged || len(l.subscriber.changes) > 0 }

func (l *link) checkAt() time.Duration {
	switch s := l.subscriber; {
	case !l.open:
		return l.since + s.connectTimeout
	case l.owes():
		return l.since + answerSilences*s.silence
	default:
		return l.since + s.silence
	}
}

// check pings an idle link, since a node that has died unnoticed would look like one with nothing to say.
func (l *link) check() {
	switch now := l.subscriber.host.Now; {
	case now < l.checkAt():
	case l.owes():
		l.abort(silent)
	default:
		l.pinged, l.since = true, now
		l.write("PING")
	}
}

// Receive implements host.Handler.
func (l *link) Receive(data []byte) (used int) {
	l.since = l.subscriber.host.Now
	for l.subscriber.link == l {
		switch v, n, err := resp.ParseValue(data[used:]); {
		case err != nil:
			l.abort("broke the protocol: " + err.Error())
		case n > 0:
			used += n
			l.handle(v)
		case len(data)-used > limits.Request:
			l.abort("sent too long a reply")
		default:
			return used
		}
	}
	return len(data)
}

func (l *link) handle(v resp.Value) {
	word := string(v.Bytes)
	if len(v.Elems) > 0 {
		word = string(v.Elems[0].Bytes)
	}
	switch e := v.Elems; {
	case v.Type == resp.Error:
		l.hearError(word)
	case word == "message" && len(e) == 3:
		l.deliver(nil, e[1].Bytes, e[2].Bytes)
	case word == "pmessage" && len(e) == 4:
		l.deliver(e[1].Bytes, e[2].Bytes, e[3].Bytes)
	case strings.EqualFold(word, "pong"):
		l.hearPong()
	case word != "OK" && !strings.HasSuffix(word, "subscribe"):
		l.abort(fmt.Sprintf("broke the protocol: it sent %.40q", word))
	}
}

// deliver leaves out what the gap will stand for.
func (l *link) deliver(pattern, channel, payload []byte) {
	if l.open {
		l.delivered = true
		l.subscriber.queue.add(Delivery{Message: Message{string(channel), string(pattern), bytes.Clone(payload)}})
	}
}

func (l *link) hearError(text string) {
	s := l.subscriber
	switch code, _, _ := strings.Cut(text, " "); {
	case code == "WRONGPASS":
		l.end(fmt.Errorf("%w: %s refused the password", routing.ErrUnauthorized, l.address))
	case code == "NOAUTH":
		l.end(fmt.Errorf("%w: %s needs a password", routing.ErrUnauthorized, l.address))
	case !l.open && strings.HasPrefix(text, "ERR AUTH"):
		// The node needs no password.
	case code == "ERR" && l.open && !l.pinged && len(s.changes) > 0 && !s.changes[0].Drop:
		// Any other node would say the same.
		l.rejection = Rejection(text)
	default:
		l.abort("refused: " + Rejection(text).Error())
	}
}

func (l *link) hearPong() {
	switch s := l.subscriber; {
	case !l.open:
		if l.open = true; s.missed {
			s.missed = false
			s.queue.addGap()
		}
	case l.pinged:
		l.pinged, s.failures, s.round = false, 0, nil
	case len(s.changes) > 0:
		s.finish(l.rejection)
		l.rejection = nil
	default:
		l.abort("broke the protocol: a reply to nothing")
	}
}

func (l *link) abort(predicate string) { l.end(fmt.Errorf("%s %s", l.address, predicate)) }

func (l *link) end(cause error) {
	if l.subscriber.link == l {
		l.subscriber.lose(cause)
		l.conn.Abort()
	}
}

// Wrote implements host.Handler.
func (*link) Wrote() {}

// Ended implements host.Handler.
func (l *link) Ended() { l.abort(hungUp) }

// Closed implements host.Handler.
func (l *link) Closed() {
	if l.open {
		l.abort(hungUp)
	} else {
		l.abort("cannot be reached")
	}
}
