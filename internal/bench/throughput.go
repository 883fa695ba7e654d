package main

import (
	"context"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
)

const (
	throughputKeys = 1_000_000
	smallValue     = 64
)

// load is one row of the table. Its requests take a second or two.
type load struct {
	command            string
	pipeline, requests int
}

var loads = []load{
	{"GET", 16, 1_200_000},
	{"SET", 16, 1_200_000},
	{"GET", 1, 120_000},
	{"SET", 1, 120_000},
}

func (b *bench) throughput(ctx context.Context) error {
	serverCore, loadCore := twoCores(ctx)
	pinning := "server and load on a core each"
	if serverCore == nil {
		pinning = "not pinned, for want of taskset or a second core"
	}
	keys := b.scaled(throughputKeys)
	fmt.Printf("\nThroughput of one node under redis-benchmark: 50 connections, %d-byte values, %d random keys,\n%s. Medians, in requests a second.\n",
		smallValue, keys, pinning)

	cluster := b.newCluster(serverCore...)
	defer cluster.Close()
	if _, err := cluster.Grow(ctx, 1); err != nil {
		return err
	}
	redis, err := startRedis(ctx, serverCore...)
	if err != nil {
		return err
	}
	defer redis.close()
	servers := [2]string{cluster.Nodes[0].Address, redis.address}
	for _, address := range servers {
		if err := fill(ctx, address, keys, smallValue); err != nil {
			return err
		}
	}

	b.row("command\tpipeline\thashmask\tredis-server\tratio\tratios of the rounds")
	for _, load := range loads {
		if err := b.compare(ctx, loadCore, servers, load); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) compare(ctx context.Context, prefix []string, servers [2]string, load load) error {
	var rates [2][]float64
	var ratios []float64
	for round := range b.rounds {
		// Neither side always goes first.
		for _, side := range []int{round % 2, 1 - round%2} {
			rate, err := b.redisBenchmark(ctx, prefix, servers[side], load)
			if err != nil {
				return err
			}
			rates[side] = append(rates[side], rate)
		}
		ratios = append(ratios, rates[0][round]/rates[1][round])
	}
	ours, theirs := median(rates[0]), median(rates[1])
	b.row("%s\t%d\t%.0f\t%.0f\t%.2fx\t%.2f to %.2f", load.command, load.pipeline, ours, theirs, ours/theirs, slices.Min(ratios), slices.Max(ratios))
	return nil
}

func (b *bench) redisBenchmark(ctx context.Context, prefix []string, address string, load load) (float64, error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return 0, err
	}
	printed, err := output(ctx, slices.Concat(prefix, []string{
		"redis-benchmark", "-h", host, "-p", port, "--csv", "-c", "50", "-d", strconv.Itoa(smallValue),
		"-r", strconv.Itoa(b.scaled(throughputKeys)), "-n", strconv.Itoa(b.scaled(load.requests)),
		"-P", strconv.Itoa(load.pipeline), "-t", load.command,
	})...)
	if err != nil {
		return 0, err
	}
	return parseRate(printed, load.command)
}

// parseRate reads the requests a second from redis-benchmark's CSV.
func parseRate(printed, command string) (float64, error) {
	_, rest, found := strings.Cut(printed, `"`+command+`","`)
	if !found || strings.Contains(printed, "Error from server") {
		return 0, fmt.Errorf("redis-benchmark printed:\n%.2000s", printed)
	}
	rate, _, _ := strings.Cut(rest, `"`)
	return strconv.ParseFloat(rate, 64)
}

// twoCores returns the prefixes that pin a command to each of two cores, or nils.
// A container's cores need not start at 0.
func twoCores(ctx context.Context) (first, second []string) {
	const highestCore = 255
	for core := range highestCore + 1 {
		prefix := []string{"taskset", "-c", strconv.Itoa(core)}
		if _, err := output(ctx, slices.Concat(prefix, []string{"true"})...); err != nil {
			continue
		}
		if first != nil {
			return first, prefix
		}
		first = prefix
	}
	return nil, nil
}
