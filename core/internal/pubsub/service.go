package pubsub

import (
	"iter"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/bus"
	"github.com/hashmask-kv/hashmask/core/internal/dispatch"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/topic"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// settleRounds is how often one Settle lets messages go round within the node.
const settleRounds = 16

// list is this node's subscriptions to one name.
type list struct {
	kind topic.Kind
	name []byte
	text string
	all  []*subscription
	// count leaves out those that have been ended. index is a pattern's place in Service.patterns.
	count, index int
}

// subscription is in force for the messages between two requests. until is 0 while there is no second.
type subscription struct {
	who         *subscriber
	list        *list
	from, until uint64
	// These are its places in list.all and who.own.
	inList, inOwn int
}

// Service is all of a node's subscribers.
type Service struct {
	host       *host.Host
	bus        *bus.Bus
	dispatcher *dispatch.Dispatcher
	// observes says that it is told of expiry and eviction.
	observes bool
	// settled counts the calls of Settle at one time that have stirred.
	settled   int
	settledAt time.Duration

	lists    [topic.Kinds]map[string]*list
	patterns []*list
	// era counts the gaps, and present has the subscribers that have come since the last.
	era     int
	present []*subscriber

	// These are the coroutine's work, beside the messages: connections to close, subscribers
	// whose subscriptions are to be removed, and subscriptions that have been ended.
	doomed, gone []*subscriber
	retired      []*subscription

	resume func() (struct{}, bool)
	stop   func()
	yield  func(struct{}) bool
	// midway says that it has yielded for lack of time.
	midway bool
	// touched has those whose output has grown since they were measured.
	touched []*subscriber
	encoded encodings
}

// New returns a service with no subscribers.
func New(d *dispatch.Dispatcher) *Service {
	s := &Service{host: d.Host, bus: d.Bus, dispatcher: d}
	d.Bus.Gap = s.gap
	return s
}

func (s *Service) gap() {
	s.host.Work.Bytes(8 * len(s.present))
	s.era, s.doomed, s.present = s.era+1, append(s.doomed, s.present...), nil
}

// Settle moves messages on, and reports whether the requests that wait should look again.
func (s *Service) Settle() (stirred bool) {
	if !s.bus.IsUsed() {
		return false
	}
	for round := 0; s.bus.Work() || s.hasWork(); round++ {
		if round == settleRounds || round > 0 && s.host.Work.Spent() {
			s.host.WakeAt(s.host.Now)
			break
		}
		if s.hasWork() {
			s.turn()
		}
	}
	if !s.bus.Stirred() {
		return false
	}
	if s.settledAt != s.host.Now {
		s.settled, s.settledAt = 0, s.host.Now
	}
	// A pipeline whose every request waits for the last would use up the node's rounds, and then rest.
	if s.settled++; s.settled > limits.Rounds/2 {
		s.host.WakeAt(s.host.Now)
	}
	return true
}

func (s *Service) hasWork() bool {
	return s.midway || len(s.doomed)+len(s.gone) > 0 || s.bus.HasNext() || s.hasRetired()
}

func (s *Service) hasRetired() bool {
	return len(s.retired) > 0 && s.retired[0].until <= s.bus.Passed()
}

// unwound is the panic that ends the coroutine.
type unwound struct{}

func (s *Service) turn() {
	if s.resume == nil {
		s.resume, s.stop = iter.Pull(s.run)
	}
	s.resume()
	for _, who := range s.touched {
		who.touched = false
		who.conn.Session.Measure()
	}
	clear(s.touched)
	s.touched = s.touched[:0]
}

func (s *Service) run(yield func(struct{}) bool) {
	defer func() {
		if cause := recover(); cause != nil && cause != (unwound{}) {
			panic(cause)
		}
	}()
	for s.yield = yield; ; s.spend(work.Visit) {
		switch {
		case len(s.doomed) > 0:
			shift(&s.doomed).disconnect()
			s.host.Work.Items(8)
		case len(s.gone) > 0:
			s.forget(shift(&s.gone))
		case s.hasRetired():
			s.unlink(shift(&s.retired))
		case s.bus.HasNext():
			if m, lost, found := s.bus.Next(); found {
				s.deliver(&m, lost)
			}
		case !yield(struct{}{}):
			return
		}
	}
}

func shift[T any](queue *[]*T) *T {
	first := (*queue)[0]
	(*queue)[0], *queue = nil, (*queue)[1:]
	return first
}

// spend counts the coroutine's work, and lets other inputs in once its turn is over.
func (s *Service) spend(cost time.Duration) {
	if s.host.Work.Add(cost); s.host.Work.Spent() {
		s.midway = true
		if !s.yield(struct{}{}) {
			panic(unwound{})
		}
		s.midway = false
	}
}

// Close frees the coroutine of a node that gets no more inputs.
func (s *Service) Close() {
	if s.stop != nil {
		s.stop()
	}
}

func (s *Service) listFor(kind topic.Kind, name []byte) *list {
	l := s.lists[kind][string(name)]
	if l != nil {
		return l
	}
	if l = (&list{kind: kind, name: append([]byte{}, name...), text: string(name), index: len(s.patterns)}); s.lists[kind] == nil {
		s.lists[kind] = map[string]*list{}
	}
	if s.lists[kind][l.text] = l; kind == topic.Pattern {
		s.patterns = append(s.patterns, l)
	}
	return l
}

// forget removes the subscriptions of a subscriber that has gone.
func (s *Service) forget(who *subscriber) {
	for kind := range who.own {
		for _, sub := range who.own[kind] {
			s.end(sub)
			s.unlink(sub)
			s.spend(work.Item)
		}
	}
	who.own, who.byList = [topic.Kinds][]*subscription{}, nil
}

func (s *Service) end(sub *subscription) {
	l := sub.list
	l.count--
	sub.until = s.bus.Count(l.kind, l.name, l.count)
}

func (s *Service) unlink(sub *subscription) {
	l := sub.list
	s.host.Work.Add(2*work.Item + work.OfBytes(len(l.name)))
	if l.all = remove(l.all, sub.inList, func(moved *subscription) { moved.inList = sub.inList }); len(l.all) > 0 {
		return
	}
	if delete(s.lists[l.kind], l.text); len(s.lists[l.kind]) == 0 {
		s.lists[l.kind] = nil
	}
	if l.kind == topic.Pattern {
		s.patterns = remove(s.patterns, l.index, func(moved *list) { moved.index = l.index })
	}
}

// remove puts the last element in the place of another.
func remove[T any](all []*T, at int, moved func(*T)) []*T {
	last := len(all) - 1
	all[at] = all[last]
	moved(all[at])
	all[last] = nil
	return all[:last]
}
