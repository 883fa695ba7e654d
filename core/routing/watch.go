package routing

import (
	"errors"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// discovery is the client's walk over the nodes that it knows, for one that will
// push the map.
type discovery struct {
	// watched says that a member's connection is open or hopeful. Whatever may
	// change that clears it.
	watched bool
	// round holds the addresses still to try, in random order.
	round    []string
	attempts int
	// last is when a node was last dialled, and pause the time until the next.
	last, pause time.Duration
	obstacle    obstacle
}

var errOtherCluster = errors.New("the map of another cluster")

// adopt takes the routes in a MapData or a MapUpdate if they are the newest.
func (c *Client) adopt(payload []byte) error {
	// Every node pushes every map, so most need not be decoded.
	header := opencluster.NewReader(payload)
	cluster, version := header.Long(), header.Long()
	if c.routes != nil && cluster == c.routes.Cluster && version <= c.routes.Version {
		return nil
	}
	routes, err := opencluster.ParseRoutes(payload)
	switch {
	case err != nil:
		return err
	case c.routes != nil && cluster != c.routes.Cluster:
		return errOtherCluster
	case len(routes.Servers) > maxServers:
		return errors.New("a map with more nodes than a cluster can have")
	}
	for _, address := range routes.Servers {
		if err := checkAddress(address); err != nil {
			return err
		}
	}
	for bucket, owners := range routes.Owners {
		if err := c.table.Set(routes.Mask, hashmask.Bucket(bucket), owners); err != nil {
			return err
		}
	}
	first := c.routes == nil
	c.routes = routes
	if c.report(Event{Kind: MapUpdated}); first {
		c.report(Event{Kind: Ready})
	}
	c.setMembers(routes.Servers)
	c.followMap()
	c.wakeStrays()
	return nil
}

func (c *Client) setMembers(addresses []string) {
	for _, s := range c.members {
		s.member = false
	}
	c.members = c.members[:0]
	for _, address := range addresses {
		s := c.server(address)
		s.member = true
		c.members = append(c.members, s)
	}
	if len(c.servers) > maxServers {
		c.servers = slices.DeleteFunc(c.servers, c.forget)
	}
	c.discovery.watched = false
	// Former members are dropped by a tick.
	c.host.WakeAt(c.host.Now + c.silence)
}

// followMap routes again the calls whose bucket has a new primary. The old one
// may be dead, so only a write that cannot be sent again waits for its reply.
func (c *Client) followMap() {
	for k := range c.byAge.all() {
		if k.Address != "" || k.pinned() {
			continue
		}
		primary := c.members[c.table.Lookup(k.Hash)[0]]
		if primary != k.primary && (k.link == nil || k.link.server != primary) {
			c.route(k)
		}
	}
}

// keepWatch dials another node unless a member is there to push the map.
func (c *Client) keepWatch() {
	if c.discovery.watched {
		return
	}
	c.discovery.watched = slices.ContainsFunc(c.servers, func(s *server) bool {
		return s.link != nil && (s.link.state == opening || s.link.state == open && s.member)
	})
	for !c.discovery.watched {
		pause := c.discovery.pause
		if len(c.calls)+len(c.waits) > 0 {
			pause = min(pause, maxPause)
		}
		if !c.due(c.discovery.last + pause) {
			return
		}
		c.discovery.watched = c.askAnother()
	}
}

// askAnother dials the next member or seed that has no connection, and reports
// whether there was one in this round.
func (c *Client) askAnother() bool {
	walk := &c.discovery
	if c.host.Now-walk.last > 2*c.silence {
		walk.attempts = 0
	}
	walk.last, walk.pause = c.host.Now, c.backOff(walk.attempts, c.silence)
	walk.attempts++
	if len(walk.round) == 0 {
		for _, s := range c.servers {
			if (s.member || s.seed) && s.link == nil {
				walk.round = append(walk.round, s.address)
			}
		}
		c.random.Shuffle(len(walk.round), func(i, j int) { walk.round[i], walk.round[j] = walk.round[j], walk.round[i] })
	}
	for len(walk.round) > 0 {
		s := c.byAddress[walk.round[0]]
		walk.round = walk.round[1:]
		if s != nil && s.link == nil {
			s.dial()
			return true
		}
	}
	return false
}
