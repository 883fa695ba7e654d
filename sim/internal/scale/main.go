// Command scale measures, in simulation, what it costs to form and to reshape
// clusters of several sizes. It prints a table in Markdown.
//
//	go run ./sim/internal/scale -nodes 10,100,500
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/sim/internal/cluster"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

const (
	valueSize = scenario.KB
	// poll is the precision of a time to settle.
	poll = 10 * time.Millisecond
	// The background is counted over quiet, once links that only the moves needed
	// have had time to close.
	coolDown, quiet = 15 * time.Second, 5 * time.Second
)

func main() {
	sizes := flag.String("nodes", "10,100,500", "the sizes of cluster, with commas between them")
	placements := flag.String("placement", "balanced,ring", "the placements, with commas between them")
	keys := flag.Int("keys", 16384, "the number of 1 KB values that the cluster holds")
	flag.Parse()
	if err := measureAll(os.Stdout, *sizes, *placements, *keys); err != nil {
		fmt.Fprintln(os.Stderr, "scale:", err)
		os.Exit(1)
	}
}

func measureAll(out io.Writer, sizes, placements string, keys int) error {
	fmt.Fprintln(out, "| nodes | placement | change | settled after | copies made | data moved | all traffic | background messages a node a second |")
	fmt.Fprintln(out, "|---|---|---|---|---|---|---|---|")
	for size := range strings.SplitSeq(sizes, ",") {
		nodes, err := strconv.Atoi(size)
		if err != nil || nodes < 2 || nodes >= scenario.MaxNodes {
			return fmt.Errorf("%q is not a number of nodes from 2 to %d", size, scenario.MaxNodes-1)
		}
		for placement := range strings.SplitSeq(placements, ",") {
			if err := measure(out, nodes, placement, keys); err != nil {
				return fmt.Errorf("%d nodes, %s: %w", nodes, placement, err)
			}
		}
	}
	return nil
}

// measure loads one node, starts all the others at once, adds one more, and drains one.
func measure(out io.Writer, nodes int, placement string, keys int) error {
	script, err := scenario.Parse(fmt.Appendf(nil, `
		nodes 1
		placement %s
		duration 24h
		repair-after 30s
		bandwidth 120MB
		clients 1
		plain-clients 0
		readers 0
		rate 1
		at 0s load keys %d size %dB spread`, placement, keys, valueSize))
	if err != nil {
		return err
	}
	m := meter{cluster.Start(script, cluster.Options{})}
	if err := m.until(func() bool { return len(m.Workload.Ledger) >= keys }); err != nil {
		return err
	}
	m.Workload.Stop()
	for _, change := range []struct {
		name        string
		verb        scenario.Verb
		first, last int
		members     int
	}{
		{"cold start", scenario.Join, 2, nodes, nodes},
		{"one join", scenario.Join, nodes + 1, nodes + 1, nodes + 1},
		{"one leave", scenario.Leave, nodes/2 + 1, nodes/2 + 1, nodes},
	} {
		action := scenario.Action{Verb: change.verb}
		for number := change.first; number <= change.last; number++ {
			action.Targets = append(action.Targets, scenario.Target{Role: scenario.Node, Number: number})
		}
		cells, err := m.cost(&action, change.members)
		if err != nil {
			return fmt.Errorf("%s: %w", change.name, err)
		}
		fmt.Fprintf(out, "| %d | %s | %s | %s |\n", nodes, placement, change.name, cells)
	}
	return nil
}

type meter struct{ *cluster.Run }

func (m meter) until(done func() bool) error {
	for deadline := m.World.Now() + time.Hour; !done(); {
		if !m.Advance(m.World.Now() + poll) {
			return fmt.Errorf("%s: %s", m.Violation.Kind, m.Violation.Message)
		}
		if m.World.Now() > deadline {
			return errors.New("not settled after an hour: " + m.Problem())
		}
	}
	return nil
}

func (m meter) wait(d time.Duration) error {
	end := m.World.Now() + d
	return m.until(func() bool { return m.World.Now() >= end })
}

func (m meter) cost(action *scenario.Action, members int) (cells string, err error) {
	const megabyte = float64(scenario.MB)
	began, copies, copied, traffic := m.World.Now(), m.Events["copy finished"], m.BytesCopied, m.World.Traffic
	m.Perform(action)
	if err := m.until(func() bool { return m.Problem() == "" }); err != nil {
		return "", err
	}
	cells = fmt.Sprintf("%.2f s | %d | %.2f MB | %.2f MB", (m.World.Now() - began).Seconds(), m.Events["copy finished"]-copies,
		float64(m.BytesCopied-copied)/megabyte, float64(m.World.Traffic.Bytes-traffic.Bytes)/megabyte)
	if err := m.wait(coolDown); err != nil {
		return "", err
	}
	sends := m.World.Traffic.Sends
	err = m.wait(quiet)
	return fmt.Sprintf("%s | %.0f", cells, float64(m.World.Traffic.Sends-sends)/quiet.Seconds()/float64(members)), err
}
