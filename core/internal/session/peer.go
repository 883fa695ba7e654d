package session

import (
	"fmt"

	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/proof"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// introduce serves a connection's first bytes, until it is known who sends them.
func (c *session) introduce(data []byte) (used int) {
	if c.protocol == undecided {
		c.protocol = protocolOf(data)
	}
	if c.protocol == peerHandshake {
		c.become(newcomer)
		used = c.meetPeer(data)
		c.settle()
	}
	if c.protocol == undecided || c.protocol == peerHandshake && used == 0 || used == len(data) || c.gone {
		return used
	}
	return used + c.Receive(data[used:])
}

// whyNoPeer says what the connection has yet to show before it may speak as a peer, if anything.
func (c *session) whyNoPeer() string {
	switch d := &c.set.door; {
	case c.piped:
	case d.MutualTLS && !c.pass.serves:
		return "a peer has to show a node's certificate: start it with --tls-cert, --tls-key and --tls-ca"
	case d.Secret != nil && !c.pass.proven:
		return "a peer has to prove the cluster secret: start it with the same --secret-file and --password-file"
	}
	return ""
}

// meetPeer takes one whole frame of a handshake, so that the lobby bounds a slow one.
func (c *session) meetPeer(data []byte) int {
	f, n, err := opencluster.Decode(data, limits.Handshake)
	switch why := c.whyNoPeer(); {
	case err != nil:
		c.refusePeer(f, fmt.Sprintf("the handshake is longer than the limit of %d bytes", limits.Handshake))
	case n == 0:
	case c.pass.exchange != nil:
		return c.verify(f, n, data[n:])
	case f.Command == proof.Challenge && (c.pass.serves || !c.set.door.MutualTLS):
		c.challenge(f)
	case why != "":
		c.refusePeer(f, why)
	case c.set.door.peers >= limits.PeerLinks:
		c.refusePeer(f, fmt.Sprintf("this node has the limit of %d connections from peers", limits.PeerLinks))
	case f.Command == peerHello:
		c.set.forget(c)
		c.set.backend.AdoptPeer(c.conn)
		return 0
	case f.Command == forward.Hello:
		c.admitPeer()
		c.relayHello(f)
	case f.Command == opencluster.ServerHello:
		c.admitPeer()
		c.serverHello(f)
	default:
		c.refusePeer(f, "this command does not open a connection between peers")
	}
	return n
}

func (c *session) admitPeer() {
	if c.protocol, c.client.LoggedIn = openCluster, true; c.piped {
		c.become(uncounted)
	} else {
		c.become(peer)
	}
}

func (c *session) challenge(f opencluster.Frame) {
	secret := c.set.door.Secret
	if secret == nil {
		c.refusePeer(f, "this node has no cluster secret")
		return
	}
	var err error
	if c.conn.Out, c.pass.exchange, err = secret.Answer(c.conn.Out, f); err != nil {
		c.refusePeer(f, err.Error())
	}
}

// verify serves the frame that a proof vouches for, and vouches for the answer.
func (c *session) verify(f opencluster.Frame, n int, following []byte) int {
	exchange := c.pass.exchange
	opening, err := exchange.Verify(f, following)
	if err != nil {
		c.refusePeer(f, err.Error())
	}
	if opening == nil {
		return 0
	}
	start := len(c.conn.Out)
	c.pass.exchange, c.pass.proven = nil, true
	c.conn.Offer(opening)
	c.conn.Out = exchange.Vouch(c.conn.Out, start, f)
	c.conn.Flush()
	return n + len(opening)
}

func (c *session) refusePeer(f opencluster.Frame, why string) {
	c.warn(event.StrangerRefused, "cause", why)
	c.conn.Out = opencluster.AppendFailInfo(c.conn.Out, f, opencluster.CodeNotAPeer, why)
	c.conn.Close()
}
