package pubsub

import (
	"github.com/hashmask-kv/hashmask/core/internal/dispatch"
	"github.com/hashmask-kv/hashmask/core/internal/topic"
)

// subscriber is a connection from its first subscription until it has none. It implements [dispatch.Attachment].
type subscriber struct {
	service *Service
	conn    *dispatch.Conn
	// It is at index in the service's present, if era is still the service's.
	era, index    int
	left, touched bool

	own    [topic.Kinds][]*subscription
	byList map[*list]*subscription
	size   int
}

func (s *Service) subscriberOf(c *dispatch.Conn) *subscriber {
	if c.Subscriber == nil {
		who := &subscriber{service: s, conn: c, era: s.era, index: len(s.present), byList: map[*list]*subscription{}}
		c.Subscriber, s.present = who, append(s.present, who)
	}
	return c.Subscriber.(*subscriber)
}

func (who *subscriber) Size() int { return who.size }

// Close ends all its subscriptions, without a reply.
func (who *subscriber) Close() {
	s := who.service
	if who.era == s.era {
		s.present = remove(s.present, who.index, func(moved *subscriber) { moved.index = who.index })
	}
	who.left, s.gone = true, append(s.gone, who)
	who.conn.Subscriber, who.conn.Client.Subscriptions = nil, [topic.Kinds]int{}
}

// disconnect says nothing, since libraries take only a closed connection as the sign to subscribe again.
func (who *subscriber) disconnect() { who.conn.Session.Disconnect() }

func sizeOf(name []byte) int { return 2 * (topic.Overhead + len(name)) }

func (who *subscriber) add(kind topic.Kind, name []byte) {
	s := who.service
	l := s.listFor(kind, name)
	if who.byList[l] != nil {
		return
	}
	l.count++
	sub := &subscription{who: who, list: l, from: s.bus.Count(kind, l.name, l.count), inList: len(l.all), inOwn: len(who.own[kind])}
	l.all, who.own[kind], who.byList[l] = append(l.all, sub), append(who.own[kind], sub), sub
	who.size, who.conn.Client.Subscriptions[kind] = who.size+sizeOf(name), len(who.own[kind])
}

// retire ends a subscription, which still gets the messages that are ordered before that.
func (who *subscriber) retire(sub *subscription) {
	s, l := who.service, sub.list
	s.end(sub)
	s.retired = append(s.retired, sub)
	delete(who.byList, l)
	who.own[l.kind] = remove(who.own[l.kind], sub.inOwn, func(moved *subscription) { moved.inOwn = sub.inOwn })
	who.size, who.conn.Client.Subscriptions[l.kind] = who.size-sizeOf(l.name), len(who.own[l.kind])
}
