package session

import (
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// subscription is what a client has asked to be told, and has been.
type subscription struct {
	// view is set by hello, and routes by WatchMap.
	view   *view
	routes clustermap.Version
	// newServers says that a client of the 32-bit dialect has asked about newserver.
	newServers bool
	// relays is set for a node that forwards, which has to be told goodbye.
	relays bool
	// nextID numbers the server's commands on this connection.
	nextID uint32
	// recent says that the next push has to wait for a Tick.
	recent    bool
	goodbye   farewell
	goodbyeID uint32
}

// farewell is how far a goodbye has got. Until the client acknowledges it, its
// commands may be on their way, and closing would leave their outcome unknown.
type farewell uint8

const (
	unsaid farewell = iota
	said
	acknowledged
)

// replied notes a client's reply. Some clients name the wrong command in one.
func (n *subscription) replied(f opencluster.Frame) {
	if n.goodbye == said && (f.ReplyTo == opencluster.Goodbye || f.ID == n.goodbyeID) {
		n.goodbye = acknowledged
	}
}

func (n *subscription) isActive() bool { return n.view != nil || n.routes != 0 || n.relays }

func (c *session) hello(f opencluster.Frame) {
	if !c.needMap(requestOf(f)) {
		return
	}
	if other := c.set.successor(c.port); other != nil {
		c.set.host.Report(event.Redirected)
		out := c.out()
		*out = opencluster.AppendTryElsewhere(*out, f, c.port.addressOf(other))
		return
	}
	c.ack(f)
	// A repeated hello is told everything again, after what it is still owed.
	if c.news.view != nil {
		c.pushView()
	}
	c.news.view = nil
	c.pushView()
}

// watchMap does not wait for the node to join, as the client has others to ask.
func (c *session) watchMap(f opencluster.Frame) {
	m := c.set.backend.Map()
	if m == nil {
		c.set.host.Report(event.CommandRefused)
		c.refuse(requestOf(f), notMember)
		return
	}
	c.reply(f, opencluster.MapData, c.set.topology.routesOf(m))
	c.news.routes = m.Version
}

// push tells the client what has changed, and reports whether anything had. It
// goes behind held replies, since an older push may be among them.
func (c *session) push() bool {
	m, before := c.set.backend.Map(), c.news.nextID
	if m == nil || !c.news.isActive() || c.flow == closing || c.isFull() {
		return false
	}
	if c.news.view != nil {
		c.pushView()
	}
	if c.news.routes != 0 && c.news.routes != m.Version {
		c.send(opencluster.MapUpdate, c.set.topology.routesOf(m))
		c.news.routes = m.Version
	}
	if c.news.nextID == before {
		return false
	}
	c.conn.Flush()
	return true
}

func (c *session) pushView() {
	if c.port == OC32 {
		c.pushView32()
		return
	}
	now := c.set.topology.viewOf(c.set.backend.Map(), c.set.backend.Self())
	if now == c.news.view {
		return
	}
	for _, f := range c.set.topology.changesSince(c.news.view) {
		c.send(f.Command, f.Payload)
	}
	c.news.view = now
}

func (c *session) send(command opencluster.Command, payload []byte) {
	out := c.out()
	*out = opencluster.Frame{Command: command, ID: c.news.nextID, Payload: payload}.Append(*out)
	c.news.nextID++
}

// sayGoodbye first brings the client up to date, so that it knows where to go.
func (c *session) sayGoodbye() {
	if c.news.isActive() && c.news.goodbye == unsaid && c.flow != closing {
		c.push()
		c.news.goodbye, c.news.goodbyeID = said, c.news.nextID
		c.send(opencluster.Goodbye, nil)
	}
}
