package node

import (
	"errors"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/drive"
)

var errStopped = errors.New("this node has stopped")

// Readiness returns nil if stopping any one node of the cluster would be safe
// now, as far as this one can tell. Otherwise it says why not.
func (n *Node) Readiness() (err error) {
	n.loop.Do(func(now drive.Time) { err = n.machine.Readiness(now) })
	if err == nil {
		err = n.health()
	}
	return err
}

// health takes the loop's lock, so a node that hangs does not answer.
func (n *Node) health() error {
	if err := n.Err(); err != nil {
		return err
	}
	select {
	case <-n.loop.Done():
		return errStopped
	default:
		return nil
	}
}

func (n *Node) metrics() (m *core.Metrics) {
	n.loop.Do(func(now drive.Time) { m = n.machine.Metrics(now) })
	return m
}
