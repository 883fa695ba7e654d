package council

import (
	"maps"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
)

// term is the time that a member with stalls has stayed well. Every node keeps
// it, so a new leader does not start afresh.
type term struct {
	stalls  int
	waiting bool
	// since is a reading of the mesh's Clock.
	since time.Duration
	// down says that it went down without having said that it would stop.
	down, up bool
}

// noteStalls starts a term with each stall, each pardon, and each return from a failure.
func (c *Council) noteStalls() {
	view, terms := c.mesh.Map, c.duties.terms
	maps.DeleteFunc(terms, func(id clustermap.MemberID, _ *term) bool {
		member := view.Member(id)
		return member == nil || member.Stalls.Count == 0
	})
	for i := range view.Members {
		member := &view.Members[i]
		if member.Stalls.Count == 0 {
			continue
		}
		t, up := terms[member.ID], member.Health == clustermap.Up
		if t == nil || t.stalls != member.Stalls.Count || t.waiting != member.Stalls.Waiting || t.down {
			t = &term{stalls: member.Stalls.Count, waiting: member.Stalls.Waiting, since: c.mesh.Clock(), up: true}
			terms[member.ID] = t
		}
		t.down, t.up = t.up && !up && !member.Stopping, up
	}
}

// noteSilences catches the stalls that the map misses, such as those of a leader.
func (c *Council) noteSilences() {
	for id, t := range c.duties.terms {
		if id == c.mesh.Self.ID {
			t.since = max(t.since, c.mesh.StalledAt)
		} else if t.up && c.mesh.Silent(id) {
			t.since = c.mesh.Clock()
		}
	}
}

// TermLeft returns how much longer a member with stalls has to stay well for its next pardon.
func (c *Council) TermLeft(member *clustermap.Member) time.Duration {
	left := member.Stalls.Term(c.mesh.Timers.Lease)
	if t := c.duties.terms[member.ID]; t != nil && !t.down {
		left -= c.mesh.Clock() - t.since
	}
	return max(left, 0)
}

func (c *Council) earnsPardon(member *clustermap.Member) bool {
	return member.Stalls.Count > 0 && member.Health == clustermap.Up && c.TermLeft(member) == 0
}
