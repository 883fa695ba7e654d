package host

// Memory returns the bytes that the connection's input and output tie up. The
// driver may keep a buffer until all of it has left, so its share is the most
// that it has had since it last had nothing.
func (c *Conn) Memory() (input, output int) {
	return cap(c.in.buf), c.queue.Len() + cap(c.Out) + c.peakInFlight
}

// Trim lets go of the empty buffers that are larger than size.
func (c *Conn) Trim(size int) {
	if len(c.in.buf) == 0 && cap(c.in.buf) > size {
		c.in.buf = nil
	}
	if len(c.Out) == 0 && cap(c.Out) > size {
		c.Out = nil
	}
}

// Offer gives the handler a whole message from inside another handler's Receive.
func (c *Conn) Offer(message []byte) {
	c.feed(message)
	c.feeding = true
}
