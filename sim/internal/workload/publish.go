package workload

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
	lin "github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// letter names a message: no two of a run have the same channel and payload.
type letter struct {
	channel, payload string
	sharded          bool
}

func (l letter) String() string { return fmt.Sprintf("%q on %s", l.payload, l.channel) }

// message is one that a call publishes, or a notification of its write.
type message struct {
	letter
	call *call
	// acknowledged says that the publisher was told of success, and heard that a subscriber has it.
	acknowledged, heard bool
	// optional is set for a notification that may not have been turned on.
	optional bool
	// repeatable says that its write was under way in a Go client when it was lost with its record, so that it may run again.
	repeatable bool
	// before and after are its neighbours in the channel, by any subscriber that has heard both.
	before, after *message
}

// precedes reports whether one publisher has put m ahead of another message of the channel.
func (m *message) precedes(other *message) bool {
	a, b := m.call, other.call
	return m.acknowledged && a.client == b.client && m.channel == other.channel &&
		(a.Return < b.Call || a.via != nil && a.via == b.via && a.place < b.place)
}

// post is all that is published in a run, and all who listen to it.
type post struct {
	workload *Workload
	// channels has one in the hottest key's slot, one elsewhere, and a sharded one with the first's name.
	channels []*key
	topics   []topic
	messages []*message
	named    map[letter]*message
	// subscriptions has those that have ended too.
	subscriptions, standing []*subscription
	// notifying says that notifications have been turned on.
	notifying bool
}

const shardedChannel = 2

func newPost(w *Workload) post {
	p := post{workload: w, named: map[letter]*message{}}
	if w.settings.Subscribers == 0 {
		return p
	}
	near, far := "{"+w.keys[0].tag+"}news", fmt.Sprint("news-", w.settings.Seed%1000)
	for _, name := range []string{near, far, near} {
		p.channels = append(p.channels, (&key{class: channel}).named(name))
	}
	p.topics = []topic{{"", near}, {"", far}, {"p", "*news*"}, {"p", "news-*"}, {"s", near}}
	if w.settings.Notifications {
		p.topics = append(p.topics, topic{"p", "__keyspace@*__:" + w.hotPrefix() + "*"}, topic{"", setEvents(0)})
	}
	if w.settings.Notifications && w.settings.Database != 0 {
		p.topics = append(p.topics, topic{"", setEvents(w.settings.Database)})
	}
	return p
}

func setEvents(database int) string { return fmt.Sprintf("__keyevent@%d__:set", database) }

func (p *post) expect(c *call, l letter) *message {
	m := &message{letter: l, call: c}
	p.messages, p.named[l], c.messages = append(p.messages, m), m, append(c.messages, m)
	return m
}

// expectNotifications follows the start of an entry's write.
func (p *post) expectNotifications(c *call) {
	p.expect(c, letter{channel: fmt.Sprintf("__keyspace@%d__:%s", c.Database, c.Key), payload: "set"}).optional = !p.notifying
	p.expect(c, letter{channel: setEvents(c.Database), payload: c.Key}).optional = !p.notifying
}

// doubtSettings follows a recovery, which may have gone back to a map without notifications.
func (p *post) doubtSettings(since time.Duration) {
	p.notifying = false
	for _, m := range p.messages {
		m.optional = m.optional || m != m.call.message && (m.call.Return == 0 || m.call.Return >= since)
	}
}

// doubtRecords follows a loss that is excused.
func (p *post) doubtRecords() {
	for _, m := range p.messages {
		c := m.call
		m.repeatable = m.repeatable || c.entry != nil && c.entry.Excused && c.Return == 0 && c.client.style == routed
	}
}

// publish sends a few messages at once. Some tell of an entry that is written in the same step.
func (c *Client) publish() {
	w, which := c.workload, c.dice.Below(len(c.workload.post.channels))
	to := w.post.channels[which]
	for range dice.Pick(&c.dice, 1, 1, 2, 3) {
		l, next := letter{channel: to.name, sharded: which == shardedChannel}, (*call)(nil)
		if c.dice.Percent(40) && (c.style == routed || !c.inTransaction()) {
			database := 0
			if !l.sharded {
				database = c.someDatabase()
			}
			next = w.newEntry(c, database, w.hotPrefix(), c.dice.Range(1, 60))
			next.form, l.payload = multi, next.Key
		} else {
			next = w.newCall(c).on(to, lin.Set)
			next.Value = w.newValue()
			l.payload = next.Value
		}
		next.message = w.post.expect(next, l)
		c.begin(next)
	}
}

// isPublish reports whether the call publishes and does nothing else.
func (c *call) isPublish() bool { return c.message != nil && c.entry == nil }

// appendPublish puts the write first. A script that is refused it for lack of room would still have published.
func (c *call) appendPublish(dst []byte) []byte {
	if c.entry != nil {
		dst = resp.AppendCommand(dst, []byte("SET"), c.entry.Key, c.entry.Value())
	}
	name := "PUBLISH"
	if c.message.sharded {
		name = "SPUBLISH"
	}
	return resp.AppendCommand(dst, name, c.message.channel, c.message.payload)
}

