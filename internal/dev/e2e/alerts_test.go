package e2e

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
	"github.com/hashmask-kv/hashmask/internal/dev/testenv"
)

// alertMinutes is longer than any alert waits.
const alertMinutes = 12

// scrape has the value of each series of one node, by its name and labels.
type scrape map[string]float64

func scrapeAt(ctx context.Context, address string) (scrape, error) {
	page, err := rig.Fetch(ctx, http.DefaultClient, "http://"+address+"/metrics")
	values := scrape{"up": 1}
	for _, match := range regexp.MustCompile(`(?m)^(hashmask_.*) (\S+)$`).FindAllStringSubmatch(page, -1) {
		if err == nil && !strings.HasPrefix(match[1], "hashmask_command_") {
			values[match[1]], err = strconv.ParseFloat(match[2], 64)
		}
	}
	return values, err
}

// scrapeWhenFull starts a cluster, writes until each node's memory is full, and scrapes it at rest.
func scrapeWhenFull(t *testing.T, nodes int, disk bool, flags ...string) []scrape {
	ports, err := rig.FreePorts(nodes + 1)
	require.NoError(t, err)
	c, standalone := newCluster(t, append(flags, "--max-memory", "4MB")...), rig.Loopback(ports+nodes)
	defer c.Close()
	for i := range nodes {
		own := []string{"--http", rig.Loopback(ports + i)}
		if disk {
			own = append(own, "--data", t.TempDir())
		}
		if i == 0 {
			own = append(own, "--listen-standalone", standalone)
		}
		c.must(c.Add(own...))
	}
	c.awaitVoters(nodes)
	writer := redis.NewClient(&redis.Options{Addr: standalone, ReadTimeout: rigtest.Patience})
	defer writer.Close()
	scrapes, written := make([]scrape, nodes), 0
	rigtest.Await(t, func(ctx context.Context) error {
		for i := range scrapes {
			s, err := scrapeAt(ctx, rig.Loopback(ports+i))
			switch scrapes[i] = s; {
			case err != nil:
				return err
			case s["hashmask_memory_bytes"] <= 0.9*s["hashmask_memory_limit_bytes"]:
				_, err := writer.Pipelined(ctx, func(p redis.Pipeliner) error {
					for range 200 {
						written++
						p.Set(ctx, strconv.Itoa(written), strings.Repeat("v", 1000), 0)
					}
					return nil
				})
				return errors.Join(fmt.Errorf("node %d is not full: %v", i, s), err)
			case s["hashmask_disk_unsynced_seconds"] > 0, nodes > 1 && s["hashmask_ready"] == 0,
				s["hashmask_copies_serving"] < s[`hashmask_copies{role="primary"}`]:
				return fmt.Errorf("node %d is not at rest: %v", i, s)
			}
		}
		return nil
	})
	return scrapes
}

// alertCase is a test for promtool: the scrapes repeat, and just one alert, or none, fires.
// From the second scrape on, each series of the metric has the given values instead.
func alertCase(name string, scrapes []scrape, metric, values, alert string) map[string]any {
	var input, firing []any
	for node, s := range scrapes {
		for series, value := range s {
			family, labels, _ := strings.Cut(strings.TrimSuffix(series, "}"), "{")
			first := strconv.FormatFloat(value, 'f', -1, 64)
			rest := first + "+0"
			if family == metric {
				rest = values
			}
			input = append(input, map[string]string{
				"series": fmt.Sprintf(`%s{job="hashmask",instance="%d",%s}`, family, node, labels),
				"values": fmt.Sprintf("%s %sx%d", first, rest, alertMinutes),
			})
		}
	}
	if alert != "" {
		firing = append(firing, map[string]any{"labels": fmt.Sprintf("{alertname=%q}", alert), "value": 1})
	}
	return map[string]any{"name": name, "interval": "1m", "input_series": input, "promql_expr_test": []any{map[string]any{
		"expr": `group by (alertname) (ALERTS{alertstate="firing"})`, "eval_time": fmt.Sprint(alertMinutes, "m"), "exp_samples": firing,
	}}}
}

func TestTheManualsAlertsFireOnFaultsAlone(t *testing.T) {
	t.Parallel()
	promtool, dir := testenv.Program(t, "promtool"), t.TempDir()
	save := func(name string, text []byte) string {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), text, 0o600))
		return filepath.Join(dir, name)
	}
	page, err := os.ReadFile("../../../docs/monitoring.md")
	require.NoError(t, err)
	blocks := regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllSubmatch(page, -1)
	require.Len(t, blocks, 2)
	rules := save("hashmask-alerts.yml", blocks[1][1])
	rigtest.Run(t, 0, promtool, "check", "config", save("prometheus.yml", blocks[0][1]))

	healthy := scrapeWhenFull(t, 3, true)
	cases := []any{
		alertCase("full caches before disks", healthy, "", "", ""),
		alertCase("a full node that evicts", scrapeWhenFull(t, 1, false, "--eviction", "lru"), "", "", ""),
	}
	faults := map[string]struct{ metric, values string }{
		"HashmaskNodeDown":         {"up", "0+0"},
		"HashmaskBucketsLost":      {"hashmask_buckets_lost", "1+0"},
		"HashmaskNoLeader":         {"hashmask_has_leader", "0+0"},
		"HashmaskBucketsNotServed": {"hashmask_copies_serving", "1+0"},
		"HashmaskDiskStuck":        {"hashmask_disk_stuck", "1+0"},
		"HashmaskDiskFull":         {"hashmask_disk_full", "1+0"},
		"HashmaskDiskLow":          {"hashmask_disk_free_bytes", "1000+0"},
		"HashmaskCopyDamaged":      {"hashmask_copies_damaged_total", "1+0"},
		"HashmaskNotReady":         {"hashmask_ready", "0+0"},
		"HashmaskFailover":         {"hashmask_failovers_total", "1000+0"},
		"HashmaskStalled":          {"hashmask_stalls_total", "1000+0"},
		"HashmaskPeerSlow":         {"hashmask_replication_lag_bytes", "4000000+0"},
		"HashmaskDiskSlow":         {"hashmask_disk_unsynced_seconds", "1+0"},
	}
	for alert, fault := range faults {
		cases = append(cases, alertCase(alert, healthy, fault.metric, fault.values, alert))
	}
	cases = append(cases, alertCase("a full node that refuses", scrapeWhenFull(t, 1, false), "", "", "HashmaskMemoryFull"))
	require.Equal(t, len(faults)+1, strings.Count(string(page), "- alert:"), "each alert needs a case")

	// JSON is YAML too.
	tests, err := json.Marshal(map[string]any{"rule_files": []string{rules}, "tests": cases})
	require.NoError(t, err)
	rigtest.Run(t, 0, promtool, "test", "rules", save("tests.yml", tests))
}
