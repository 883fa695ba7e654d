package core

import (
	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/protocol"
)

// Port is one of a node's listeners.
type Port uint8

const (
	// Main is the node's own address, for OpenCluster, Valkey's cluster protocol and peers.
	Main = Port(protocol.Main)
	// Standalone looks like one ordinary Valkey server, and forwards inside the cluster.
	Standalone = Port(protocol.Standalone)
	// OC32 serves OpenCluster's 32-bit dialect. Give its address as Config.OC32Address.
	OC32 = Port(protocol.OC32)
	// NMDB serves nmdb's protocol on a stream, and forwards.
	NMDB = Port(protocol.NMDB)
	// NMDBDatagrams serves it to one sender of datagrams. In both directions, the
	// connection has each of those after a big-endian length of 4 bytes that counts itself.
	NMDBDatagrams = Port(protocol.NMDBDatagrams)
)

// AcceptOn registers a connection that came in on another port.
func (n *Node) AcceptOn(now drive.Time, port Port) drive.ConnID {
	n.host.Begin(now)
	return n.server.Accept(protocol.Port(port))
}
