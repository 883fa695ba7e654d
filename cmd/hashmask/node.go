package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/node"
)

// nodeFlags holds the command line of "hashmask node".
type nodeFlags struct {
	config              node.Config
	eviction            string
	logLevel, logFormat string
}

func newNodeCommand() *cobra.Command {
	var flags nodeFlags
	cmd := &cobra.Command{
		Use:   "node",
		Short: "Run one node of a cluster",
		Long: `Run one node of a cluster. The first founds it; the others join, and take their share.
With --bootstrap --join A,B,C every node has the same command line, for ever.

On SIGTERM or Ctrl-C the node hands its buckets over and stops. It stays a member,
to be started again from its data directory; with --memory it leaves. A second
signal stops it at once. On SIGHUP it reads its secret, password and certificates again.`,
		Example: `  hashmask node --data one
  hashmask node --data two --listen 127.0.0.1:13601 --join 127.0.0.1:13600`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			config, err := flags.resolve(cmd.Flags(), cmd.ErrOrStderr())
			if err != nil {
				return err
			}
			return runNode(config)
		},
	}
	flags.register(cmd.Flags())
	return cmd
}

func (f *nodeFlags) register(flags *pflag.FlagSet) {
	c := &f.config
	flags.SortFlags = false
	flags.StringVar(&c.Listen, "listen", node.DefaultListen, "`address` for clients and peers")
	flags.StringVar(&c.Advertise, "advertise", "", "`address` that peers dial (default: --listen)")
	flags.StringVar(&c.AdvertiseClient, "advertise-client", "", "`address` that clients dial (default: --advertise)")
	flags.StringVar(&c.ListenStandalone, "listen-standalone", "", "`address` for Valkey clients that expect one ordinary server (default: off)")
	flags.StringVar(&c.ListenOC32, "listen-oc32", "", "`address` for 32-bit OpenCluster clients (default: off)")
	flags.StringVar(&c.AdvertiseOC32, "advertise-oc32", "", "`address` that those dial (default: that port on the host of --advertise-client)")
	flags.StringVar(&c.ListenNMDB, "listen-nmdb", "", "`address` for nmdb clients, on TCP and UDP (default: off)")
	flags.StringVar(&c.HTTP, "http", "", "`address` for the read-only dashboard, /metrics, /healthz and /readyz (default: off)")
	flags.BoolVar(&c.Pprof, "pprof", false, "serve profiles on --http, under /debug/pprof/")
	registerAccess(flags, c)
	flags.BoolVar(&c.Bootstrap, "bootstrap", false, "found a new cluster; with --join, only if this node is first in the list and no other is in one (implied on loopback without --join)")
	flags.StringSliceVar(&c.Join, "join", nil, "`addresses` of members of the cluster to join, separated by commas")
	flags.StringVar(&c.Data, "data", node.DefaultData, "`directory` for the node's identity and data")
	flags.BoolVar(&c.Memory, "memory", false, "keep everything in memory, with no data directory")
	flags.Var((*byteSize)(&c.MaxMemory), "max-memory", "most memory for items, such as 512MB or 1GB; the rest stay on disk (default: no limit)")
	flags.StringVar(&f.eviction, "eviction", "none", "what a full --memory node does: none refuses writes, lru deletes cold keys")
	flags.StringVar(&c.Durability, "durability", "replicated", "async, replicated or synced, for writes that name no `level`")
	flags.StringVar(&c.Zone, "zone", "", "`name` of the rack or zone; a bucket's copies are spread over zones")
	flags.BoolVar(&c.Witness, "witness", false, "vote, but hold no data")
	flags.BoolVar(&c.Passive, "passive", false, "join as a standby: hold a copy of everything, be the primary of nothing, and redirect or forward clients")
	flags.IntVar(&c.Copies, "copies", core.DefaultCopies, "copies of each bucket, 1 to 5 (the founder decides)")
	flags.IntVar(&c.MinCopies, "min-copies", 1, "refuse writes to a bucket with fewer in-sync copies (the founder decides)")
	flags.StringVar(&c.Placement, "placement", "balanced", "balanced or ring (the founder decides)")
	flags.DurationVar(&c.RepairAfter, "repair-after", core.DefaultRepairAfter, "rebuild the copies of a node that is down this long (the founder decides)")
	flags.DurationVar(&c.Lease, "lease", core.DefaultLease, "length of a primary's lease; failover takes a little longer")
	flags.StringVar(&f.logLevel, "log-level", "info", "debug, info, warn or error")
	flags.StringVar(&f.logFormat, "log-format", "text", "text or json")
}

