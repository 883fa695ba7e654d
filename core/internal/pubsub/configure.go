package pubsub

import (
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/server"
	"github.com/hashmask-kv/hashmask/core/internal/dispatch"
	"github.com/hashmask-kv/hashmask/core/internal/perform"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
)

// configureLeases is how long CONFIG SET waits. It covers an election and a failover.
const configureLeases = 6

// Configure answers CONFIG SET, once every member that answers has the setting.
func (s *Service) Configure(c *dispatch.Conn, call *command.Call) {
	r := perform.Request{}
	classes, problem := server.ParseConfigSet(call.Args)
	if problem != "" {
		c.Fail(r, problem)
		return
	}
	if !c.Session.InTask() {
		c.Session.Prolong()
		return
	}
	if !c.AwaitHub(r) {
		return
	}
	// It is proposed even if this map has it already, since the map may be old.
	m, lease := c.Backend.Map(), c.Lease()
	asked, deadline, proposeAt := m.Version, c.Host.Now+configureLeases*lease, c.Host.Now
	isSet := func() bool { return m.EventsSet > asked && m.Events == uint16(classes) }
	c.Session.Await(func() bool {
		if !isSet() && c.Host.Now >= proposeAt {
			proposeAt = c.Host.Now + lease/5
			c.Backend.Propose(clustermap.Change{Op: clustermap.Notify, Base: m.Version, Events: uint16(classes)})
		}
		return isSet() || c.Host.Now >= deadline
	})
	if isSet() {
		sync := s.bus.Sync()
		if c.Session.Await(func() bool { return s.bus.IsSynced(sync) || c.Host.Now >= deadline+lease }); s.bus.IsSynced(sync) {
			c.Reply(r, phrase.AppendOK)
			return
		}
	}
	c.Fail(r, "UNKNOWN The cluster has not confirmed the setting, which may or may not take effect")
}
