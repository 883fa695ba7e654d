package pubsub

import (
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command/message"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/topic"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// shared is the length from which a body is not copied for each subscriber.
const shared = limits.Parting

// encodings has a message for one list, in RESP2 and RESP3. A body that is shared is left out.
type encodings [2][]byte

func (s *Service) deliver(m *topic.Message, lost bool) {
	if l := s.lists[m.Kind][string(m.Channel)]; l != nil {
		s.deliverTo(l, m, lost)
	}
	for i := 0; m.Kind == topic.Channel && i < len(s.patterns); i++ {
		l := s.patterns[i]
		if matches, known := s.match(l, m.Channel); matches || !known {
			s.deliverTo(l, m, lost || !known)
		}
	}
}

// tooCostly is the panic that gives up a match.
type tooCostly struct{}

// match gives up beyond limits.PatternWork, since all the node's messages wait for it.
func (s *Service) match(l *list, channel []byte) (matches, known bool) {
	const cheap = 1 << 16
	if len(l.text)*len(channel) < cheap {
		return message.Matches(l.text, channel, s.spend), true
	}
	defer func() {
		if cause := recover(); cause != nil && cause != (tooCostly{}) {
			panic(cause)
		}
	}()
	left := limits.PatternWork
	return message.Matches(l.text, channel, func(cost time.Duration) {
		if left -= cost; left < 0 {
			panic(tooCostly{})
		}
		s.spend(cost)
	}), true
}

func (s *Service) deliverTo(l *list, m *topic.Message, lost bool) {
	s.encode(l, m)
	passed, cost := s.bus.Passed(), work.Visit+work.OfBytes(len(s.encoded[0]))
	for _, sub := range l.all {
		switch who := sub.who; {
		case who.left || who.era != s.era || passed < sub.from || sub.until != 0 && passed >= sub.until:
		case lost:
			s.host.Report(event.MessagesMissed)
			s.drop(who)
		case !who.conn.Session.TakesPushes():
			who.conn.Session.Admission.Warn(event.SubscriberDropped, "limit", limits.SubscriberOutput)
			s.drop(who)
		default:
			s.send(who, m.Body)
		}
		s.spend(cost)
	}
}

func (s *Service) drop(who *subscriber) {
	s.host.Work.Items(8)
	who.disconnect()
}

func (s *Service) encode(l *list, m *topic.Message) {
	out := s.encoded[0][:0]
	switch l.kind {
	case topic.Pattern:
		out = resp.AppendBulk(append(out, "*4\r\n$8\r\npmessage\r\n"...), l.name)
	case topic.Shard:
		out = append(out, "*3\r\n$8\r\nsmessage\r\n"...)
	default:
		out = append(out, "*3\r\n$7\r\nmessage\r\n"...)
	}
	if out = resp.AppendBulk(out, m.Channel); len(m.Body) < shared {
		out = resp.AppendBulk(out, m.Body)
	} else {
		out = append(strconv.AppendInt(append(out, byte(resp.BulkString)), int64(len(m.Body)), 10), "\r\n"...)
	}
	s.encoded[0], s.encoded[1] = out, append(append(s.encoded[1][:0], '>'), out[1:]...)
	s.host.Work.Add(work.Item + work.OfBytes(2*len(out)))
}

func (s *Service) send(who *subscriber, body []byte) {
	text, session := s.encoded[who.conn.Client.Version-resp.RESP2], who.conn.Session
	if session.Push(text); len(body) >= shared {
		session.PushLong(host.ChainOf(body))
		session.Push([]byte("\r\n"))
		s.host.Work.Items(2)
	}
	if !who.touched {
		// This also stands for the write that the driver will make.
		who.touched, s.touched = true, append(s.touched, who)
		s.host.Work.Items(1)
	}
}
