package compat

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
)

var applications = []application{
	{
		name: "Sidekiq", activities: []string{"enqueued", "held", "performed"},
		check: needsGem("sidekiq", "ruby-sidekiq"), jobs: &jobQueue{heldKey: "queue:held"},
		start: func(t *testing.T, r *running) {
			r.supervise(t, "sidekiq", "--require", "./testdata/ruby/sidekiq_app.rb")
			r.run(t, "ruby", "testdata/ruby/sidekiq_app.rb")
		},
	},
	{
		name: "Celery", activities: []string{"enqueued", "held", "performed", "answered"},
		// Each of its two processes has four tasks fetched ahead.
		check: needsPython("celery", "python3-celery"), jobs: &jobQueue{heldKey: "held", inHand: 8},
		start: func(t *testing.T, r *running) {
			r.supervise(t, python, "-m", "celery", "--app", "celery_app", "worker", "--concurrency", "2")
			r.run(t, python, "testdata/python/celery_app.py")
		},
	},
	{
		name: "RQ", activities: []string{"enqueued", "held", "performed", "answered"},
		check: needsPython("rq", "python3-rq"), jobs: &jobQueue{heldKey: "rq:queue:held", inHand: 1},
		start: func(t *testing.T, r *running) {
			r.supervise(t, python, "-c", "import rq_app, rq.cli; rq.cli.main()", "worker", "--url", r.balancer.url)
			r.run(t, python, "testdata/python/rq_app.py")
		},
	},
	{
		name: "django-redis", activities: []string{"counted", "locked", "deleted"},
		check: needsPython("django_redis", "python3-django-redis"),
		start: func(t *testing.T, r *running) { r.run(t, python, "testdata/python/django_app.py") },
	},
	{
		name: "BullMQ", activities: []string{"enqueued", "performed", "answered"},
		check: needsNode("bullmq"), jobs: &jobQueue{},
		start: func(t *testing.T, r *running) { r.run(t, "node", "testdata/node/bullmq.js") },
	},
	{
		name: "Socket.IO", activities: []string{"east", "west", "fetched"},
		check: needsNode("@socket.io/redis-adapter"),
		start: func(t *testing.T, r *running) {
			// Whichever node is killed, the two servers are on different ones.
			east, west := startBalancer(t, r.standalone[:2], false), startBalancer(t, r.standalone[2:], false)
			r.run(t, "node", "testdata/node/socketio.js", east.url, west.url)
		},
	},
	{name: "redsync", activities: []string{"locked"}, start: startRedsync},
	{name: "valkey-go", activities: []string{"invalidated", "received", "scripted"}, start: startValkeyGoApplication},
}

func TestApplicationsWorkThroughAJoinAndAKill(t *testing.T) {
	c := rigtest.NewCluster(t, rigtest.Program(t))
	port, err := rig.FreePorts(4)
	require.NoError(t, err)
	standalone := []string{rig.Loopback(port), rig.Loopback(port + 1), rig.Loopback(port + 2), rig.Loopback(port + 3)}
	growTo := func(size int) {
		for _, address := range standalone[len(c.Nodes):size] {
			_, err := c.Add("--listen-standalone", address)
			require.NoError(t, err)
		}
		grow(t, c, size)
	}
	growTo(3)

	var all []*running
	for _, a := range applications {
		present := a.check == nil
		if !present {
			t.Run(a.name+" is installed", func(t *testing.T) { a.check(t); present = true })
		}
		if present {
			r := &running{application: a, cluster: c, standalone: standalone, balancer: startBalancer(t, standalone, true)}
			a.start(t, r)
			all = append(all, r)
		}
	}
	awaitAll(t, all, "at the start", (*running).progress)

	growTo(4)
	moveDatabase1(t, c)
	awaitAll(t, all, "after the join", (*running).progress)
	awaitAll(t, all, "for the jobs up to then", (*running).everyJobSoFar)
	awaitAll(t, all, "before the kill", (*running).undisturbed)

	primaryOfDatabase1(t, c).Kill()
	awaitAll(t, all, "after the kill", (*running).progress)
	resumed := map[*running]int{}
	for _, r := range all {
		resumed[r] = r.latest("enqueued")
	}
	awaitAll(t, all, "once it had resumed", (*running).progress)
	awaitAll(t, all, "at the end", (*running).finish)

	for _, r := range all {
		t.Run(r.name, func(t *testing.T) {
			defer func() {
				if t.Failed() {
					t.Log(r.remarks())
				}
			}()
			output := r.output()
			assert.Empty(t, linesOf(output, "wrong"))
			require.NoError(t, r.failure)
			failed := linesOf(output, "failed")
			t.Logf("%d errors %.200q", len(failed), failed[:min(3, len(failed))])
			assert.LessOrEqual(t, len(linesOf(output, "gap")), len(failed), "messages were missed in silence")
			if r.jobs != nil {
				r.judgeJobs(t, resumed[r])
			}
		})
	}
}

// awaitAll begins a check for each application that has not failed yet, and waits until all pass.
func awaitAll(t *testing.T, all []*running, when string, begin func(*running) func() error) {
	all = slices.DeleteFunc(slices.Clone(all), func(r *running) bool { return r.failure != nil })
	var checks []func() error
	for _, r := range all {
		checks = append(checks, begin(r))
	}
	ctx, started := rigtest.Deadline(t), time.Now()
	for i, r := range all {
		if err := rig.Poll(ctx, 5*rigtest.Interval, checks[i]); err != nil {
			r.failure = fmt.Errorf("%s: %w", when, err)
		}
	}
	t.Logf("waited %.1f s %s", time.Since(started).Seconds(), when)
}

// undisturbed is a check that has nothing to wait for, so it notes its own failure.
func (r *running) undisturbed() func() error {
	if seen := slices.Concat(linesOf(r.output(), "failed"), linesOf(r.output(), "gap")); len(seen) > 0 {
		r.failure = fmt.Errorf("it was disturbed before the kill: %q", seen[:min(5, len(seen))])
	}
	return func() error { return nil }
}

func (r *running) finish() func() error {
	r.stop()
	return func() error {
		if !slices.Contains(strings.Split(r.output(), "\n"), "finished") {
			return errors.New("it has not finished")
		}
		return nil
	}
}

// moveDatabase1 gives it another primary, which a join need not do.
func moveDatabase1(t *testing.T, c *rig.Cluster) {
	first := primaryOfDatabase1(t, c)
	run(t, "", rigtest.Program(t), "standby", first.Address, "--addr", first.Address)
	require.NotSame(t, first, primaryOfDatabase1(t, c))
	run(t, "", rigtest.Program(t), "activate", first.Address, "--addr", first.Address)
	grow(t, c, len(c.Nodes))
}

func primaryOfDatabase1(t *testing.T, c *rig.Cluster) *rig.Node {
	node, err := c.PrimaryOfDatabase(rigtest.Deadline(t), 1)
	require.NoError(t, err)
	return node
}

func pause(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}
