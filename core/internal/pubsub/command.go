package pubsub

import (
	"fmt"
	"strings"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/bus"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/message"
	"github.com/hashmask-kv/hashmask/core/internal/dispatch"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/perform"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/topic"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Serve answers a call whose route is Subscribe.
func (s *Service) Serve(c *dispatch.Conn, call *command.Call) {
	if !c.Session.InTask() {
		c.Session.Prolong()
		return
	}
	kind, names := topic.Channel, call.Args[1:]
	switch strings.TrimSuffix(strings.TrimSuffix(call.Name, "subscribe"), "un") {
	case "p":
		kind = topic.Pattern
	case "s":
		kind = topic.Shard
	}
	reply := &confirmation{bus: s.bus, client: &c.Client, word: call.Name, kind: kind}
	switch {
	case kind == topic.Shard && !c.Client.Standalone && crossesSlots(names, c.Client.Spend):
		c.Fail(perform.Request{}, phrase.ErrCrossSlot)
	case strings.HasSuffix(call.Name, "unsubscribe"):
		s.unsubscribe(c, names, reply)
	default:
		s.subscribe(c, names, reply)
	}
}

func crossesSlots(names [][]byte, spend work.Spend) bool {
	var slot hashmask.Slot
	for i, name := range names {
		name = name[:min(len(name), limits.Channel)]
		before := slot
		if slot = hashmask.SlotOf(name); i > 0 && slot != before {
			return true
		}
		spend(work.Visit + work.OfBytes(2*len(name)))
	}
	return false
}

func (s *Service) subscribe(c *dispatch.Conn, names [][]byte, reply *confirmation) {
	size := 0
	for _, name := range names {
		if problem := message.CheckName(reply.kind, name); problem != "" {
			c.Fail(perform.Request{}, problem)
			return
		}
		size += topic.Overhead + 2*len(name)
		c.Session.Spend(work.Visit)
	}
	if !c.AwaitHub(perform.Request{}) {
		return
	}
	if s.bus.Table.Size()+size > limits.Subscriptions {
		c.Fail(perform.Request{}, fmt.Sprintf("ERR the cluster's channels and patterns would take more than the limit of %d bytes", limits.Subscriptions))
		return
	}
	who := s.subscriberOf(c)
	c.Session.Defer(reply)
	for _, name := range names {
		who.add(reply.kind, name)
		reply.add(name)
		s.pace(c, name)
	}
	reply.sync = s.bus.Sync()
	c.Session.Barrier()
}

// pace follows a request to the hub.
func (s *Service) pace(c *dispatch.Conn, name []byte) {
	c.Session.Spend(8*work.Item + work.OfBytes(8*len(name)))
	c.Session.Await(func() bool { return !s.bus.IsFull() })
}

func (s *Service) unsubscribe(c *dispatch.Conn, names [][]byte, reply *confirmation) {
	who, _ := c.Subscriber.(*subscriber)
	for _, name := range names {
		if len(name) > limits.Channel {
			c.Fail(perform.Request{}, message.CheckName(topic.Channel, name))
			return
		}
	}
	for _, name := range names {
		if l := s.lists[reply.kind][string(name)]; who != nil && who.byList[l] != nil {
			who.retire(who.byList[l])
		}
		reply.add(name)
		s.pace(c, name)
	}
	for len(names) == 0 && who != nil && len(who.own[reply.kind]) > 0 {
		sub := who.own[reply.kind][len(who.own[reply.kind])-1]
		who.retire(sub)
		reply.add(sub.list.name)
		s.pace(c, sub.list.name)
	}
	if reply.text.Len() == 0 {
		reply.text.Write(reply.end(c.Client.Version.AppendNull(reply.begin())))
	}
	if who != nil {
		reply.sync = s.bus.Sync()
		if c.Session.Await(reply.Ready); len(who.byList) == 0 {
			who.Close()
		}
	}
	c.Send(perform.Request{}, reply.text)
}

// confirmation is the reply to one command, with a part for each name. It implements [session.Deferred].
type confirmation struct {
	bus    *bus.Bus
	client *command.Client
	word   string
	kind   topic.Kind
	text   host.Chain
	part   []byte
	// sync is 0 until the text is whole.
	sync uint64
}

func (r *confirmation) begin() []byte {
	return resp.AppendBulk(r.client.Version.AppendPush(r.part[:0], 3), r.word)
}

func (r *confirmation) end(part []byte) []byte {
	counts := &r.client.Subscriptions
	if r.kind == topic.Shard {
		return phrase.AppendCount(part, counts[topic.Shard])
	}
	return phrase.AppendCount(part, counts[topic.Channel]+counts[topic.Pattern])
}

func (r *confirmation) add(name []byte) {
	r.part = r.end(resp.AppendBulk(r.begin(), name))
	r.text.Write(r.part)
}

func (r *confirmation) Lead()              {}
func (r *confirmation) Ready() bool        { return r.sync != 0 && r.bus.IsSynced(r.sync) }
func (r *confirmation) Send(to *host.Conn) { to.Send(r.text) }

// Restrict answers a call that a subscriber in RESP2 makes, unless that is served as usual.
func Restrict(c *dispatch.Conn, call *command.Call) (answered bool) {
	if call.Command == nil || call.Problem != "" || call.Route == trait.Subscribe || call.Route == trait.Quit || call.Route == trait.Reset || call.Name == "ping" {
		return false
	}
	problem := "Can't execute '" + call.Name + "': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context"
	if call.Route == trait.Exec {
		c.Fail(perform.Request{}, phrase.Aborted(problem))
	} else {
		c.Fail(perform.Request{}, "ERR "+problem)
	}
	return true
}
