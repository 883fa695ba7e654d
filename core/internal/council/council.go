package council

import (
	"math/rand/v2"
	"slices"
	"time"

	"go.etcd.io/raft/v3"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/disk"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
)

// Council is one node's part in agreeing on the map.
type Council struct {
	host   *host.Host
	mesh   *mesh.Mesh
	random *rand.Rand
	// disk is nil on a node whose Raft log goes with its identity.
	disk *disk.Disk

	// group is nil until the node first takes part in Raft.
	group *group
	// leaderHeard and campaignAt are readings of the mesh's Clock.
	leaderHeard time.Duration
	campaignAt  time.Duration
	// campaigns counts the elections since a leader was last heard.
	campaigns int

	// proposals go out with the next Flush. They may be lost: whoever wants a
	// change proposes it again until the map shows it.
	proposals []clustermap.Change
	duties    duties
	// advanced says that Raft has moved on since the last Flush, on a sync.
	advanced bool
	// hadTurn says that a change to the map used up a step. Raft waits for the next tick.
	hadTurn bool
}

// New returns a council for a node that is not in the Raft group.
func New(h *host.Host, m *mesh.Mesh, d *disk.Disk, random *rand.Rand) *Council {
	return &Council{host: h, mesh: m, disk: d, random: random, duties: newDuties()}
}

// Found starts a Raft group whose only voter is this node.
func (c *Council) Found(first *clustermap.Map) {
	c.group = foundGroup(c.mesh.Self.ID, first, &c.host.Work)
	c.saveSnapshot(true)
	c.mesh.Adopt(first)
	c.campaign()
}

// Leader returns Raft's leader, if this node takes part and has heard it lately.
func (c *Council) Leader() clustermap.MemberID {
	if c.group == nil || !c.leading() && !c.hearsLeader() {
		return 0
	}
	return c.group.leader
}

func (c *Council) leading() bool { return c.group != nil && c.group.leader == c.mesh.Self.ID }

// CanStepDown reports whether the node leads, and another voter could.
func (c *Council) CanStepDown() bool { return c.leading() && c.heir() != 0 }

// Propose asks for a change.
func (c *Council) Propose(change clustermap.Change) {
	if len(c.proposals) < 4*limits.Proposal {
		c.proposals = append(c.proposals, change)
	}
}

// MapChanged follows a change to the view.
func (c *Council) MapChanged(diff *clustermap.Diff) {
	view := c.mesh.Map
	if c.group != nil && c.group.generation != view.Version.Generation() {
		c.group = nil
		c.forget()
	}
	if c.group == nil && view.Founder == c.mesh.Self.ID && view.Entry == (clustermap.Entry{}) {
		// This node founded the generation, and crashed before its disk had that.
		c.Found(view.Clone())
	}
	if c.group != nil && !diff.Before.IsVoter(c.mesh.Self.ID) && view.IsVoter(c.mesh.Self.ID) {
		c.postponeCampaign(5)
	}
	if diff.Members {
		c.noteDowntime()
		c.noteStalls()
	}
	if c.leading() {
		c.duties.due = true
		c.announce(diff)
	}
}

// Tick runs once a heartbeat.
func (c *Council) Tick() {
	c.noteSilences()
	// Only the leader ticks: a follower's tick would draw on crypto/rand. Raft is
	// asked too, since news of a lost election may be waiting for the disk.
	if c.leading() && c.group.raft.BasicStatus().RaftState == raft.StateLeader {
		c.group.raft.Tick()
		if c.group.touched = true; c.group.saving {
			c.beatPastDisk()
		}
		c.duties.due, c.duties.reconfigured = true, 0
		c.pollLoads()
	}
}

// Flush does what the inputs have made due, and reports whether that may have
// changed the map or the leader.
func (c *Council) Flush() (active bool) {
	active, c.advanced = c.advanced, false
	if c.leading() && c.duties.due && !c.group.saving && !c.group.raft.HasReady() && !c.resting() {
		c.duties.due = false
		c.govern()
	}
	if len(c.proposals) > 0 {
		c.host.Work.Visits(4 * len(c.proposals))
		for batch := range slices.Chunk(c.proposals, limits.ProposalTurn) {
			c.submit(clustermap.AppendChanges(nil, batch), true)
		}
		clear(c.proposals)
		c.proposals = c.proposals[:0]
	}
	for c.group != nil && c.group.touched && !c.group.saving {
		if c.group.touched = c.group.raft.HasReady(); c.group.touched {
			if c.hadTurn {
				c.host.WakeAt(c.host.Now)
				break
			}
			before := c.mesh.Map.Version
			c.advance()
			active, c.hadTurn = true, c.mesh.Map.Version != before && c.host.Work.Spent()
		}
	}
	return active
}

// resting reports whether the leader's duties wait for a later step, and asks for that.
func (c *Council) resting() bool {
	if !c.hadTurn && c.host.Now >= c.duties.restUntil {
		return false
	}
	c.host.WakeAt(max(c.host.Now, c.duties.restUntil))
	return true
}

// submit takes a proposal one step towards the leader.
func (c *Council) submit(changes []byte, mayRelay bool) {
	if c.leading() {
		c.group.propose(changes)
		return
	}
	if leader, via := c.mesh.Leader(); via != nil && (mayRelay || via.ID == leader) {
		if link := via.Control(); !link.Congested() {
			link.Send(append(codec.Bool(link.Tell(mesh.Propose), mayRelay), changes...))
		}
	}
}

// Proposed handles another node's proposal.
func (c *Council) Proposed(payload []byte) error {
	c.host.Work.Add(clustermap.DecodeCost(payload))
	r := codec.NewReader(payload)
	firstHand, changes := r.Bool(), r.Rest()
	if _, err := clustermap.ParseChanges(changes); err != nil {
		return err
	}
	if c.leading() || firstHand {
		if !c.leading() {
			c.host.Report(event.ProposalRelayed)
		}
		c.submit(slices.Clone(changes), false)
	}
	return nil
}

// announce sends a new map at once to those who must act on it. The others get
// it with their next heartbeat.
func (c *Council) announce(diff *clustermap.Diff) {
	view := c.mesh.Map
	nudge := func(id clustermap.MemberID) {
		if id != 0 && id != c.mesh.Self.ID && view.Member(id) != nil {
			c.mesh.Peer(id).Nudge()
		}
	}
	for _, index := range diff.Buckets {
		b := &view.Buckets[index]
		nudge(b.Primary)
		nudge(b.Prior)
	}
	if !diff.Members {
		return
	}
	for i := range view.Members {
		member := &view.Members[i]
		if member.Changed > diff.Before.Version && member.Health != clustermap.Up {
			for j := range view.Members {
				nudge(view.Members[j].ID)
			}
			return
		}
	}
}
