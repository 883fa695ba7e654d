package server

import (
	"bytes"
	"fmt"
	"math/bits"
	"slices"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/glob"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/topic"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func serverTime(ctx *command.NodeContext, dst []byte, _ [][]byte) []byte {
	micros := time.Duration(ctx.Wall()).Microseconds()
	return resp.AppendCommand(dst, strconv.FormatInt(micros/1e6, 10), strconv.FormatInt(micros%1e6, 10))
}

func evictionPolicy(s command.Stats) string {
	if s.Evict {
		return "allkeys-lru"
	}
	return "noeviction"
}

// settings returns those of Valkey's settings that have a true value here.
func settings(ctx *command.NodeContext) [][2]string {
	stats, logs, syncs, clustered := ctx.Node().Stats(), "no", "everysec", "yes"
	databases := "1"
	if ctx.Client().Standalone {
		clustered, databases = "no", strconv.Itoa(keyspace.Databases)
	}
	if stats.Disk {
		logs = "yes"
	}
	if ctx.Node().Durability() == oc.Synced {
		syncs = "always"
	}
	return [][2]string{
		{"appendfsync", syncs},
		{"appendonly", logs},
		{"cluster-enabled", clustered},
		{"cluster-require-full-coverage", "no"},
		{"databases", databases},
		{"maxclients", strconv.Itoa(stats.MaxClients)},
		{"maxmemory", strconv.FormatInt(stats.MaxMemory, 10)},
		{"maxmemory-clients", strconv.FormatInt(stats.MaxClientMemory, 10)},
		{"maxmemory-policy", evictionPolicy(stats)},
		{eventsSetting, events(ctx)},
		{"proto-max-bulk-len", strconv.Itoa(limits.Value)},
		{"save", ""},
		{"timeout", "0"},
	}
}

// patterns is the Weight of matching each argument with a dozen names.
func patterns(_ *command.Context, args [][]byte) time.Duration {
	return time.Duration(phrase.TotalLength(args)+len(args)) * time.Microsecond
}

func configGet(ctx *command.NodeContext, dst []byte, args [][]byte) []byte {
	found := slices.DeleteFunc(settings(ctx), func(setting [2]string) bool {
		return !slices.ContainsFunc(args[2:], func(text []byte) bool { return glob.MatchesCaseless(text, setting[0], ctx.Spend) })
	})
	dst = ctx.AppendMap(dst, len(found))
	for _, setting := range found {
		dst = phrase.AppendTextEntry(dst, setting[0], setting[1])
	}
	return dst
}

// section is a part of INFO, with its names and values in turn.
type section struct {
	title  string
	fields []any
}

func sections(ctx *command.NodeContext) []section {
	stats, self, port, connected, blocked := ctx.Node().Stats(), ctx.Node().Self(), 0, 0, 0
	if m := ctx.Node().Map(); m != nil && m.Member(self) != nil {
		_, port = phrase.SplitAddress(m.Member(self).ClientAddress)
	}
	if ctx.Client().Standalone && ctx.Client().Local != "" {
		_, port = phrase.SplitAddress(ctx.Client().Local)
	}
	for c := range ctx.Clients() {
		connected, blocked = connected+1, blocked+c.Blocked()
	}
	connections, commands := ctx.Totals()
	uptime := int64((ctx.Now() - stats.Started) / time.Second)
	return []section{
		{"Server", []any{
			"redis_version", command.CompatibleVersion, "server_name", "hashmask", "redis_mode", ctx.Client().Mode(), "arch_bits", bits.UintSize,
			"run_id", phrase.NodeID(self), "tcp_port", port, "server_time_usec", ctx.Wall() / 1e3,
			"uptime_in_seconds", uptime, "uptime_in_days", uptime / 86400,
		}},
		{"Clients", []any{"connected_clients", connected, "maxclients", stats.MaxClients, "blocked_clients", blocked}},
		{"Memory", []any{
			"used_memory", stats.Memory, "used_memory_human", humanSize(stats.Memory),
			"maxmemory", stats.MaxMemory, "maxmemory_human", humanSize(stats.MaxMemory), "maxmemory_policy", evictionPolicy(stats),
			"mem_clients_normal", stats.ClientMemory,
		}},
		{"Persistence", []any{"loading", 0, "aof_enabled", digit(stats.Disk)}},
		{"Stats", []any{
			"total_connections_received", connections, "total_commands_processed", commands,
			"pubsub_channels", ctx.Subscriptions().Len(topic.Channel), "pubsub_patterns", ctx.Subscriptions().Len(topic.Pattern),
			"pubsubshard_channels", ctx.Subscriptions().Len(topic.Shard),
		}},
		{"Replication", []any{"role", "master", "connected_slaves", 0}},
		{"Cluster", []any{"cluster_enabled", digit(!ctx.Client().Standalone)}},
		{keyspaceTitle, nil},
	}
}

// keyspaceTitle heads the one section that takes some work, and is filled only if it is wanted.
const keyspaceTitle = "Keyspace"

// databaseSizes has constants for the fields that are not counted, since libraries expect all three.
func databaseSizes(stats command.Stats) (fields []any) {
	for database, keys := range stats.Keys() {
		if keys > 0 {
			fields = append(fields, fmt.Sprint("db", database), fmt.Sprintf("keys=%d,expires=0,avg_ttl=0", keys))
		}
	}
	return fields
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

func info(ctx *command.NodeContext, dst []byte, args [][]byte) []byte {
	var text []byte
	for _, s := range sections(ctx) {
		names := func(word []byte) bool {
			ctx.Spend(work.Visit)
			return bytes.EqualFold(word, []byte(s.title)) || phrase.Is(word, "all") || phrase.Is(word, "default") || phrase.Is(word, "everything")
		}
		if len(args) > 1 && !slices.ContainsFunc(args[1:], names) {
			continue
		}
		if s.title == keyspaceTitle {
			s.fields = databaseSizes(ctx.Node().Stats())
		}
		if len(text) > 0 {
			text = append(text, "\r\n"...)
		}
		text = fmt.Appendf(text, "# %s\r\n", s.title)
		for field := range slices.Chunk(s.fields, 2) {
			text = fmt.Appendf(text, "%s:%v\r\n", field...)
		}
	}
	return ctx.Version().AppendText(dst, text)
}
