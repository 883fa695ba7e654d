package importer

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"slices"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// survey is the whole source at one moment. One is taken before the keys are
// copied and one after, and neither succeeds while keys are out of a scan's reach.
type survey struct {
	// shards is empty for one server.
	shards []shard
	// epoch is the highest that any node knows. It rises even if slots move away and back.
	epoch int64
	// servers are those that hold keys, or could.
	servers []*status
	// databases holds the size of each, over all servers.
	databases  map[int]int64
	blindSpots []string
}

func takeSurvey(ctx context.Context, d *dialer) (*survey, error) {
	seed, err := d.reach(ctx, d.source.Address)
	if err != nil {
		return nil, err
	}
	replies, err := seed.inquire([]string{"CLUSTER", "SLOTS"})
	if err != nil {
		return nil, err
	}
	s := &survey{databases: map[int]int64{}}
	if replies[0].Type == resp.Error {
		return s, s.addLoneServer(seed, replies[0])
	}
	if s.shards, err = seed.shards(replies[0]); err != nil {
		return nil, err
	}
	return s, s.addCluster(ctx, d)
}

func (s *survey) add(c *conn, server *status) error {
	all, err := c.countDatabases(server.info, s.databases)
	if !all {
		s.blindSpots = append(s.blindSpots, "other databases, since neither INFO nor SELECT shows them all")
	}
	s.servers, s.blindSpots = append(s.servers, server), append(s.blindSpots, server.blindSpots()...)
	return err
}

// addLoneServer adds a server that has refused CLUSTER SLOTS. Managed servers do
// that in words of their own, but so does a node of a cluster to a limited user.
func (s *survey) addLoneServer(c *conn, refusal resp.Value) error {
	server, err := c.status()
	if err != nil {
		return err
	}
	clustered := server.info["cluster_enabled"] == "1"
	if !server.info.has("cluster_enabled") && !says(refusal, "cluster support disabled") {
		slot, answered, err := c.probe(slotsWhere(func(slot int64) bool { return slot%probeStride == 0 }))
		if err != nil {
			return err
		}
		if clustered = slot >= 0; !answered {
			s.blindSpots = append(s.blindSpots, "whether the source is one node of a cluster, since it refuses every way of asking")
		}
	}
	if clustered {
		return fmt.Errorf("cannot find the other nodes of the cluster: %w", c.expect(refusal, resp.Array, "CLUSTER SLOTS"))
	}
	if err := server.checkInStep(); err != nil {
		return err
	}
	return s.add(c, server)
}

func (s *survey) addCluster(ctx context.Context, d *dialer) error {
	if err := checkCovered(s.shards); err != nil {
		return err
	}
	// CLUSTER SLOTS leaves out a primary that has no slots, though it may have keys.
	spares := map[string]member{}
	for _, address := range primariesOf(s.shards) {
		c, err := d.reach(ctx, address)
		if err != nil {
			return err
		}
		members, err := s.addPrimary(c)
		if err != nil {
			return err
		}
		for _, m := range members {
			if m.is("master") && !slices.ContainsFunc(s.shards, func(owned shard) bool { return owned.id == m.id }) {
				spares[s.addressOf(c, &m)] = m
			}
		}
	}
	for address, m := range spares {
		if err := s.addSpare(ctx, d, address, &m); err != nil {
			return err
		}
	}
	return nil
}

// addressOf names a member in the way that CLUSTER SLOTS names the others.
func (s *survey) addressOf(asked *conn, m *member) string {
	if host, _, _ := net.SplitHostPort(s.shards[0].address); net.ParseIP(host) == nil {
		return asked.neighbour(cmp.Or(m.hostname, m.ip), m.port)
	}
	return asked.neighbour(m.ip, m.port)
}

// addPrimary adds a node that has slots, and returns the members that it knows.
func (s *survey) addPrimary(c *conn) ([]member, error) {
	server, err := c.status()
	if err != nil {
		return nil, err
	}
	replies, err := c.inquire([]string{"CLUSTER", "SLOTS"}, []string{"CLUSTER", "NODES"}, []string{"CLUSTER", "INFO"})
	if err != nil {
		return nil, err
	}
	switch shards, err := c.shards(replies[0]); {
	case err != nil:
		return nil, err
	case server.isReplica() || !sameOwners(shards, s.shards):
		return nil, fmt.Errorf("the source's node at %q disagrees with the others on who serves which slots; %s", c.address, untilAtRest)
	}
	members := membersOf(replies[1])
	s.epoch = max(s.epoch, fieldsOf(replies[2]).number("cluster_current_epoch"))
	for _, m := range members {
		if s.epoch = max(s.epoch, m.epoch); len(m.moving) > 0 {
			return nil, movingSlot(c, m.moving[0])
		}
	}
	if len(members) == 0 {
		if err := s.probeForMoves(c); err != nil {
			return nil, err
		}
	}
	return members, s.add(c, server)
}

func (s *survey) probeForMoves(c *conn) error {
	owned := slices.DeleteFunc(slices.Clone(s.shards), func(r shard) bool { return r.address != c.address })
	slot, answered, err := c.probe(slotsWhere(func(slot int64) bool {
		return slices.ContainsFunc(owned, func(r shard) bool { return r.first <= slot && slot <= r.last })
	}))
	if slot >= 0 {
		return movingSlot(c, slot)
	}
	spot := "primaries without slots, since the source refuses CLUSTER NODES"
	if !answered {
		spot = "slots that are being moved and " + spot
	}
	s.blindSpots = append(s.blindSpots, spot)
	return err
}

func movingSlot(c *conn, slot int) error {
	return fmt.Errorf("the source's node at %q is moving slot %d, so keys could be missed; %s", c.address, slot, untilAtRest)
}

// addSpare adds a primary without slots. One that is down is usual after a
// failover, and no client could read a key from it, so it is only named.
func (s *survey) addSpare(ctx context.Context, d *dialer, address string, m *member) error {
	spot := fmt.Sprintf("the node at %q, which has no slots and ", address)
	if m.is("fail", "noaddr") {
		s.blindSpots = append(s.blindSpots, spot+"is down")
		return nil
	}
	c, err := d.reach(ctx, address)
	if err != nil {
		s.blindSpots = append(s.blindSpots, fmt.Sprintf("%scannot be reached (%v)", spot, err))
		return ctx.Err()
	}
	server, err := c.status()
	if err != nil || server.isReplica() {
		return err
	}
	return s.add(c, server)
}

func (s *survey) server(address string) *status {
	if i := slices.IndexFunc(s.servers, func(server *status) bool { return server.address == address }); i >= 0 {
		return s.servers[i]
	}
	return nil
}
