package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"net"
	"os"
	"os/signal"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/node"
)

const (
	devPort     = 13600
	devHTTP     = "127.0.0.1:8601"
	devMaxNodes = 64
	devPoll     = 25 * time.Millisecond
	// devPatience is how long the cluster may take to settle without a word.
	devPatience = 10 * time.Second
)

// devCluster is a whole cluster in this process.
type devCluster struct {
	size, port, copies int
	// data holds a directory for each node, unless it is empty.
	data  string
	extra devPorts
	// http is the dashboard's address. If anyHTTP is set and it is taken, any port will do.
	http    string
	anyHTTP bool
	// standalone lists the addresses to try for the first node, unless extra has one.
	standalone []string

	nodes    []*node.Node
	logLevel slog.LevelVar
}

func newDevCommand() *cobra.Command {
	var cluster devCluster
	cmd := &cobra.Command{
		Use:   "dev",
		Short: "Run a cluster on this machine, to try things out",
		Long: `Run a cluster in one process, on consecutive loopback ports. Its data is in memory,
and goes when it stops. With --data it is on disk, and is there at the next start.
It prints a URL at which it looks like one Redis server, to give to an application.
Ctrl-C or SIGTERM stops it. SIGHUP does not, so it outlives its terminal.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			err := errors.Join(takeIfGiven(cmd.Flags(), "copies", &cluster.copies), takeIfGiven(cmd.Flags(), "data", &cluster.data))
			if err != nil {
				return err
			}
			cluster.anyHTTP = !cmd.Flags().Changed("http")
			if !cmd.Flags().Changed("listen-standalone") {
				cluster.standalone = devStandalone[:]
			}
			outliveTerminal()
			ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
			defer stop()
			return cluster.run(ctx, cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	cmd.Flags().IntVar(&cluster.size, "nodes", 3, "number of nodes")
	cmd.Flags().IntVar(&cluster.port, "port", devPort, "port of the first node")
	cmd.Flags().IntVar(&cluster.copies, "copies", core.DefaultCopies, "copies of each bucket, 1 to 5")
	cmd.Flags().StringVar(&cluster.data, "data", "", "`directory` to keep the data in (default: memory only)")
	cmd.Flags().StringVar(&cluster.http, "http", devHTTP, "`address` of the dashboard, or \"\" for none; a taken default gives way to a free port")
	cluster.extra.register(cmd.Flags())
	return cmd
}

func (d *devCluster) run(ctx context.Context, stdout, stderr io.Writer) error {
	if d.size < 1 || d.size > devMaxNodes {
		return fmt.Errorf("--nodes is %d, but must be from 1 to %d", d.size, devMaxNodes)
	}
	if highest := math.MaxUint16 - d.size + 1; d.port < 1 || d.port > highest {
		return fmt.Errorf("--port is %d, but must be from 1 to %d", d.port, highest)
	}
	if err := d.extra.check(d.size); err != nil {
		return err
	}
	if err := d.checkData(); err != nil {
		return err
	}
	defer d.close()
	if err := d.start(stderr); err != nil {
		return err
	}
	defer tuneCollector(0, d.memory)()
	stopped := make(chan error, len(d.nodes))
	for _, n := range d.nodes {
		go func() {
			<-n.Done()
			stopped <- fmt.Errorf("the node on %s stopped: %w", n.Address(), n.Err())
		}()
	}
	poll := time.NewTicker(devPoll)
	defer poll.Stop()
	impatient := time.After(devPatience)
	for {
		select {
		case <-ctx.Done():
			return d.save()
		case err := <-stopped:
			return exitError{code: 1, err: err}
		case <-impatient:
			fmt.Fprintf(stderr, "The cluster is still starting: %s\n", d.unsettled())
		case <-poll.C:
			if d.unsettled() == "" {
				poll.Stop()
				impatient = nil
				d.greet(stdout)
			}
		}
	}
}

func (d *devCluster) start(stderr io.Writer) error {
	d.logLevel.Set(slog.LevelWarn)
	logger := slog.New(slog.NewTextHandler(stderr, &slog.HandlerOptions{Level: &d.logLevel}))
	for port := d.port; port < d.port+d.size; port++ {
		config := node.Config{Listen: fmt.Sprintf("127.0.0.1:%d", port), Memory: d.data == "", Copies: d.copies}
		if d.data != "" {
			config.Data = d.directory(len(d.nodes) + 1)
		}
		d.extra.apply(&config, len(d.nodes))
		config.Logger = logger.With("node", config.Listen)
		start := d.startFirst
		if port > d.port {
			config.Join, start = []string{d.nodes[0].Address()}, node.Start
		}
		started, err := start(config)
		if errors.Is(err, syscall.EADDRINUSE) && !strings.HasPrefix(err.Error(), "--") {
			return fmt.Errorf("port %d is taken, perhaps by another \"hashmask dev\": stop that, or choose other ports with --port", port)
		}
		if err != nil {
			return err
		}
		d.nodes = append(d.nodes, started)
	}
	return nil
}

// startFirst starts the node that has the dashboard. A port that nobody asked for gives way to another if it is taken.
func (d *devCluster) startFirst(config node.Config) (*node.Node, error) {
	const anyPort = "127.0.0.1:0"
	config.HTTP = d.http
	for untried := d.standalone; ; {
		if len(untried) > 0 {
			config.ListenStandalone = untried[0]
		}
		switch started, err := node.Start(config); {
		case err != nil && len(untried) > 1 && strings.HasPrefix(err.Error(), "--listen-standalone"):
			untried = untried[1:]
		case err != nil && d.anyHTTP && config.HTTP != anyPort && strings.HasPrefix(err.Error(), "--http"):
			config.HTTP = anyPort
		default:
			return started, err
		}
	}
}

// describeURL tells where an application finds the cluster, if that has a standalone port.
func (d *devCluster) describeURL() string {
	host, port, err := net.SplitHostPort(d.nodes[0].PortAddress(core.Standalone))
	if err != nil {
		return ""
	}
	if net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	address, why := net.JoinHostPort(host, port), ""
	if len(d.standalone) > 0 && address != d.standalone[0] {
		why = " (" + d.standalone[0] + " is taken)"
	}
	return fmt.Sprintf(`
Give an application that uses Redis this URL%s:
  redis://%s/1
Database 1 lives whole on one node and its backups, so any command, transaction or script
works there on any keys. Database 0 is spread over all the nodes, and can grow with them.
`, why, address)
}

// unsettled says what the cluster is waiting for, if anything. Every node has to
// agree, since a client may ask any of them.
func (d *devCluster) unsettled() string {
	for _, n := range d.nodes {
		switch status := n.Status(); {
		case status == nil:
			return n.Address() + " is not a member yet"
		case len(status.Members) < d.size:
			return fmt.Sprintf("%d of %d nodes have joined", len(status.Members), d.size)
		case !status.Settled:
			return "it is not settled: " + strings.Join(status.Problems, "; ")
		}
	}
	return ""
}

func (d *devCluster) greet(w io.Writer) {
	nodes, copies, flag := "1 node on "+d.nodes[0].Address(), "1 copy", ""
	if d.size > 1 {
		nodes = fmt.Sprintf("%d nodes on 127.0.0.1:%d-%d", d.size, d.port, d.port+d.size-1)
	}
	if count := min(d.size, d.nodes[0].Status().Copies); count > 1 {
		copies = fmt.Sprintf("%d copies", count)
	}
	if d.port != devPort {
		flag = " --addr " + d.nodes[0].Address()
	}
	where, fate := "memory", "discards"
	if d.data != "" {
		where, fate = strconv.Quote(d.data), "keeps"
	}
	ports := d.extra.describe(d.size)
	if address := d.nodes[0].HTTPAddress(); address != "" {
		ports += "Its dashboard is at http://" + address + "/\n"
	}
	fmt.Fprintf(w, `Hashmask is ready: %s, %s of every key, in %[6]s.
%[8]s
Try this in another terminal:
  redis-cli -c -p %[3]d set greeting hello
  %[4]s get greeting%[5]s
  %[4]s status%[5]s

Ctrl-C stops the cluster and %[7]s its data.
`, nodes, copies, d.port, os.Args[0], flag, where, fate, ports+d.describeURL())
}

// close skips the handovers, since no node will be left to take the data.
func (d *devCluster) close() {
	// Each node would otherwise report the loss of those closed before it.
	d.logLevel.Set(math.MaxInt)
	for _, n := range d.nodes {
		n.Close()
	}
}

func (d *devCluster) memory() (bytes int64) {
	for _, n := range d.nodes {
		bytes += n.Memory()
	}
	return bytes
}