func (c *call) takePublish(reply resp.Value) bool {
	if c.entry != nil {
		if len(reply.Elems) != 2 || !takeResult(&c.Operation, reply.Elems[0]) {
			return false
		}
		reply = reply.Elems[1]
	}
	return reply.Type == resp.Integer && reply.Int >= 0
}

// ended follows the end of any call.
func (p *post) ended(c *call) {
	for _, m := range c.messages {
		if m.acknowledged = c.Outcome == lin.OK; m.acknowledged && !m.heard {
			p.owe(m)
		}
	}
	for _, m := range c.messages {
		if m.heard {
			p.believe(m)
		}
	}
}

// owe follows the first proof that a message was published.
func (p *post) owe(m *message) {
	for _, s := range p.standing {
		if s.isDue(m) {
			s.debts = append(s.debts, debt{m, s.listener.beats})
		}
	}
}

// believe takes a message that was heard for proof of its call, once that has ended.
func (p *post) believe(m *message) {
	w, c := p.workload, m.call
	switch {
	case c.Outcome == lin.Refused:
		w.observer.Broken(scenario.BadMessage, fmt.Sprintf("a subscriber heard %v, but %s's %v was refused", m, c.client.Host.Name, c))
	case c.Outcome == lin.Unknown && c.Return != 0 && c.entry != nil:
		c.Outcome, c.Return, c.Result.Applied = lin.OK, w.world.Now(), true
	}
}

// hear takes a message that a subscription has brought.
func (p *post) hear(s *subscription, l letter) {
	w, m := p.workload, p.named[l]
	wrong := func(what string) { w.observer.Broken(scenario.BadMessage, fmt.Sprintf("%v heard %v, %s", s, l, what)) }
	switch {
	case !s.covers(l):
		wrong("which is no part of that")
		return
	case m == nil && strings.HasPrefix(l.channel, "__keyevent@") && !strings.HasPrefix(l.payload, w.hotPrefix()):
		// Other keys are set many times, so their notifications cannot be told apart.
		return
	case m == nil:
		wrong("which nobody has published")
		return
	case m.repeatable:
		// This may be either of two messages with one name, so it has no place in the order.
		delete(s.last, l.channel)
	case s.has[m]:
		wrong("for the second time")
		return
	}
	if last := s.last[l.channel]; last != nil && !last.repeatable {
		p.link(s, last, m)
	}
	if !m.heard && !m.acknowledged {
		p.owe(m)
	}
	s.has[m], s.last[l.channel], s.heard = true, m, append(s.heard, m)
	s.debts = slices.DeleteFunc(s.debts, func(d debt) bool { return d.message == m })
	if !m.heard {
		m.heard = true
		p.believe(m)
		p.lookUp(m.call.entry)
	}
}

// lookUp has a client read the entry that a message has told of. It has to be there.
func (p *post) lookUp(e *Entry) {
	if e == nil || e.told {
		return
	}
	e.told = true
	p.workload.world.After(0, func() {
		if c := p.workload.Clients[0]; !c.Process.Paused() {
			c.begin(c.readEntry(e))
			c.Process.Flush()
		}
	})
}

// link notes that one message came right after another, on which all subscribers have to agree.
func (p *post) link(s *subscription, first, second *message) {
	kind, other := scenario.SilentGap, ""
	switch {
	case first.after == second:
		return
	case first.after != nil:
		other = fmt.Sprintf("%q right after the first", first.after.payload)
	case second.before != nil:
		other = fmt.Sprintf("%q right before the second", second.before.payload)
	}
	for m := second; m != nil; m = m.after {
		if m == first {
			kind, other = scenario.BadMessage, "them the other way round"
		}
	}
	if other == "" {
		first.after, second.before = second, first
		return
	}
	p.workload.observer.Broken(kind, fmt.Sprintf("%v heard %q and next %v, but another subscriber heard %s", s, first.payload, second, other))
}

// CheckMessages holds each subscription to the order of each publisher, now that all outcomes are known.
func (w *Workload) CheckMessages() {
	for _, s := range w.post.subscriptions {
		for i, m := range s.heard {
			if j := slices.IndexFunc(s.heard[:i], m.precedes); j >= 0 {
				w.observer.Broken(scenario.BadMessage, fmt.Sprintf("%v heard %v before %q, which %s had published first", s, s.heard[j], m.payload, m.call.client.Host.Name))
			}
		}
		for _, m := range w.post.messages[s.firstDue:min(s.endDue, len(w.post.messages))] {
			if s.has[m] || !s.isDue(m) {
				continue
			}
			if j := slices.IndexFunc(s.heard, m.precedes); j >= 0 {
				w.observer.Broken(scenario.SilentGap, fmt.Sprintf("%v heard %v, but not %q, which %s had published first", s, s.heard[j], m.payload, m.call.client.Host.Name))
			}
		}
	}
}
