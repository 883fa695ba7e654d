package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/transport"
)

// Node is a running node. It is safe for concurrent use.
type Node struct {
	address string
	loop    *transport.Loop
	ready   chan struct{}

	// These two belong to the loop's lock.
	machine *core.Node
	member  bool
}

// Start listens and returns. The node then founds or joins its cluster in the
// background, so wait for whichever of [Node.Ready] and [Node.Done] comes first.
func Start(config Config) (*Node, error) {
	if !config.Memory && !config.Witness {
		return nil, errors.New("this version cannot store on disk: pass --memory to keep the data in memory only")
	}
	listen := cmp.Or(config.Listen, DefaultListen)
	listener, err := net.Listen("tcp", listen)
	if err != nil {
		return nil, listenError(listen, err)
	}
	settings := config.core(listener.Addr().(*net.TCPAddr))
	machine, err := core.New(settings, transport.Now())
	if err != nil {
		listener.Close()
		return nil, err
	}
	n := &Node{address: settings.Address, machine: machine, ready: make(chan struct{})}
	log := openLog(config.Logger, "listen", listener.Addr().String(), "advertise", n.address, "id", machine.ID())
	n.loop = transport.NewLoop(machine, transport.Options{Event: log.write, Enabled: log.enabled, Step: n.noteMembership})
	n.loop.Serve(listener, machine.Accept)
	return n, nil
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

// Ready is closed once the node is a member of a cluster.
func (n *Node) Ready() <-chan struct{} { return n.ready }

// Done is closed once the node has stopped and its port is free.
func (n *Node) Done() <-chan struct{} { return n.loop.Done() }

// Err says why the node stopped. It is nil while the node runs, and after a
// clean Shutdown or a Close.
func (n *Node) Err() error { return n.loop.Err() }

// Status returns the cluster as this node sees it, or nil until it is a member.
func (n *Node) Status() (status *admin.Status) {
	n.loop.Do(func(drive.Time) { status = n.machine.Status() })
	return status
}

// Shutdown hands the node's buckets over, leaves the cluster and stops. If ctx
// ends first, the node is closed. The last node takes the data with it.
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
func (n *Node) Close() { n.loop.Close() }
