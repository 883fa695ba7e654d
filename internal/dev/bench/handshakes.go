package main

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"runtime"
	"strconv"
	"sync"
	"syscall"
	"time"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/testcert"
)

// handshakesCommand, as the first argument, makes this program the clients of a storm.
const handshakesCommand, handshakesTimeout = "storm-clients", 30 * time.Second

// shakeHands takes a port on loopback, a number of clients and an identity's directory.
// It prints how many were served, and the nanoseconds until all had their outcome.
func shakeHands(args []string) error {
	if len(args) != 3 {
		return fmt.Errorf("usage: bench %s PORT COUNT DIRECTORY", handshakesCommand)
	}
	port, portErr := strconv.ParseUint(args[0], 10, 16)
	count, countErr := strconv.ParseUint(args[1], 10, 16)
	id, err := testcert.Load(args[2])
	if err := errors.Join(portErr, countErr, err); err != nil {
		return err
	}
	// Real clients have processors of their own. These take at most one from the nodes.
	runtime.GOMAXPROCS(1)
	id.Config.ServerName = "127.0.0.1"
	g := &gate{address: rig.Loopback(int(port)), open: make(chan struct{})}
	conns, outcomes := make([]gatedConn, count), make(chan error)
	for i := range conns {
		conns[i].gate = g
		g.ready.Add(1)
		go func() { outcomes <- ping(tls.Client(&conns[i], id.Config)) }()
	}
	g.ready.Wait()
	start, served := time.Now(), 0
	close(g.open)
	for range conns {
		switch err := <-outcomes; {
		case err == nil:
			served++
		case !isHangUp(err):
			return err
		}
	}
	if served == 0 {
		return errors.New("the node served none of the connections")
	}
	fmt.Println(served, int64(time.Since(start)))
	// Every connection lasts to the end.
	runtime.KeepAlive(conns)
	return nil
}

// isHangUp tells of a node that has closed a connection, as it may when too many handshakes are under way.
func isHangUp(err error) bool {
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, syscall.ECONNRESET) || errors.Is(err, syscall.EPIPE)
}

// ping shows that the node too has finished the handshake.
func ping(conn net.Conn) error {
	if _, err := conn.Write(resp.AppendCommand(nil, "PING")); err != nil {
		return err
	}
	pong := resp.AppendSimple(nil, "PONG")
	return expectBytes(conn, pong, make([]byte, len(pong)))
}

// gate holds clients back until each has worked out its first message, so that all of those arrive together.
type gate struct {
	address string
	ready   sync.WaitGroup
	open    chan struct{}
}

// gatedConn is dialled at its first write.
type gatedConn struct {
	net.Conn
	gate *gate
}

func (c *gatedConn) Write(p []byte) (n int, err error) {
	if c.Conn == nil {
		c.gate.ready.Done()
		<-c.gate.open
		if c.Conn, err = net.DialTimeout("tcp", c.gate.address, handshakesTimeout); err != nil {
			return 0, err
		}
		if err := c.SetDeadline(time.Now().Add(handshakesTimeout)); err != nil {
			return 0, err
		}
	}
	return c.Conn.Write(p)
}
