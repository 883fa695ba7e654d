package monitor

import (
	"strings"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/hashmask-kv/hashmask/core"
)

// collector turns one reading of a node into constant metrics.
type collector struct{ node Node }

// Describe promises nothing, since the metrics depend on what the node has.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(metrics chan<- prometheus.Metric) {
	out, m := output(metrics), c.node.Metrics()
	out.gauge("info", "The node's identity.", 1, "member", m.Member, "cluster", m.Cluster)
	out.gauge("ready", "1 if stopping any one node would be safe.", oneIf(c.node.Readiness() == nil))
	out.cluster(m)
	out.replication(m)
	out.commands(m)
	out.storage(m)
	for name, count := range m.Events {
		out.counter("events_total", "Events by their name in the log, at every level.", count, "event", name)
	}
}

type output chan<- prometheus.Metric

func (o output) cluster(m *core.Metrics) {
	o.gauge("map_version", "The version of the node's cluster map.", float64(m.MapVersion))
	o.gauge("has_leader", "1 if the node knows of a leader.", oneIf(m.HasLeader))
	o.gauge("is_leader", "1 if the node is the leader.", oneIf(m.Leads))
	o.gauges("members", "Members by the voters' opinion of them.", "health", map[string]int{"up": m.MembersUp, "down": m.MembersDown})
	o.gauge("buckets", "Buckets in the cluster.", float64(m.Buckets.All))
	o.gauge("buckets_short", "Buckets with too few in-sync copies that are up.", float64(m.Buckets.Short))
	o.gauge("buckets_lost", "Buckets with no in-sync copy that is up.", float64(m.Buckets.Lost))
	o.gauge("buckets_moving", "Buckets with a move under way.", float64(m.Buckets.Moving))
}

func (o output) replication(m *core.Metrics) {
	c, t := m.Copies, m.Totals
	o.gauges("copies", "The node's copies of buckets.", "role", map[string]int{"primary": c.Primary, "backup": c.Backup, "out_of_sync": c.OutOfSync})
	o.gauge("copies_serving", "Primary copies that may answer now.", float64(c.Serving))
	o.gauge("copies_fenced", "Copies that crashed or are damaged, and are not trusted.", float64(c.Fenced))
	o.gauges("leases", "Peers with a running lease.", "side", map[string]int{"held": m.LeasesHeld, "granted": m.LeasesGranted})
	for _, lag := range m.Lags {
		peer := []string{"peer", lag.Member, "address", lag.Address}
		o.gauge("replication_lag_writes", "Writes that an in-sync peer has not acknowledged.", float64(lag.Writes), peer...)
		o.gauge("replication_lag_bytes", "Bytes of writes that are queued for a peer or on their way.", float64(lag.Bytes), peer...)
	}
	o.counter("failovers_total", "Buckets that the node took over from a failed primary.", t.Failovers)
	o.counter("handovers_total", "Buckets that a running primary handed to the node.", t.Handovers)
	o.counter("backups_dropped_total", "Backups that the node's buckets went on without.", t.BackupsDropped)
	const moves = "Copies that the node began to bring into sync, by how that ended."
	o.counter("moves_total", moves, t.MovesFinished, "result", "finished")
	o.counter("moves_total", moves, t.MovesCancelled, "result", "cancelled")
	o.counter("stalls_total", "Times that the process did not run for three heartbeats.", t.Stalls)
}

func (o output) commands(m *core.Metrics) {
	o.histogram("command_run_seconds", "From reading a command until all that came with it have run.", m.Run)
	o.histogram("command_held_seconds", "How long commands then waited for other copies or a disk, of those that did.", m.Held)
	o.counter("commands_refused_total", "Commands that were refused, and not applied.", m.Totals.Refused)
	o.counter("commands_redirected_total", "Commands that were sent on to another node.", m.Totals.Redirected)
	o.counter("commands_unknown_total", "Writes that were answered with an unknown outcome.", m.Totals.Unknown)
	o.gauges("connections", "Open connections.", "with", map[string]int{"client": m.ClientConnections, "peer": m.PeerConnections})
}

func (o output) storage(m *core.Metrics) {
	o.gauge("memory_bytes", "Bytes of items in memory.", float64(m.Memory))
	o.gauge("memory_limit_bytes", "The node's --max-memory, or 0.", float64(m.MaxMemory))
	o.gauge("memory_limit_is_hard", "1 if writes are refused at the limit, since no disk or eviction makes room.", oneIf(m.HardLimit))
	o.counter("copies_damaged_total", "Copies that the node gave up as damaged.", m.Totals.Damaged)
	o.counter("buckets_revived_total", "Buckets that a recovery revived here, accepting a loss.", m.Totals.Revived)
	if d := m.Disk; d != nil {
		o.gauge("disk_queue_bytes", "Bytes that are not written yet.", float64(d.Bytes))
		o.gauge("disk_queue_requests", "Writes, syncs and reads that the disk has not answered.", float64(d.Requests))
		o.gauge("disk_unsynced_seconds", "The age of the oldest write that is not synced.", d.Unsynced.Seconds())
		o.gauge("disk_stuck", "1 if the node has given up its buckets because its disk does not answer.", oneIf(d.Stuck))
		o.gauge("disk_full", "1 if the node's buckets refuse to grow because its volume is nearly full.", oneIf(d.Full))
	}
	if d := m.Disk; d != nil && d.Space.Total > 0 {
		o.gauge("disk_free_bytes", "Free space on the volume of the data directory.", float64(d.Space.Free))
		o.gauge("disk_total_bytes", "The size of that volume.", float64(d.Space.Total))
		o.gauge("disk_reserve_bytes", "The free space below which the node refuses to grow.", float64(d.Space.Reserve()))
		o.gauge("disk_table_bytes", "What the node's tables take.", float64(d.Space.Stored))
	}
}

func (o output) gauge(name, help string, value float64, labels ...string) {
	o <- prometheus.MustNewConstMetric(describe(name, help, labels), prometheus.GaugeValue, value)
}

func (o output) gauges(name, help, label string, values map[string]int) {
	for labelled, value := range values {
		o.gauge(name, help, float64(value), label, labelled)
	}
}

func (o output) counter(name, help string, value uint64, labels ...string) {
	o <- prometheus.MustNewConstMetric(describe(name, help, labels), prometheus.CounterValue, float64(value))
}

func (o output) histogram(name, help string, h core.Histogram) {
	buckets := map[float64]uint64{}
	for bound, count := range h.AtMost {
		buckets[float64(bound)/1e9] = count
	}
	o <- prometheus.MustNewConstHistogram(describe(name, help, nil), h.Count, h.Seconds, buckets)
}

// describe takes labels as names and values in turn.
func describe(name, help string, labels []string) *prometheus.Desc {
	fixed := prometheus.Labels{}
	for i := 0; i < len(labels); i += 2 {
		fixed[labels[i]] = strings.ToValidUTF8(labels[i+1], "?")
	}
	return prometheus.NewDesc("hashmask_"+name, help, nil, fixed)
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
