package routing

import (
	"slices"
	"time"
)

// server is an address that the client has a use for.
type server struct {
	client  *Client
	address string
	// member says that the newest map lists it, and seed that the Config does.
	member, seed bool

	// link is the connection for new calls, if there is one.
	link     *link
	draining []*link
	// waiting holds calls until link is open and has room.
	waiting queue

	// failures counts since it last sent the map. While there are any, it gets
	// only the calls that name it.
	failures int
	obstacle obstacle
	redialAt time.Duration
}

func (c *Client) server(address string) *server {
	s := c.byAddress[address]
	if s == nil {
		s = &server{client: c, address: address}
		c.byAddress[address] = s
		c.servers = append(c.servers, s)
	}
	return s
}

func (s *server) enqueue(k *call) {
	k.server = s
	s.waiting.push(&k.place, k)
	if s.link == nil {
		s.dial()
	}
	s.link.pump()
}

// connect dials, unless there is a connection or the last one has only just failed.
func (s *server) connect() {
	if s.link == nil && s.client.host.Now >= s.redialAt {
		s.dial()
	}
}

// fail turns calls away from the server until it sends the map again.
func (s *server) fail(predicate string) {
	c := s.client
	s.obstacle = obstacle{s.address, predicate}
	s.redialAt = c.host.Now + c.backOff(s.failures, maxPause)
	s.failures++
	c.discovery.watched, c.discovery.obstacle = false, s.obstacle
	for k := range s.waiting.all() {
		if k.Address == "" {
			k.obstacle = s.obstacle
			c.route(k)
		}
	}
}

// checkServers runs the timers of all connections.
func (c *Client) checkServers() {
	anchored := slices.ContainsFunc(c.members, func(s *server) bool { return s.link != nil && s.link.state == open })
	for _, s := range c.servers {
		for len(s.draining) > 0 && c.due(s.draining[0].since+c.timeout) {
			s.draining[0].abort(silent)
		}
		if s.link != nil {
			s.link.check(s.member || !anchored)
		}
	}
	c.servers = slices.DeleteFunc(c.servers, c.forget)
}

// forget reports whether a server is of no more use, and if so drops its address.
func (c *Client) forget(s *server) bool {
	if s.member || s.seed || s.link != nil || len(s.draining) > 0 || s.failures > 0 && !c.due(s.redialAt+c.silence) {
		return false
	}
	delete(c.byAddress, s.address)
	return true
}
