package workload

import (
	"fmt"
	"math"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// topic is a channel, a pattern or a sharded channel. Its kind is the letter that starts its commands and pushes.
type topic struct{ kind, name string }

func (t topic) covers(l letter) bool {
	if t.kind == "p" {
		matches, _ := path.Match(t.name, l.channel)
		return matches && !l.sharded
	}
	return t.name == l.channel && l.sharded == (t.kind == "s")
}

// subscription is one to a topic, on one connection.
type subscription struct {
	topic
	listener *listener
	// who describes the connection.
	who string
	// since is when it was confirmed, and never until then. leaving says that its end has been asked for.
	since   time.Duration
	leaving bool
	// firstDue and endDue bound the post's messages that began while it stood.
	firstDue, endDue int

	heard []*message
	has   map[*message]bool
	// last holds the latest message of each channel.
	last  map[string]*message
	debts []debt
}

// debt is a message that has been on its way since a beat.
type debt struct {
	*message
	beat int
}

func (s *subscription) String() string {
	return fmt.Sprintf("%s by %ssubscribe %s,", s.who, s.kind, s.name)
}

// isDue reports whether the subscription has to bring a message, if that is published and it lasts.
func (s *subscription) isDue(m *message) bool {
	return m.call.Call > s.since && !m.optional && s.covers(m.letter)
}

// subscriber takes up topics and drops them, and now and then moves to another node.
type subscriber struct {
	listener
	resp3  bool
	topics map[topic]*subscription
}

func newSubscriber(c *Client) *subscriber {
	s := &subscriber{topics: map[topic]*subscription{}}
	s.start(c, s)
	return s
}

func (*subscriber) send(drive.Time, *call) { panic("a subscriber makes no calls") }

func (s *subscriber) open() {
	w, d := s.client.workload, &s.client.dice
	s.resp3 = d.Percent(50)
	conn := s.dial(s.resp3)
	// The setting may change the map, which has to stay still once the faults have ended.
	if w.settings.Notifications && !w.post.notifying && w.slowdown == 1 {
		s.ask(conn, func(reply resp.Value) bool {
			w.post.notifying = w.post.notifying || isOK(reply)
			return isOK(reply)
		}, "CONFIG", "SET", "notify-keyspace-events", "KE$")
	}
	for _, t := range w.post.topics {
		if d.Percent(50) {
			s.subscribe(t)
		}
	}
}

// use mostly does nothing, so that a subscription lasts for some leases.
func (s *subscriber) use() {
	w, d := s.client.workload, &s.client.dice
	usesPerLease := max(1, int(time.Duration(w.settings.Rate)*w.settings.Lease/time.Second)/w.settings.Callers())
	t := dice.Pick(d, w.post.topics...)
	switch roll, old := d.Below(20*usesPerLease), s.topics[t]; {
	case roll == 0:
		s.hangUp()
	case old == nil && roll < 60:
		s.subscribe(t)
	case old != nil && roll < 20 && old.since != never && !old.leaving:
		old.leaving, old.debts = true, nil
		s.ask(s.lines[0], func(reply resp.Value) bool {
			s.end(old)
			return t.isConfirmed(reply, "unsubscribe")
		}, strings.ToUpper(t.kind)+"UNSUBSCRIBE", t.name)
	}
}

func (t topic) isConfirmed(reply resp.Value, verb string) bool {
	e := reply.Elems
	return len(e) == 3 && string(e[0].Bytes) == t.kind+verb && string(e[1].Bytes) == t.name && e[2].Type == resp.Integer
}

func (s *subscriber) subscribe(t topic) {
	w := s.client.workload
	fresh := &subscription{topic: t, listener: &s.listener, who: s.String(), since: never, has: map[*message]bool{}, last: map[string]*message{}}
	s.topics[t] = fresh
	s.ask(s.lines[0], func(reply resp.Value) bool {
		if !t.isConfirmed(reply, "subscribe") {
			return false
		}
		s.log("has %ssubscribed to %s", t.kind, t.name)
		fresh.since, fresh.firstDue, fresh.endDue = w.world.Now(), len(w.post.messages), math.MaxInt
		w.post.subscriptions, w.post.standing = append(w.post.subscriptions, fresh), append(w.post.standing, fresh)
		return true
	}, strings.ToUpper(t.kind)+"SUBSCRIBE", t.name)
}

func (s *subscriber) end(old *subscription) {
	p := &s.client.workload.post
	s.log("has %sunsubscribed from %s", old.kind, old.name)
	delete(s.topics, old.topic)
	old.endDue, p.standing = len(p.messages), slices.DeleteFunc(p.standing, func(other *subscription) bool { return other == old })
}

func (s *subscriber) closed() {
	for _, t := range s.client.workload.post.topics {
		if old := s.topics[t]; old != nil {
			s.end(old)
		}
	}
}

func (s *subscriber) pushed(_ *line, value resp.Value, push bool) bool {
	e := value.Elems
	if len(e) < 3 || push != s.resp3 {
		return false
	}
	kind, isMessage := strings.CutSuffix(string(e[0].Bytes), "message")
	by := s.topics[topic{kind, string(e[1].Bytes)}]
	if !isMessage || by == nil || by.since == never {
		return false
	}
	l := letter{string(e[len(e)-2].Bytes), string(e[len(e)-1].Bytes), kind == "s"}
	s.log("hears %v by %ssubscribe", l, kind)
	s.client.workload.post.hear(by, l)
	return true
}

func (s *subscriber) owed(beat int) string {
	for _, by := range s.client.workload.post.standing {
		for _, d := range by.debts {
			if by.listener == &s.listener && d.beat <= beat && !d.optional && !by.leaving {
				return fmt.Sprintf("%v has not heard %v, which was published after it had subscribed", by, d.message)
			}
		}
	}
	return ""
}

func (s *subscriber) overdue(what string) {
	s.client.workload.observer.Broken(scenario.SilentGap, what)
}
