package forward

import (
	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/host"
)

// pipe is a node's connection to itself. It has a host of its own and is that
// one's driver, so both ends are ordinary connections.
type pipe struct {
	// serve sets the Handler of the far end.
	serve     func(*host.Conn)
	host      *host.Host
	near, far *host.Conn
}

func (p *pipe) open(near host.Handler) *host.Conn {
	if p.far != nil {
		p.far.Abort()
	}
	p.host = host.New(drive.Time{})
	p.near, p.far = p.host.Accept(), p.host.Accept()
	p.near.Handler = near
	p.serve(p.far)
	return p.near
}

// pump delivers what either end has sent, and reports whether there was anything.
func (p *pipe) pump() bool {
	if p.host == nil {
		return false
	}

	moved := p.deliver(p.near, p.far)
	moved = p.deliver(p.far, p.near) || moved
	if p.far.IsClosed() {
		p.near.Abort()
	}
	return moved
}

// deliver hands over whole frames, so what is buffered is only what has to wait.
func (p *pipe) deliver(from, to *host.Conn) bool {
	if len(from.Out) == 0 || to.Buffered() >= maxOutput {
		return false
	}
	data := from.Out
	from.Out = nil
	p.host.Receive(drive.Time{}, to.ID, data)
	p.host.Wrote(drive.Time{}, from.ID, 0)
	return true
}
