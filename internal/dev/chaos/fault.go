//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"syscall"
	"time"
)

// kind is a kind of fault.
type kind struct {
	name string
	// victims is how many nodes it names, and hurts how many of those fail.
	victims, hurts int
	// fatal says that it ends a process, and so spares the elder.
	fatal bool
	// hurt and mend start and end it. One without mend is over at once.
	hurt, mend func(context.Context, *fault) error
}

var kinds = []kind{
	{name: "isolate", victims: 1, hurts: 1, hurt: partition, mend: heal},
	{name: "partition", victims: 2, hurts: 2, hurt: partition, mend: heal},
	{name: "one-way cut", victims: 1, hurts: 1, hurt: cutOneWay, mend: heal},
	{name: "block calls", victims: 2, hurts: 1, hurt: blockCalls, mend: heal},
	{name: "SIGSTOP", victims: 1, hurts: 1, hurt: pause, mend: resume},
	{name: "kill -9", victims: 1, hurts: 1, fatal: true, hurt: kill, mend: restart},
	{name: "wipe", victims: 1, hurts: 1, fatal: true, hurt: inTurn(kill, wipe), mend: restart},
	// Two kills could take both copies, and only synced writes are promised to survive that.
	{name: "kill -9, SIGSTOP", victims: 2, hurts: 2, fatal: true, hurt: inTurn(pause, kill), mend: inTurn(restart, resume)},
	{name: "join", hurt: join},
	{name: "leave", victims: 1, hurts: 1, fatal: true, hurt: inTurn(leave, wipe)},
}

// card is one fault of a schedule, before it meets the cluster.
type card struct {
	*kind
	// hold is how long it lasts at least. Unless it is brief, a fault of one node
	// also lasts until every slot takes writes, so that mending hides no outage.
	hold  time.Duration
	brief bool
	// order ranks the servers as victims, but atLeader puts the leader first.
	order    []int
	atLeader bool
	// inward is the direction of a one-way cut.
	inward bool
}

// deal returns a round's faults. The first round's all lead to a failover, and
// are no longer than that needs. Later ones also end before it, or after a repair.
func deal(seed uint64, round int) (cards []card) {
	random := rand.New(rand.NewPCG(seed, uint64(round)))
	between := func(least, most time.Duration) time.Duration {
		return least + time.Duration(random.Int64N(int64(most-least)))
	}
	for _, i := range random.Perm(len(kinds)) {
		c := card{
			kind: &kinds[i], hold: between(1200*time.Millisecond, 1600*time.Millisecond),
			order: random.Perm(usualNodes + 1), atLeader: random.IntN(3) == 0, inward: random.IntN(2) == 0,
		}
		switch length := random.IntN(4); {
		case round == 0:
		case length == 0:
			c.hold, c.brief = between(0, time.Second), true
		case length == 1:
			c.hold = between(repairAfter, 2*repairAfter)
		}
		cards = append(cards, c)
	}
	return cards
}

// fault is a card that is being played.
type fault struct {
	card
	cluster *cluster
	chosen  []*host
}

func (c card) aim(at *cluster, leader *host) *fault {
	var ranked []*host
	if c.atLeader {
		ranked = append(ranked, leader)
	}
	for _, i := range c.order {
		if h := at.servers[i]; !slices.Contains(ranked, h) {
			ranked = append(ranked, h)
		}
	}
	ranked = slices.DeleteFunc(ranked, func(h *host) bool { return h.node == nil || c.fatal && h == at.elder() })
	return &fault{card: c, cluster: at, chosen: ranked[:c.victims]}
}

func (f *fault) String() string { return fmt.Sprint(f.name, " ", f.chosen) }

func (f *fault) others() []*host {
	return slices.DeleteFunc(slices.Clone(f.cluster.hosts), func(h *host) bool { return slices.Contains(f.chosen, h) })
}

func inTurn(steps ...func(context.Context, *fault) error) func(context.Context, *fault) error {
	return func(ctx context.Context, f *fault) error {
		for _, step := range steps {
			if err := step(ctx, f); err != nil {
				return err
			}
		}
		return nil
	}
}

func partition(_ context.Context, f *fault) error {
	f.cluster.cut(f.chosen, f.others(), allPackets)
	f.cluster.cut(f.others(), f.chosen, allPackets)
	return f.cluster.apply()
}

func cutOneWay(_ context.Context, f *fault) error {
	from, to := f.chosen, f.others()
	if f.inward {
		from, to = to, from
	}
	f.cluster.cut(from, to, allPackets)
	return f.cluster.apply()
}

// blockCalls breaks the connections that one node opens to another, and leaves
// those the other way. Losing all packets in one direction soon stalls both.
func blockCalls(_ context.Context, f *fault) error {
	f.cluster.cut(f.chosen[:1], f.chosen[1:], callsOnly)
	return f.cluster.apply()
}

func heal(_ context.Context, f *fault) error { return f.cluster.heal() }

func (f *fault) last() *host { return f.chosen[len(f.chosen)-1] }

func pause(_ context.Context, f *fault) error   { return f.last().node.Signal(syscall.SIGSTOP) }
func resume(_ context.Context, f *fault) error  { return f.last().node.Signal(syscall.SIGCONT) }
func kill(_ context.Context, f *fault) error    { return f.chosen[0].kill() }
func wipe(_ context.Context, f *fault) error    { return f.cluster.wipe(f.chosen[0]) }
func restart(_ context.Context, f *fault) error { return f.cluster.start(f.chosen[0]) }

func join(ctx context.Context, f *fault) error {
	spare := slices.IndexFunc(f.cluster.servers, func(h *host) bool { return h.node == nil })
	if spare < 0 {
		return errors.New("no host is free")
	}
	f.chosen = f.cluster.servers[spare : spare+1]
	return restart(ctx, f)
}

func leave(ctx context.Context, f *fault) error {
	if err := f.cluster.leave(ctx, f.chosen[0]); err != nil {
		return err
	}
	return f.chosen[0].terminate(ctx)
}