func registerAccess(flags *pflag.FlagSet, c *node.Config) {
	flags.StringVar(&c.SecretFile, "secret-file", "", "`file` with the secret that the nodes prove to each other, of at least 16 bytes")
	flags.StringVar(&c.PasswordFile, "password-file", "", "`file` with the password that clients log in with")
	flags.StringVar(&c.TLSCert, "tls-cert", "", "PEM `file` with this node's certificate; clients and peers then need TLS 1.3")
	flags.StringVar(&c.TLSKey, "tls-key", "", "PEM `file` with the key of --tls-cert")
	flags.StringVar(&c.TLSCA, "tls-ca", "", "PEM `file` with the authorities whose certificates admit peers and clients")
	flags.BoolVar(&c.Insecure, "insecure", false, "listen beyond loopback without a secret or a password")
	flags.BoolVar(&c.OpenOpenCluster, "open-opencluster", false, "serve OpenCluster's published data commands on --listen without a login")
	flags.BoolVar(&c.OpenOC32, "open-oc32", false, "serve the published data commands on --listen-oc32 without a login")
	flags.BoolVar(&c.OpenNMDB, "open-nmdb", false, "serve --listen-nmdb, and so every named key, without a login")
	flags.IntVar(&c.MaxClients, "max-clients", core.DefaultMaxClients, "most connections from clients")
	flags.Var((*byteSize)(&c.MaxClientMemory), "max-client-memory", "most memory for all clients' buffers; beyond it the worst are dropped (default: 512MB)")
}

func (f *nodeFlags) resolve(flags *pflag.FlagSet, stderr io.Writer) (node.Config, error) {
	config := f.config
	err := errors.Join(
		takeIfGiven(flags, "data", &config.Data),
		takeIfGiven(flags, "durability", &config.Durability),
		takeIfGiven(flags, "copies", &config.Copies),
		takeIfGiven(flags, "min-copies", &config.MinCopies),
		takeIfGiven(flags, "placement", &config.Placement),
		takeIfGiven(flags, "repair-after", &config.RepairAfter),
		takeIfGiven(flags, "lease", &config.Lease),
		takeIfGiven(flags, "max-clients", &config.MaxClients),
		takeIfGiven(flags, "max-client-memory", &config.MaxClientMemory),
		takeIfGiven(flags, "secret-file", &config.SecretFile),
		takeIfGiven(flags, "password-file", &config.PasswordFile),
		takeIfGiven(flags, "tls-cert", &config.TLSCert),
		takeIfGiven(flags, "tls-ca", &config.TLSCA),
	)
	if err != nil {
		return config, err
	}
	if config.Evict = strings.EqualFold(f.eviction, "lru"); !config.Evict && !strings.EqualFold(f.eviction, "none") {
		return config, fmt.Errorf("--eviction is %q, but must be none or lru", f.eviction)
	}
	config.Join = nil
	for _, seed := range f.config.Join {
		config.Join = append(config.Join, strings.TrimSpace(seed))
	}
	config.Logger, err = newNodeLogger(stderr, f.logLevel, f.logFormat)
	return config, err
}

// takeIfGiven clears a setting that the operator left alone, so that a joiner
// states no opinion on it. Zero therefore cannot be asked for.
func takeIfGiven[T comparable](flags *pflag.FlagSet, name string, value *T) error {
	var zero T
	if !flags.Changed(name) {
		*value = zero
	} else if *value == zero {
		return fmt.Errorf("--%s cannot be %q", name, fmt.Sprint(zero))
	}
	return nil
}

func newNodeLogger(w io.Writer, level, format string) (*slog.Logger, error) {
	var least slog.Level
	if err := least.UnmarshalText([]byte(level)); err != nil {
		return nil, fmt.Errorf("--log-level is %q, but must be debug, info, warn or error", level)
	}
	options := &slog.HandlerOptions{Level: least}
	switch strings.ToLower(format) {
	case "text":
		return slog.New(slog.NewTextHandler(w, options)), nil
	case "json":
		return slog.New(slog.NewJSONHandler(w, options)), nil
	default:
		return nil, fmt.Errorf("--log-format is %q, but must be text or json", format)
	}
}

func runNode(config node.Config) error {
	hangups := outliveTerminal()
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	defer signal.Stop(signals)

	spareThread()
	running, err := node.Start(config)
	if err != nil {
		return err
	}
	go reloadOn(hangups, running)
	defer tuneCollector(config.MaxMemory, running.Memory)()
	select {
	case <-running.Done():
		err = running.Err()
	case <-signals:
		err = shutDownNode(running, signals)
	}
	if err != nil {
		return exitError{code: 1, err: err}
	}
	return nil
}

func shutDownNode(running *node.Node, signals <-chan os.Signal) error {
	ctx, cancel := context.WithCancelCause(context.Background())
	defer cancel(nil)
	go func() {
		select {
		case <-signals:
			cancel(errors.New("a second signal came"))
		case <-ctx.Done():
		}
	}()
	return running.Shutdown(ctx)
}
