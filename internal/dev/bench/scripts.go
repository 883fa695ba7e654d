package main

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

const (
	leastScriptRate, leastLoopRate = 1, 0.5

	limiterScript = `local calls = redis.call("INCR", KEYS[1])
if calls == 1 then redis.call("PEXPIRE", KEYS[1], ARGV[2]) end
if calls > tonumber(ARGV[1]) then return 0 end
return 1`
	releaseScript = `if redis.call("GET", KEYS[1]) == ARGV[1] then return redis.call("DEL", KEYS[1]) end
return 0`
	loopScript = `local sum = 0
for i = 1, tonumber(ARGV[1]) do sum = (sum * 31 + i) % 1000003 end
return sum`

	lockToken = "f81d4fae7dec11d0a76500a0c91e6bf6"
	// callsPerWindow is how often the limiter is called for each key.
	callsPerWindow = 10
	loopSteps      = 1_000_000
)

// loopSum is what loopScript returns.
func loopSum(steps int) (sum int64) {
	for i := range int64(steps) {
		sum = (sum*31 + i + 1) % 1000003
	}
	return sum
}

func scriptsPart() part {
	var rows []separateRow
	for _, s := range []shortScript{
		{"limiter", "a rate limiter's script", limiterScript, []string{"100", "60000"}, callsPerWindow, ""},
		{"release", "the script that releases a lock", releaseScript, []string{lockToken}, 1, lockToken},
	} {
		for _, pipeline := range []int{1, 16} {
			rows = append(rows, separateRow{load{command: s.name, pipeline: pipeline}.name(), func(b *bench, ctx context.Context) (row, error) {
				return b.compareOneNode(ctx, load{command: s.work, pipeline: pipeline}.String(), leastScriptRate, s.stint(pipeline))
			}})
		}
	}
	rows = append(rows, separateRow{"loop", func(b *bench, ctx context.Context) (row, error) {
		return b.compareOneNode(ctx, "steps of a Lua loop that only computes", leastLoopRate, compute)
	}})
	return part{name: "scripts", needs: redisServerOnly}.withRows(slices.Concat(rows, scriptWaits()))
}

// shortScript takes one key and some arguments, and has to return 1.
type shortScript struct {
	name, work, source string
	args               []string
	callsPerKey        int
	// value, if it is set, is what each key holds beforehand.
	value string
}

func (c shortScript) stint(pipeline int) stint {
	return func(ctx context.Context, s *side, length time.Duration, last float64) (float64, error) {
		address := s.primaries[0]
		digest, err := rig.Ask(ctx, address, "SCRIPT", "LOAD", c.source)
		if err != nil {
			return 0, err
		}
		dialogues := make([]dialogue, max(2*connections, int(last*length.Seconds())/pipeline))
		calls := len(dialogues) * pipeline
		keys := calls / c.callsPerKey
		key := func(call int) string { return keyPrefix + strconv.Itoa(call%keys) }
		for n := range calls {
			dialogues[n/pipeline].say(append([]string{"EVALSHA", string(digest.Bytes), "1", key(n)}, c.args...)...).expectInt(1)
		}
		if c.value != "" {
			err = converse(ctx, address, keys, batchSize, func(d *dialogue, n int) {
				d.say("SET", key(n), c.value, "NX", "PX", "60000")
				d.replies = append(d.replies, "+OK\r\n"...)
			})
			if err != nil {
				return 0, err
			}
		}
		conns, err := dialMany(ctx, address, connections)
		if err != nil {
			return 0, err
		}
		started := time.Now()
		if err := goRound(conns, dialogues); err != nil {
			return 0, err
		}
		rate := float64(calls) / time.Since(started).Seconds()
		_, err = rig.Ask(ctx, address, "FLUSHALL")
		return rate, err
	}
}

func compute(ctx context.Context, s *side, length time.Duration, _ float64) (float64, error) {
	want, started := loopSum(loopSteps), time.Now()
	for calls := 1; ; calls++ {
		if err := runLoop(ctx, s.primaries[0], loopSteps, want); err != nil {
			return 0, err
		}
		if took := time.Since(started); took >= length {
			return float64(calls*loopSteps) / took.Seconds(), nil
		}
	}
}

func runLoop(ctx context.Context, address string, steps int, want int64) error {
	sum, err := rig.Ask(ctx, address, "EVAL", loopScript, "1", hotTag, strconv.Itoa(steps))
	if err == nil && sum.Int != want {
		err = fmt.Errorf("the loop returned %d and not %d", sum.Int, want)
	}
	return err
}
