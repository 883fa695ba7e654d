package main

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

const (
	nodePackages    = "internal/dev/compat/testdata/node"
	leastBullMQRate = 0.6
)

func bullMQPart() part {
	through := func(node string, afterPrimary int) func(*bench, context.Context) (row, error) {
		return func(b *bench, ctx context.Context) (row, error) { return b.bullMQ(ctx, node, afterPrimary) }
	}
	return part{name: "bullmq", needs: []string{"redis-server", "node"}}.withRows([]separateRow{
		{"primary", through("its primary", 0)},
		{"forwarded", through("another node", 1)},
	})
}

// bullMQ connects to the node that was started some places after the primary of database 1.
func (b *bench) bullMQ(ctx context.Context, node string, afterPrimary int) (row, error) {
	if _, err := os.Stat(nodePackages + "/node_modules/bullmq"); err != nil {
		return row{}, fmt.Errorf("BullMQ is missing (npm ci --prefix %s)", nodePackages)
	}
	sides, err := startPair(
		func() (*side, error) { return b.startNodes(ctx, setup{nodes: 3, standalone: true}) },
		func() (*side, error) { return startRedis(ctx, 1, "") })
	if err != nil {
		return row{}, err
	}
	defer sides.close()
	ours := sides[0]
	primary, err := ours.cluster.PrimaryOfDatabase(ctx, 1)
	if err != nil {
		return row{}, err
	}
	_, firstPort := splitAddress(ours.primaries[0])
	ours.primaries[0] = rig.Loopback(firstPort + (slices.Index(ours.cluster.Nodes, primary)+afterPrimary)%len(ours.cluster.Nodes))
	return b.compareStints(ctx, sides, "BullMQ's jobs on database 1 of three nodes, through "+node, leastBullMQRate, workOffJobs)
}

func workOffJobs(ctx context.Context, s *side, length time.Duration, _ float64) (float64, error) {
	printed, err := output(ctx, "node", nodePackages+"/bullmq_rate.js", "redis://"+s.primaries[0]+"/1", strconv.FormatInt(length.Milliseconds(), 10))
	if err != nil {
		return 0, err
	}
	var jobs, seconds float64
	if _, err := fmt.Sscanf(printed, "completed %g in %g", &jobs, &seconds); err != nil {
		return 0, fmt.Errorf("BullMQ's program printed:\n%.2000s", printed)
	}
	return jobs / seconds, nil
}
