package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"sync/atomic"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/node/internal/certs"
	"github.com/hashmask-kv/hashmask/node/internal/pebbledisk"
	"github.com/hashmask-kv/hashmask/transport"
)

// Node is a running node. It is safe for concurrent use.
type Node struct {
	address string
	ports   ports
	http    *httpPort
	loop    *transport.Loop
	// certs is nil without TLS.
	certs    *certs.Store
	reloader reloader
	// disk is nil with Config.Memory.
	disk        *pebbledisk.Disk
	ready, done chan struct{}
	closed      atomic.Bool

	// These belong to the loop's lock. early holds the requests from before the disk was open.
	early   []drive.DiskRequest
	machine *core.Node
	member  bool
}

// Start listens, opens the data directory and returns. The node then founds,
// joins or returns to its cluster in the background, so wait for whichever of
// [Node.Ready] and [Node.Done] comes first.
func Start(config Config) (*Node, error) {
	if config.Memory && config.Data != "" {
		return nil, errors.New("--data stores on disk and --memory does not: give only one")
	}
	if config.Pprof && config.HTTP == "" {
		return nil, errors.New("--pprof serves profiles on the --http address: give one")
	}
	listen := cmp.Or(config.Listen, DefaultListen)
	listener, err := net.Listen("tcp", listen)
	if err != nil {
		return nil, listenError(listen, err)
	}
	n := &Node{ready: make(chan struct{}), done: make(chan struct{})}
	if err := n.start(&config, listener); err != nil {
		listener.Close()
		n.ports.close()
		n.http.close()
		return nil, err
	}
	return n, nil
}

func (n *Node) start(config *Config, listener net.Listener) (err error) {
	listening := listener.Addr().(*net.TCPAddr)
	settings := config.core(listening)
	if n.ports, err = openPorts(config); err != nil {
		return err
	}
	if n.http, err = openHTTP(config.HTTP); err != nil {
		return err
	}
	if settings.OC32Address, err = n.ports.advertiseOC32(config, listening); err != nil {
		return err
	}
	files, err := shareDescriptors(descriptorLimit(), config)
	if settings.MaxClients = files.clients; err != nil {
		return err
	}
	// A mistake in the flags must not leave a directory behind.
	if err := cmp.Or(config.describeAccess(&settings, listening, n.ports), settings.Validate()); err != nil {
		return err
	}
	if n.certs, err = config.openCertificates(settings.Address); err != nil {
		return err
	}
	log := newEventLog(config.Logger, n.http)
	n.reloader = reloader{secretFile: config.SecretFile, passwordFile: config.PasswordFile, log: log}
	options := transport.Options{Event: log.write, Enabled: log.enabled, Step: n.noteMembership, MaxAccepted: files.accepted}
	if n.certs != nil {
		n.useTLS(&options, log)
	}
	opening := append([]any{"listen", listener.Addr().String(), "advertise", settings.Address}, n.ports.attrs()...)
	if n.http != nil {
		opening = append(opening, "http", n.HTTPAddress())
	}
	if settings.Disk {
		options.Disk = n.submit
	}
	if n.machine, err = core.New(settings, transport.Now()); err != nil {
		return err
	}
	if id := n.machine.ID(); id != "" {
		opening = append(opening, "id", id)
	}
	n.address, options.Accepted = settings.Address, n.machine.Describe
	if n.http != nil {
		options.Took = n.machine.Took
	}
	// The ports are served first, since checking a large directory takes a while.
	// A node that is silent meanwhile could be given up by a recovery.
	n.loop = transport.NewLoop(n.machine, options)
	n.serve(listener, core.Main)
	for _, open := range n.ports {
		n.serve(open.Listener, open.kind)
	}
	if path := cmp.Or(config.Data, DefaultData); settings.Disk {
		opening = append(opening, "data", path)
		err := n.openDisk(pebbledisk.Config{Path: path, MaxMemory: config.MaxMemory, OpenTables: files.tables, Done: n.diskDone, Space: n.diskSpace, Warn: log.warn})
		if err != nil {
			close(log.opened)
			n.loop.Close()
			return err
		}
	}
	log.open(opening...)
	config.warnAbout(&settings, log)
	if n.certs != nil {
		go n.certs.Watch(n.done, log.logger)
	}
	n.serveHTTP(log.logger, config.Pprof)
	go n.finish()
	return nil
}

