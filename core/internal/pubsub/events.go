package pubsub

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/bus"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/topic"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// MapChanged follows the hub and notify-keyspace-events.
func (s *Service) MapChanged() {
	d := s.dispatcher
	if m := d.Backend.Map(); m != nil {
		d.Runner.Events = topic.Class(m.Events).Heard()
	}
	if !s.observes && d.Runner.Events&(topic.Expired|topic.Evicted) != 0 {
		s.observes = true
		d.Observe(s.removed)
	}
	s.bus.MapChanged()
}

// removed announces the deletes that no command has asked for.
func (s *Service) removed(leaf hashmask.Leaf, space store.Space, key []byte, cause keyspace.Cause) {
	class, event, classes := topic.Expired, "expired", s.dispatcher.Runner.Events
	if cause == keyspace.Evicted {
		class, event = topic.Evicted, "evicted"
	}
	if cause == keyspace.Written || classes&class == 0 || !space.IsNamed() {
		return
	}
	var outbox topic.Outbox
	outbox.Notify(classes, keyspace.DatabaseIn(leaf, space), event, key)
	s.host.Work.Add(3*work.Item + work.OfBytes(outbox.Size))
	s.bus.Submit(outbox, &bus.Source{Ticket: s.dispatcher.Backend.Observed(), Held: true})
}
