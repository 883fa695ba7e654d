package transport

import "net"

// socket is a connection's way to the network. All but write need the loop's lock.
type socket interface {
	// read starts to deliver the input, or goes on with that after a pause.
	read()
	// write sends a prefix of data, which may be empty, without waiting.
	write(data []byte) (int, error)
	// writeLater goes on with the connection's write whenever the socket takes more.
	writeLater()
	closeWrite()
	// close calls done once the descriptor is free.
	close(done func())
}

// attach gives a connection its socket. The poller takes only what nobody else may still close.
func (c *conn) attach(opened net.Conn, isOwn bool) {
	if isOwn {
		c.socket = c.loop.poll(c, opened)
	}
	if c.socket == nil {
		c.socket = newBlocking(c, opened)
	}
	c.socket.read()
	c.advance()
}