// submit runs under the loop's lock. Until the disk is open, the core only asks to read its state.
func (n *Node) submit(requests []drive.DiskRequest) {
	if n.disk == nil {
		n.early = append(n.early, requests...)
	} else {
		n.disk.Submit(requests)
	}
}

func (n *Node) openDisk(config pebbledisk.Config) error {
	disk, err := pebbledisk.Open(config)
	if err == nil {
		n.loop.Do(func(drive.Time) {
			n.disk = disk
			disk.Submit(n.early)
		})
	}
	return err
}

func (n *Node) diskDone(results []drive.DiskResult) {
	n.loop.Do(func(now drive.Time) {
		for _, result := range results {
			n.machine.DiskDone(now, result)
		}
	})
}

func (n *Node) diskSpace(space drive.Space) {
	n.loop.Do(func(now drive.Time) { n.machine.DiskSpace(now, space) })
}

// finish releases the data directory once the node has stopped.
func (n *Node) finish() {
	<-n.loop.Done()
	n.loop.Do(func(drive.Time) { n.machine.Close() })
	n.http.close()
	if n.disk != nil && n.Err() == nil && !n.closed.Load() {
		n.disk.Tidy()
	}
	n.closeDisk()
	close(n.done)
}

func (n *Node) closeDisk() {
	if n.disk != nil {
		n.disk.Close()
	}
}

func listenError(address string, err error) error {
	var repetitive *net.OpError
	if errors.As(err, &repetitive) {
		err = repetitive.Err
	}
	return fmt.Errorf("cannot listen on %q: %w", address, err)
}

func (n *Node) noteMembership() {
	if !n.member && n.machine.MapVersion() != 0 {
		n.member = true
		close(n.ready)
	}
}

// Address returns where peers dial the node, with the port that it really got.
func (n *Node) Address() string { return n.address }

// Ready is closed once the node is a member of a cluster. After a restart, it has
// then read itself back; its buckets may still be waiting for other members.
func (n *Node) Ready() <-chan struct{} { return n.ready }

// Done is closed once the node has stopped and its port and directory are free.
func (n *Node) Done() <-chan struct{} { return n.done }

// Err says why the node stopped. It is nil while the node runs, and after a
// clean Shutdown or a Close.
func (n *Node) Err() error { return n.loop.Err() }

// Status returns the cluster as this node sees it, or nil until it is a member.
func (n *Node) Status() (status *admin.Status) {
	n.loop.Do(func(drive.Time) { status = n.machine.Status() })
	return status
}

// Memory returns the bytes of items that the node holds in memory.
func (n *Node) Memory() (bytes int64) {
	n.loop.Do(func(drive.Time) { bytes = n.machine.Memory() })
	return bytes
}

// Shutdown hands the node's buckets over and stops. If ctx ends first, the node
// is closed. A node with a data directory syncs it, and stays a member. One
// without leaves the cluster, and the last of those takes the data with it.
func (n *Node) Shutdown(ctx context.Context) error {
	n.loop.Do(n.machine.Shutdown)
	select {
	case <-n.Done():
		return n.Err()
	case <-ctx.Done():
		n.Close()
		return fmt.Errorf("stopped before the handover was done: %w", context.Cause(ctx))
	}
}

// Close stops the node at once. To the rest of the cluster that is a crash.
func (n *Node) Close() {
	n.closed.Store(true)
	n.loop.Close()
	n.closeDisk()
	<-n.done
}
