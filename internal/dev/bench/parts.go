package main

import (
	"context"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"time"
)

// part is the rows that are measured on the same servers.
type part struct {
	name  string
	rows  []string
	needs []string
	run   func(*bench, context.Context) error
	// long keeps it out of a run that names no part.
	long bool
	// once is the time allowed for what it does only once, however many rounds there are.
	once time.Duration
}

var (
	redisServerOnly = []string{"redis-server"}
	redisTools      = []string{"redis-server", "redis-benchmark"}
)

// parts is in the order of the table.
var parts = []part{
	oneNode.part("throughput"),
	threeNodes.part("cluster"),
	standalonePort.part("standalone"),
	allSlots.part("all-slots"),
	zipfKeys.part("zipf"),
	overTLS.part("tls"),
	largeValues.part("4kb"),
	threeDisks.part("cluster-disk"),
	oneDisk.part("disk"),
	{name: "release", rows: []string{"get-16", "set-16"}, needs: redisTools, run: (*bench).release},
	{name: "latency", rows: []string{"one", "three"}, needs: redisServerOnly, run: (*bench).latency},
	{name: "storm", rows: []string{"wait", "failovers"}, run: (*bench).storm},
	{name: "idle", rows: []string{"processor"}, run: (*bench).idle},
	{name: "memory", rows: []string{"size", "size-10", "deletion", "expiry"}, needs: redisServerOnly, run: (*bench).memory},
	{name: "client", rows: []string{"get", "set"}, run: (*bench).client},
	{name: "join", rows: []string{"p99"}, run: (*bench).join},
	{name: "failover", rows: []string{"kill", "kill-leader", "freeze", "freeze-leader"}, run: (*bench).failover},
	{name: "steady", rows: []string{"failovers"}, needs: redisTools, run: (*bench).steady, long: true, once: steadyTime},
	{name: "large", rows: []string{"get-16", "set-16", "growth-pause", "pause"}, needs: redisTools, run: (*bench).large},
	{name: "creep", rows: []string{"growth"}, needs: redisServerOnly, run: (*bench).creep},
	{name: "move", rows: []string{"small", "large"}, needs: redisServerOnly, run: (*bench).move},
	{name: "handover", rows: []string{"stall"}, run: (*bench).handover},
	{name: "skew", rows: heavyRows(), needs: redisServerOnly, run: (*bench).skew, once: 5 * time.Minute},
	{name: "slot", rows: slices.Concat(slotRows, []string{"fill-2gb", "read-2gb", "memory-2gb"}), run: (*bench).slot},
	{name: "slot-10", rows: slotRows, run: (*bench).slotGrowth, long: true, once: 15 * time.Minute},
	{name: "eviction", rows: []string{"hot", "hot-10"}, needs: redisServerOnly, run: (*bench).eviction},
	{name: "space", rows: spaceRows(), run: (*bench).space},
	{name: "stalls", rows: []string{"failovers", "failovers-10"}, run: (*bench).stalls},
	{name: "cold", rows: []string{"write", "read"}, run: (*bench).cold},
	collectionsPart(),
	scriptsPart(),
	messagesPart(),
	bullMQPart(),
}

func (p part) ids() (ids []string) {
	for _, name := range p.rows {
		ids = append(ids, p.name+"/"+name)
	}
	return ids
}

func allIDs() (ids []string) {
	for _, p := range parts {
		ids = append(ids, p.ids()...)
	}
	return ids
}

// choose returns the parts that names ask for, each with only the rows that they ask for.
func choose(names []string) (chosen []part, err error) {
	for _, name := range names {
		if !slices.ContainsFunc(parts, func(p part) bool { return p.name == name || slices.Contains(p.ids(), name) }) {
			return nil, fmt.Errorf("there is no part or row %q: choose from %s", name, strings.Join(allIDs(), ", "))
		}
	}
	for _, p := range parts {
		if whole := slices.Contains(names, p.name) || len(names) == 0 && !p.long; !whole {
			p.rows = slices.DeleteFunc(slices.Clone(p.rows), func(row string) bool { return !slices.Contains(names, p.name+"/"+row) })
		}
		if len(p.rows) > 0 {
			chosen = append(chosen, p)
		}
	}
	return chosen, nil
}

func checkNeeds(chosen []part) error {
	for _, p := range chosen {
		for _, program := range p.needs {
			if _, err := exec.LookPath(program); err != nil {
				return fmt.Errorf("%s needs %s (on Debian: apt-get install redis-server redis-tools nodejs)", p.name, program)
			}
		}
	}
	return nil
}
