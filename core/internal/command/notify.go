package command

import (
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/topic"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// Class is a set of kinds of keyspace event. Each is a letter of notify-keyspace-events.
type Class = topic.Class

// The classes that handlers announce.
const (
	GenericEvent = topic.Generic
	StringEvent  = topic.String
	ListEvent    = topic.List
	SetEvent     = topic.Set
	HashEvent    = topic.Hash
	SortedEvent  = topic.Sorted
	StreamEvent  = topic.Stream
)

// Notify announces a change to a key of the request's database, once the request is acknowledged.
// It copies the key. A request that is undone, refused or started again announces nothing.
func (c *Context) Notify(class Class, event string, key []byte) {
	if c.runner.Events&class != 0 {
		c.notify(event, key)
	}
}

func (c *Context) notify(event string, key []byte) {
	c.outbox.Notify(c.runner.Events, c.database, event, key)
	// Spend could end the turn of a handler that does not expect that here.
	c.runner.host.Work.Add(2 * (work.Item + work.OfBytes(len(key))))
}

// Subscriptions returns the node's copy of the cluster's, which may change in any Spend.
func (c *Context) Subscriptions() *topic.Table { return c.runner.Subscriptions }

// Subscriptions is Context's.
func (c *NodeContext) Subscriptions() *topic.Table { return c.runner.Subscriptions }

// Publish is like Notify for a message, whose request is answered once that is on its way.
func (c *NodeContext) Publish(kind topic.Kind, channel, body []byte) (problem string) {
	size := len(channel) + len(body)
	if c.keys.outbox.Size+topic.Overhead+size > limits.Outbox {
		return phrase.TooLong("total of a request's messages", limits.Outbox)
	}
	both := c.Spend.Append(c.Spend.Append(c.Spend.Allocate(size), channel), body)
	c.keys.outbox.Publish(topic.Message{Kind: kind, Channel: both[:len(channel)], Body: both[len(channel):]})
	c.Spend(work.Item)
	return ""
}

// HasMessages reports whether the request has published or notified.
func (s *Scope) HasMessages() bool { return !s.outbox.IsEmpty() }

// HasPublished leaves the notifications out of that.
func (s *Scope) HasPublished() bool { return s.outbox.Published }

// TakeOutbox returns those messages, and leaves none.
func (s *Scope) TakeOutbox() (outbox topic.Outbox) {
	if s.HasMessages() {
		outbox, s.outbox = s.outbox, topic.Outbox{}
	}
	return outbox
}

// noteRead follows a command that only reads its keys.
func (c *Context) noteRead(keys *trait.Keys, args [][]byte) {
	t := c.client.Tracking
	keys.Each(args, func(key []byte) {
		if c.runner.Events&topic.Miss != 0 && !c.Exists(key) {
			c.notify("keymiss", key)
		}
		if t == nil || !t.Records() {
			return
		}
		leaf := c.database.SlotOf(key).Hash().Leaf()
		if t.Broadcast {
			key = nil
		} else if key == nil {
			key = []byte{}
		}
		t.Several = c.several
		t.Recorder.Record(t.ID, leaf, key)
		c.Spend(0)
	})
}
