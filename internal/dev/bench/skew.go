package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

const (
	// longestWait is in milliseconds. mostGrowth bounds the time for each element at ten times the size.
	longestWait, mostGrowth = 50, 1.5

	hotTag     = "{hot}"
	fieldValue = "value"
	taggedSize = 1000
)

// heavyWork is something large that is done under one hash tag, at a size and at ten times that.
type heavyWork struct {
	name, work, elements string
	size                 int
	// prepare is not timed, and may be nil.
	prepare, run func(ctx context.Context, address string, size int) error
}

var heavyWorks = []heavyWork{
	{"rename", "RENAME of a hash", "fields", 400_000, fillHash, renameHash},
	{"hgetall", "HGETALL", "fields", 400_000, fillHash, readHash},
	{"tag", "SETs of 1,000 bytes under one hash tag", "keys", 500_000, nil, fillTag},
	{"string", "SET and GET of a string, five times", "bytes", 64 * megabyte / 10, nil, overwriteString},
}

func heavyRows() (names []string) {
	for _, w := range heavyWorks {
		names = append(names, w.name, w.name+"-10", w.name+"-growth")
	}
	return append(names, "tag-memory")
}

func fillHash(ctx context.Context, address string, fields int) error {
	name, key, value := []byte("HSET"), []byte(hotTag+"hash"), []byte(fieldValue)
	_, err := keyCommand{reply: ":1\r\n", add: func(requests, field []byte) []byte {
		return resp.AppendCommand(requests, name, key, field, value)
	}}.sendAll(ctx, address, "", fields)
	return err
}

func renameHash(ctx context.Context, address string, fields int) error {
	if _, err := rig.Ask(ctx, address, "RENAME", hotTag+"hash", hotTag+"renamed"); err != nil {
		return err
	}
	// The changes have all been made only once the key can be used.
	length, err := rig.Ask(ctx, address, "HLEN", hotTag+"renamed")
	if err == nil && length.Int != int64(fields) {
		err = fmt.Errorf("the renamed hash has %d fields and not %d", length.Int, fields)
	}
	return err
}

func readHash(ctx context.Context, address string, fields int) error {
	pair := resp.AppendBulk(resp.AppendBulk(nil, "000000000000"), fieldValue)
	return exchange(ctx, address, net.Buffers{resp.AppendCommand(nil, "HGETALL", hotTag+"hash")}, resp.AppendArray(nil, 2*fields), fields*len(pair))
}

func fillTag(ctx context.Context, address string, keys int) error {
	_, err := setSized(taggedSize).sendAll(ctx, address, hotTag, keys)
	return err
}

// overwriteString makes later values go into memory that earlier ones have left.
func overwriteString(ctx context.Context, address string, size int) (err error) {
	for i := 0; i < 5 && err == nil; i++ {
		err = setAndGet(ctx, address, size)
	}
	return err
}

func setAndGet(ctx context.Context, address string, size int) error {
	// Building it all in one buffer would hold up this process, whose probes would count that as a wait.
	const key = hotTag + "string"
	requests := net.Buffers{fmt.Appendf(resp.AppendBulk(resp.AppendBulk(resp.AppendArray(nil, 3), "SET"), key), "$%d\r\n", size)}
	for piece, left := make([]byte, 64<<10), size; left > 0; left -= len(piece) {
		requests = append(requests, piece[:min(left, len(piece))])
	}
	requests = append(requests, resp.AppendCommand([]byte("\r\n"), "GET", key))
	return exchange(ctx, address, requests, fmt.Appendf(nil, "+OK\r\n$%d\r\n", size), size+len("\r\n"))
}

// exchange sends requests whose replies have to start with head, and have rest bytes more.
func exchange(ctx context.Context, address string, requests net.Buffers, head []byte, rest int) error {
	conn, err := rig.Dial(ctx, address)
	if err != nil {
		return err
	}
	defer conn.Close()
	if _, err := requests.WriteTo(conn); err != nil {
		return err
	}
	if err := expectBytes(io.LimitReader(conn, int64(len(head))), head, make([]byte, len(head))); err != nil {
		return err
	}
	_, err = io.CopyN(io.Discard, conn, int64(rest))
	return err
}

// heavyRound is what one side made of some heavy work.
type heavyRound struct {
	took, wait time.Duration
	// epochs is by how much the buckets' epochs rose, which a failover makes them.
	epochs   uint64
	resident float64
}

