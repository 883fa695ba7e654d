package compat

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
)

// jobQueue says how a library can lose a job by itself. The zero value is for one that cannot.
//
// A library that takes jobs with BLPOP or BRPOP loses one if the reply is cut off. That
// would hide a lost enqueue, so its producer follows each job with a twin, on a queue
// that no worker reads. Database 1 has one log: if the twin is there, the job was too.
type jobQueue struct {
	// heldKey is the list of the twins.
	heldKey string
	// inHand is how many jobs its worker can have popped and not begun, which it drops if a call fails.
	inHand int
}

var jobName = regexp.MustCompile(`job-(\d+)`)

func jobNumbers(payloads []string) (numbers []int) {
	for _, payload := range payloads {
		if match := jobName.FindStringSubmatch(payload); match != nil {
			n, _ := strconv.Atoi(match[1])
			numbers = append(numbers, n)
		}
	}
	return numbers
}

func without(numbers, others []int) []int {
	return slices.DeleteFunc(slices.Clone(numbers), func(n int) bool { return slices.Contains(others, n) })
}

// everyJobSoFar returns a check that passes once all jobs that are enqueued by now have been performed.
func (r *running) everyJobSoFar() func() error {
	enqueued := r.numbers("enqueued")
	return func() error {
		if missing := without(enqueued, r.numbers("performed")); len(missing) > 0 {
			return fmt.Errorf("the jobs %v have not been performed", missing)
		}
		return nil
	}
}

// judgeJobs accounts for each job whose enqueue was acknowledged. Those after resumed came after the failover.
func (r *running) judgeJobs(t *testing.T, resumed int) {
	enqueued := r.numbers("enqueued")
	var account string
	rigtest.Await(t, func(context.Context) error {
		missing, pops := without(enqueued, r.numbers("performed")), r.balancer.popsSoFar()
		unseen := without(missing, jobNumbers(pops.replies))
		dropped := without(missing, unseen)
		account = fmt.Sprintf("of %d jobs, the worker got and dropped %v, and never got %v; %d pops had an unknown outcome",
			len(enqueued), dropped, unseen, pops.unknown)
		if len(unseen) > pops.unknown || len(dropped) > r.jobs.inHand || len(missing) > 0 && slices.Max(missing) > resumed {
			return fmt.Errorf("%s, and it had resumed by job %d", account, resumed)
		}
		return nil
	})
	t.Log(account)
	if r.jobs.heldKey == "" {
		return
	}
	c := connectGoRedis(t, r.balancer.url)
	twins, err := c.LRange(rigtest.Deadline(t), r.jobs.heldKey, 0, -1).Result()
	require.NoError(t, err)
	assert.Empty(t, without(r.numbers("held"), jobNumbers(twins)), "acknowledged jobs are not in their queue")
}

func connectGoRedis(t *testing.T, url string) *redis.Client {
	options, err := redis.ParseURL(url)
	require.NoError(t, err)
	c := redis.NewClient(options)
	t.Cleanup(func() { c.Close() })
	return c
}
