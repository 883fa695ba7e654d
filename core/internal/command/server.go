package command

import (
	"bytes"
	"fmt"
	"math/bits"
	"slices"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func serverTime(r *Runner, dst []byte, _ [][]byte) []byte {
	micros := time.Duration(r.host.Wall).Microseconds()
	return resp.AppendCommand(dst, strconv.FormatInt(micros/1e6, 10), strconv.FormatInt(micros%1e6, 10))
}

func (s Stats) evictionPolicy() string {
	if s.Evict {
		return "allkeys-lru"
	}
	return "noeviction"
}

// settings returns those of Valkey's settings that have a true value here.
func (r *Runner) settings() [][2]string {
	stats, logs, syncs, clustered := r.cluster.Stats(), "no", "everysec", "yes"
	if r.client.Standalone {
		clustered = "no"
	}
	if stats.Disk {
		logs = "yes"
	}
	if r.cluster.Durability() == opencluster.Synced {
		syncs = "always"
	}
	return [][2]string{
		{"appendfsync", syncs},
		{"appendonly", logs},
		{"cluster-enabled", clustered},
		{"cluster-require-full-coverage", "no"},
		{"databases", "1"},
		{"maxclients", strconv.Itoa(stats.MaxClients)},
		{"maxmemory", strconv.FormatInt(stats.MaxMemory, 10)},
		{"maxmemory-clients", strconv.FormatInt(stats.MaxClientMemory, 10)},
		{"maxmemory-policy", stats.evictionPolicy()},
		{"notify-keyspace-events", ""},
		{"proto-max-bulk-len", strconv.Itoa(limits.Value)},
		{"save", ""},
		{"timeout", "0"},
	}
}

func matchesCaseless(text []byte, name string) bool {
	return len(text) <= maxPattern && pattern(bytes.ToLower(text)).matches([]byte(name))
}

func configGet(r *Runner, dst []byte, args [][]byte) []byte {
	found := slices.DeleteFunc(r.settings(), func(setting [2]string) bool {
		return !slices.ContainsFunc(args[2:], func(text []byte) bool { return matchesCaseless(text, setting[0]) })
	})
	dst = r.appendMap(dst, len(found))
	for _, setting := range found {
		dst = appendTextEntry(dst, setting[0], setting[1])
	}
	return dst
}

// section is a part of INFO, with its names and values in turn.
type section struct {
	title  string
	fields []any
}

func (r *Runner) sections() []section {
	stats, self, port, connected := r.cluster.Stats(), r.cluster.Self(), 0, 0
	if m := r.cluster.Map(); m != nil && m.Member(self) != nil {
		_, port = splitAddress(m.Member(self).ClientAddress)
	}
	if r.client.Standalone && r.client.Local != "" {
		_, port = splitAddress(r.client.Local)
	}
	for range r.clients {
		connected++
	}
	uptime := int64((r.host.Now - stats.Started) / time.Second)
	return []section{
		{"Server", []any{
			"redis_version", compatibleVersion, "server_name", "hashmask", "redis_mode", r.client.mode(), "arch_bits", bits.UintSize,
			"run_id", nodeID(self), "tcp_port", port, "server_time_usec", r.host.Wall / 1e3,
			"uptime_in_seconds", uptime, "uptime_in_days", uptime / 86400,
		}},
		{"Clients", []any{"connected_clients", connected, "maxclients", stats.MaxClients}},
		{"Memory", []any{
			"used_memory", stats.Memory, "used_memory_human", humanSize(stats.Memory),
			"maxmemory", stats.MaxMemory, "maxmemory_human", humanSize(stats.MaxMemory), "maxmemory_policy", stats.evictionPolicy(),
			"mem_clients_normal", stats.ClientMemory,
		}},
		{"Persistence", []any{"loading", 0, "aof_enabled", digit(stats.Disk)}},
		{"Stats", []any{"total_connections_received", r.connections, "total_commands_processed", r.commands}},
		{"Replication", []any{"role", "master", "connected_slaves", 0}},
		{"Cluster", []any{"cluster_enabled", digit(!r.client.Standalone)}},
		{"Keyspace", nil},
	}
}

func digit(yes bool) int {
	if yes {
		return 1
	}
	return 0
}

func humanSize(n int64) string {
	if n < 1024 {
		return fmt.Sprintf("%dB", n)
	}
	power := (bits.Len64(uint64(n)) - 1) / 10
	return fmt.Sprintf("%.2f%c", float64(n)/float64(int64(1)<<(10*power)), " KMGTPE"[power])
}

func info(r *Runner, dst []byte, args [][]byte) []byte {
	var text []byte
	for _, s := range r.sections() {
		names := func(word []byte) bool {
			return bytes.EqualFold(word, []byte(s.title)) || is(word, "all") || is(word, "default") || is(word, "everything")
		}
		if len(args) > 1 && !slices.ContainsFunc(args[1:], names) {
			continue
		}
		if len(text) > 0 {
			text = append(text, "\r\n"...)
		}
		text = fmt.Appendf(text, "# %s\r\n", s.title)
		for field := range slices.Chunk(s.fields, 2) {
			text = fmt.Appendf(text, "%s:%v\r\n", field...)
		}
	}
	return r.client.Version.AppendText(dst, text)
}