// skew gives three nodes and one redis-server heavy work, while another client writes small keys.
func (b *bench) skew(ctx context.Context) error {
	for _, w := range heavyWorks {
		if !slices.ContainsFunc([]string{"", "-10", "-growth", "-memory"}, func(row string) bool { return b.wants(w.name + row) }) {
			continue
		}
		var each [2][]float64
		for i, times := range []int{1, 10} {
			size := times * b.scaled(w.size)
			// The larger size is long enough to be measured once.
			rounds, err := b.heavyRounds(ctx, w, size, []int{b.rounds, 1}[i])
			if err != nil {
				return fmt.Errorf("%s, %d %s: %w", w.work, size, w.elements, err)
			}
			b.add(w.name+[]string{"", "-10"}[i], waitRow(w, size, rounds))
			each[i] = figures(rounds[0], func(r heavyRound) float64 { return float64(r.took) / float64(size) })
			if items := float64(size * (len(hotTag) + 12 + taggedSize)); w.name == "tag" && times == 1 {
				b.add("tag-memory", row{
					Work: fmt.Sprintf("Resident memory of the primary, with %.0f MB of items under one hash tag", items/megabyte), Unit: "MB",
					Ours: figures(rounds[0], residentMB), Against: "redis-server", Theirs: figures(rounds[1], residentMB),
					Targets: atMost(ofMedian, float64(int(1.2*items/megabyte+96))),
				})
			}
		}
		b.add(w.name+"-growth", row{
			Work: w.work + ", at ten times the size: time for each of its " + w.elements, Unit: "ns",
			Ours: each[1], Against: "the usual size", Theirs: each[0], Targets: atMost(ofRatio, mostGrowth),
		})
	}
	return nil
}

func residentMB(r heavyRound) float64 { return r.resident / megabyte }

func figures(rounds []heavyRound, of func(heavyRound) float64) (all []float64) {
	for _, r := range rounds {
		all = append(all, of(r))
	}
	return all
}

func waitRow(w heavyWork, size int, rounds [2][]heavyRound) row {
	wait := func(r heavyRound) float64 { return 1000 * r.wait.Seconds() }
	took := func(r heavyRound) float64 { return r.took.Seconds() }
	r := row{
		Work: fmt.Sprintf("%s, %s %s: another client's longest wait", w.work, number(float64(size)), w.elements), Unit: "ms",
		Ours: figures(rounds[0], wait), Against: "redis-server", Theirs: figures(rounds[1], wait), Targets: atMost(ofWorst, longestWait),
		Note: fmt.Sprintf("It takes %.2f s on three nodes, and %.2f s on redis-server.", median(figures(rounds[0], took)), median(figures(rounds[1], took))),
	}
	if slices.ContainsFunc(rounds[0], func(r heavyRound) bool { return r.epochs > 0 }) {
		r.Void = "a bucket failed over"
	}
	return r
}

func (b *bench) heavyRounds(ctx context.Context, w heavyWork, size, count int) (rounds [2][]heavyRound, err error) {
	starts := [2]func() (*side, error){
		func() (*side, error) { return b.startHashmask(ctx, 3, false) },
		func() (*side, error) { return startRedis(ctx, 1, "") },
	}
	for range count {
		for i, start := range starts {
			s, err := start()
			if err != nil {
				return rounds, err
			}
			round, err := s.undergo(ctx, w, size)
			if s.close(); err != nil {
				return rounds, err
			}
			rounds[i] = append(rounds[i], round)
		}
	}
	return rounds, nil
}

func (s *side) undergo(ctx context.Context, w heavyWork, size int) (round heavyRound, err error) {
	primary, err := s.primaryOf(ctx, hotTag)
	if err == nil && w.prepare != nil {
		err = w.prepare(ctx, s.primaries[primary], size)
	}
	if err != nil {
		return round, err
	}
	before, err := s.epochs(ctx)
	if err != nil {
		return round, err
	}
	finish, err := s.watchWaits(ctx)
	if err != nil {
		return round, err
	}
	started := time.Now()
	runErr := w.run(ctx, s.primaries[primary], size)
	round.took = time.Since(started)
	resident, _, residentErr := s.processes[primary].Resident()
	round.wait, err = finish()
	after, epochsErr := s.epochs(ctx)
	round.epochs, round.resident = after-before, float64(resident)
	return round, errors.Join(runErr, residentErr, err, epochsErr)
}

// primaryOf returns the place in primaries of the server that takes a key.
func (s *side) primaryOf(ctx context.Context, key string) (int, error) {
	if s.cluster == nil {
		return 0, nil
	}
	status, err := s.cluster.Settle(ctx)
	if err != nil {
		return 0, err
	}
	id := status.Buckets[hashmask.Mask(status.Mask).Bucket(hashmask.Named([]byte(key)))].Primary
	for _, member := range status.Members {
		if member.ID == id {
			return slices.Index(s.primaries, member.Address), nil
		}
	}
	return 0, errors.New("the key's primary is no member")
}

// watchWaits writes small keys, in every bucket of a cluster, until finish returns the longest that one took.
func (s *side) watchWaits(ctx context.Context) (finish func() (time.Duration, error), err error) {
	if s.cluster != nil {
		probes, stop, err := startProbes(ctx, s.cluster)
		if err != nil {
			return nil, err
		}
		probes.NextWindow()
		return func() (time.Duration, error) {
			defer stop()
			window, err := probes.FinishWindow(ctx)
			return window.Stall, err
		}, nil
	}
	var longest time.Duration
	stop, done := make(chan struct{}), make(chan error)
	go func() {
		for {
			took, err := setSized(smallValue).sendAll(ctx, s.primaries[0], "probe", 1)
			longest = max(longest, took)
			select {
			case <-time.After(time.Millisecond):
				if err == nil {
					continue
				}
			case <-stop:
			}
			done <- err
			return
		}
	}()
	return func() (time.Duration, error) {
		close(stop)
		err := <-done
		return longest, err
	}, nil
}
