package main

import (
	"context"
	"fmt"
	"regexp"
	"slices"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

const (
	// honestSteps takes a second or two.
	honestSteps = 50_000_000
	// mostWaitRounds keeps the part short, since an endless script runs for seconds.
	mostWaitRounds = 3
)

// runaway is a script that has to be stopped. Redis is not given it, since it would not stop most of them.
type runaway struct {
	name, work, source string
	// refusal matches the error that it has to get.
	refusal string
}

var runaways = []runaway{
	{"endless", "An endless loop in a script", `while true do end`, "work"},
	{"doubling", "A script that doubles a string without end", `local s = "x" while true do s = s .. s end`, "memory"},
	{"recursion", "Endless recursion in a script", `local function f(n) return 1 + f(n + 1) end return f(0)`, "stack overflow"},
	{"pattern", "A costly pattern in a script", `return string.find(string.rep("a", 5000), ".-.-.-.-.-b")`, "work"},
	{"json", "A script that decodes JSON a million deep", `return cjson.decode(string.rep("[", 1000000))`, "nested"},
}

func scriptWaits() (rows []separateRow) {
	for _, r := range runaways {
		rows = append(rows, separateRow{"wait-" + r.name, func(b *bench, ctx context.Context) (row, error) {
			return b.waitBeside(ctx, r.work, false, r.run)
		}})
	}
	return append(rows, separateRow{"wait-honest", func(b *bench, ctx context.Context) (row, error) {
		steps := b.scaled(honestSteps)
		want := loopSum(steps)
		return b.waitBeside(ctx, fmt.Sprintf("A script that computes for %s steps", number(float64(steps))), true,
			func(ctx context.Context, address string) error { return runLoop(ctx, address, steps, want) })
	}})
}

func (r runaway) run(ctx context.Context, address string) error {
	_, err := rig.Ask(ctx, address, "EVAL", r.source, "1", hotTag)
	if refused, _ := regexp.MatchString(r.refusal, fmt.Sprint(err)); !refused {
		return fmt.Errorf("its error should match %q, but is: %w", r.refusal, err)
	}
	return nil
}

// waitBeside gives the primary of hotTag, of three nodes, some work, while another client writes small keys.
func (b *bench) waitBeside(ctx context.Context, work string, redisToo bool, run func(ctx context.Context, address string) error) (r row, err error) {
	sides, err := startPair(
		func() (*side, error) { return b.startHashmask(ctx, 3, false) },
		func() (*side, error) { return startRedis(ctx, 1, "") })
	if err != nil {
		return r, err
	}
	defer sides.close()
	heavy := heavyWork{run: func(ctx context.Context, address string, _ int) error { return run(ctx, address) }}
	var rounds [2][]heavyRound
	for range min(b.rounds, mostWaitRounds) {
		for i, s := range sides {
			if i == 1 && !redisToo {
				continue
			}
			round, err := s.undergo(ctx, heavy, 0)
			if err != nil {
				return r, err
			}
			rounds[i] = append(rounds[i], round)
		}
	}
	wait := func(r heavyRound) float64 { return 1000 * r.wait.Seconds() }
	took := func(r heavyRound) float64 { return r.took.Seconds() }
	r = row{
		Work: work + ": another client's longest wait", Unit: "ms", Ours: figures(rounds[0], wait), Targets: atMost(ofWorst, longestWait),
		Note: fmt.Sprintf("It ends after %.2f s.", median(figures(rounds[0], took))),
	}
	if redisToo {
		r.Against, r.Theirs = "redis-server", figures(rounds[1], wait)
	}
	if slices.ContainsFunc(rounds[0], func(r heavyRound) bool { return r.epochs > 0 }) {
		r.Void = "a bucket failed over"
	}
	return r, nil
}
