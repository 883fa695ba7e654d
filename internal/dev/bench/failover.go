package main

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

// fault is what befalls a primary. Its strike returns once the node answers no more.
type fault struct {
	name, work string
	leader     bool
	strike     func(*rig.Node) error
}

var faults = []fault{
	{"kill", "kill -9 of a primary", false, kill},
	{"kill-leader", "kill -9 of a primary that is Raft's leader", true, kill},
	{"freeze", "SIGSTOP of a primary, in place of a partition", false, freeze},
	{"freeze-leader", "SIGSTOP of a primary that is Raft's leader", true, freeze},
}

func kill(node *rig.Node) error {
	node.Kill()
	return nil
}

// failover times three nodes with default settings, from a fault until every bucket takes writes again.
func (b *bench) failover(ctx context.Context) error {
	for _, f := range faults {
		if !b.wants(f.name) {
			continue
		}
		r := row{Work: "Writes resume after " + f.work, Unit: "s", Targets: append(atMost(ofMedian, 1), atMost(ofWorst, 2)...)}
		for range b.rounds {
			outage, err := b.outage(ctx, f)
			if err != nil {
				return err
			}
			r.Ours = append(r.Ours, outage.Seconds())
		}
		b.add(f.name, r)
	}
	return nil
}

func (b *bench) outage(ctx context.Context, f fault) (time.Duration, error) {
	s, err := b.startHashmask(ctx, 3, false)
	if err != nil {
		return 0, err
	}
	defer s.close()
	probes, stop, err := startProbes(ctx, s.cluster)
	if err != nil {
		return 0, err
	}
	defer stop()
	// The fault falls anywhere between two heartbeats.
	time.Sleep(core.DefaultLease + rand.N(core.DefaultLease))
	status, err := s.cluster.Settle(ctx)
	if err != nil {
		return 0, err
	}
	victim := s.cluster.Find(status, func(m admin.Member) bool { return m.Primaries > 0 && (m.ID == status.Leader) == f.leader })
	if victim == nil {
		return 0, errors.New("no member fits the part of the victim")
	}
	// The window opens once the victim is gone, so that it answers none of its writes.
	struck := time.Now()
	if err := f.strike(victim); err != nil {
		return 0, err
	}
	probes.NextWindow()
	w, err := probes.FinishWindow(ctx)
	return w.Start.Sub(struck) + slices.Max(w.Resumed[:]), err
}
