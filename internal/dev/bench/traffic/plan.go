package traffic

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

const (
	slotCount = 16384
	// drawsPerKey makes the draws too many for a cache to profit from their repetition.
	drawsPerKey = 2
	fillBatch   = 256
)

// Shape describes a load.
type Shape struct {
	Keys, ValueSize, Connections int
	// Zipf, if it is set, draws the nth key in proportion to n to the power of -Zipf. It must be above 1.
	Zipf float64
}

// Plan is a sequence of keys, each with its server. A load that comes to its end starts again.
// After an error it is of no more use.
type Plan struct {
	servers  []string
	get, set command
	// owners holds, by key, a place in servers.
	owners []uint8
	draws  []key
	lanes  []lane
	// paced is the next draw that Pace takes.
	paced int
}

// Prepare writes every key to the servers, which are one or else a cluster's primaries.
// It opens the connections, so that no handshake is timed. They last as long as ctx.
func Prepare(ctx context.Context, servers []string, shape Shape) (*Plan, error) {
	slots, err := slotOwners(ctx, servers)
	if err != nil {
		return nil, err
	}
	p := &Plan{servers: servers, draws: shape.draw()}
	p.get, p.set = commands(shape.ValueSize)
	all, name := make([]key, shape.Keys), []byte(firstKey)
	for i := range all {
		all[i] = key(i)
		all[i].put(name)
		p.owners = append(p.owners, slots[hashmask.SlotOf(name)])
	}
	for server, keys := range p.split(all) {
		if err := p.fill(ctx, servers[server], keys); err != nil {
			return nil, err
		}
	}
	p.lanes, err = p.openLanes(ctx, shape.Connections)
	return p, err
}

func (s Shape) draw() []key {
	random := rand.New(rand.NewPCG(1, 1))
	next := func() uint64 { return random.Uint64N(uint64(s.Keys)) }
	if s.Zipf != 0 {
		next = rand.NewZipf(random, s.Zipf, 1, uint64(s.Keys-1)).Uint64
	}
	draws := make([]key, drawsPerKey*s.Keys)
	for i := range draws {
		draws[i] = key(next())
	}
	return draws
}

// slotOwners returns, by slot, a place in servers.
func slotOwners(ctx context.Context, servers []string) ([]uint8, error) {
	owners := make([]uint8, slotCount)
	if len(servers) == 1 {
		return owners, nil
	}
	ranges, err := rig.Ask(ctx, servers[0], "CLUSTER", "SLOTS")
	if err != nil {
		return nil, err
	}
	for _, r := range ranges.Elems {
		first, last, primary := r.Elems[0].Int, r.Elems[1].Int, rig.Loopback(int(r.Elems[2].Elems[1].Int))
		server := slices.Index(servers, primary)
		if server < 0 {
			return nil, fmt.Errorf("slot %d is on %s, which is none of %v", first, primary, servers)
		}
		for slot := first; slot <= last; slot++ {
			owners[slot] = uint8(server)
		}
	}
	return owners, nil
}

// split returns each server's keys, in their order.
func (p *Plan) split(keys []key) [][]key {
	each := make([][]key, len(p.servers))
	for _, k := range keys {
		each[p.owners[k]] = append(each[p.owners[k]], k)
	}
	return each
}

func (p *Plan) fill(ctx context.Context, server string, keys []key) error {
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	l, err := dial(ctx, server)
	if err != nil {
		return err
	}
	for batch := range slices.Chunk(keys, fillBatch) {
		if err := l.send(p.set, batch...); err != nil {
			return err
		}
		if err := l.expect(p.set, len(batch)); err != nil {
			return err
		}
	}
	return nil
}
