package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/internal/dev/testcert"
)

const stormSize = 3000

// stormRound is what came of one storm.
type stormRound struct {
	wait, took time.Duration
	served     int
	// epochs is by how much the buckets' epochs rose, which a failover makes them.
	epochs uint64
}

// storm has many clients connect to a node at once, as after a restart of an application, while another writes small keys.
func (b *bench) storm(ctx context.Context) error {
	return withTLS(ctx, func(ctx context.Context, id *testcert.Identity) error {
		s, err := b.startNodes(ctx, setup{nodes: 3, identity: id})
		if err != nil {
			return err
		}
		defer s.close()
		size := b.scaled(stormSize)
		var waits, epochs, served, took []float64
		for n := range b.rounds {
			b.awaitIdle(ctx)
			// Each node has its turn, so that Raft's leader has one.
			r, err := s.weather(ctx, s.primaries[n%len(s.primaries)], size)
			if err != nil {
				return err
			}
			waits, epochs = append(waits, 1000*r.wait.Seconds()), append(epochs, float64(r.epochs))
			served, took = append(served, float64(r.served)), append(took, r.took.Seconds())
		}
		work := fmt.Sprintf("%d TLS handshakes at once with one of three nodes: ", size)
		b.add("wait", row{
			Work: work + "another client's longest wait", Unit: "ms", Ours: waits, Targets: atMost(ofWorst, longestWait),
			Note: fmt.Sprintf("It is over in %.2f s. The node serves %.0f of the connections, and closes %.0f.", median(took), median(served), float64(size)-median(served)),
		})
		b.add("failovers", row{Work: work + "failovers, as the rise of the buckets' epochs", Unit: "epochs", Ours: epochs, Targets: atMost(ofWorst, 0)})
		return nil
	})
}

// weather leaves the handshakes to another process. In this one their goroutines would keep the probes waiting.
func (s *side) weather(ctx context.Context, address string, size int) (r stormRound, err error) {
	self, err := os.Executable()
	if err != nil {
		return r, err
	}
	before, err := s.epochs(ctx)
	if err != nil {
		return r, err
	}
	finish, err := s.watchWaits(ctx)
	if err != nil {
		return r, err
	}
	_, port := splitAddress(address)
	printed, stormErr := output(ctx, self, handshakesCommand, strconv.Itoa(port), strconv.Itoa(size), filepath.Dir(s.identity.CertFile))
	if stormErr == nil {
		_, stormErr = fmt.Sscan(printed, &r.served, &r.took)
	}
	r.wait, err = finish()
	after, epochsErr := s.epochs(ctx)
	r.epochs = after - before
	return r, errors.Join(stormErr, err, epochsErr)
}
