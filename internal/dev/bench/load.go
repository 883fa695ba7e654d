package main

import (
	"context"
	"encoding/csv"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

const (
	throughputKeys = 1_000_000
	smallValue     = 64
	connections    = 50
)

// load is what is sent, and the ratio that Hashmask should reach under it, if that is set.
type load struct {
	command  string
	pipeline int
	target   float64
}

func (l load) name() string { return fmt.Sprintf("%s-%d", strings.ToLower(l.command), l.pipeline) }

func (l load) String() string {
	if l.pipeline == 1 {
		return l.command + ", no pipeline"
	}
	return fmt.Sprintf("%s, pipeline %d", l.command, l.pipeline)
}

// turn is one run of a load: its requests, how many a second, and from redis-benchmark its slowest in milliseconds.
type turn struct {
	requests      int
	rate, longest float64
}

// loader puts a load on a side, in turns of a given length.
type loader struct {
	load
	side    *side
	threads int
	// prefix pins redis-benchmark.
	prefix []string
	// rate is that of the last turn, by which the next is sized.
	rate float64
	// prepare, if it is set, comes before each turn of redis-benchmark, and is not timed.
	prepare func(requests int) error
}

func (b *bench) newLoader(s *side, l load, prefix []string) *loader {
	// The first turn is sized by a low guess.
	return &loader{load: l, side: s, threads: b.threads, prefix: prefix, rate: float64(10_000 * l.pipeline)}
}

func (l *loader) turn(ctx context.Context, length time.Duration) (turn, error) {
	if plan := l.side.plan; plan != nil {
		requests, took, err := plan.Saturate(l.command == "SET", l.pipeline, length)
		return turn{requests: requests, rate: float64(requests) / took.Seconds()}, err
	}
	t, err := l.send(ctx, l.pipeline*max(2*connections, int(l.rate*length.Seconds())/l.pipeline), l.side.span)
	if err == nil {
		l.rate = t.rate
	}
	return t, err
}

func (l *loader) send(ctx context.Context, requests, span int) (turn, error) {
	if l.prepare != nil {
		if err := l.prepare(requests); err != nil {
			return turn{}, err
		}
	}
	// redis-benchmark has a test for a bare name, and takes any other command as it is.
	words := strings.Fields(l.command)
	title := strings.Join(words, " ")
	if len(words) == 1 {
		words = []string{"-t", title}
	}
	host, port := splitAddress(l.side.primaries[0])
	argv := slices.Concat(l.prefix, strings.Fields(fmt.Sprintf("redis-benchmark -h %s -p %d --csv -c %d -d %d -r %d -n %d -P %d",
		host, port, connections, l.side.valueSize, span, requests, l.pipeline)))
	if len(l.side.primaries) > 1 {
		argv = append(argv, "--cluster", "--threads", strconv.Itoa(l.threads))
	}
	printed, err := output(ctx, append(argv, words...)...)
	if err != nil {
		return turn{}, err
	}
	t, err := parseTurn(printed, title)
	t.requests = requests
	return t, err
}

// parseTurn reads redis-benchmark's CSV, which has the rate second and the longest latency last.
func parseTurn(printed, command string) (t turn, err error) {
	_, rest, found := strings.Cut(printed, `"`+command+`",`)
	fields, err := csv.NewReader(strings.NewReader(rest)).Read()
	if found && err == nil {
		_, err = fmt.Sscan(fields[0]+" "+fields[len(fields)-1], &t.rate, &t.longest)
	}
	if err != nil || !(t.rate > 0 && t.rate < 1e12) || strings.Contains(printed, "Error from server") {
		return t, fmt.Errorf("redis-benchmark printed:\n%.2000s", printed)
	}
	return t, nil
}

// preload writes every key that redis-benchmark will draw, about that many in all.
func (b *bench) preload(ctx context.Context, s *side, keys int) error {
	owners, err := b.keyPrefixes(ctx, s)
	if err != nil {
		return err
	}
	s.span = max(1, keys/len(owners))
	s.keys = s.span * len(owners)
	for prefix, address := range owners {
		if _, err := setSized(s.valueSize).sendAll(ctx, address, prefix, s.span); err != nil {
			return err
		}
	}
	return nil
}

// keyPrefixes maps the starts of redis-benchmark's keys to their primaries. In a
// cluster they hold hash tags of its own choosing, so it is made to show them.
func (b *bench) keyPrefixes(ctx context.Context, s *side) (map[string]string, error) {
	if len(s.primaries) == 1 {
		return map[string]string{keyPrefix: s.primaries[0]}, nil
	}
	if _, err := b.newLoader(s, load{command: "SET", pipeline: 16}, nil).send(ctx, 10_000+b.scaled(200_000), 1); err != nil {
		return nil, err
	}
	owners := map[string]string{}
	for _, address := range s.primaries {
		keys, err := rig.Ask(ctx, address, "KEYS", "*")
		if err != nil {
			return nil, err
		}
		if len(keys.Elems) == 0 {
			return nil, fmt.Errorf("redis-benchmark sent nothing to %s", address)
		}
		for _, key := range keys.Elems {
			owners[strings.TrimRight(string(key.Bytes), "0")] = address
		}
	}
	return owners, nil
}
