package forward

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/host"
)

// pipe is a node's connection to itself. Both ends are ordinary connections.
type pipe struct{ near, far *host.Conn }

func (f *Forwarder) openPipe(handler host.Handler) *host.Conn {
	near, far := f.host.Pair()
	near.Handler, f.pipes = handler, append(f.pipes, pipe{near, far})
	f.serve(far)
	return near
}

func (p pipe) isDue() bool {
	return p.near.CanDeliver() || p.far.CanDeliver() || p.near.IsClosed() || p.far.IsDrained()
}

// pump delivers some of what each end has sent, and reports whether there was anything.
func (f *Forwarder) pump() (moved bool) {
	for i := 0; i < len(f.pipes) && (!moved || !f.host.Work.Spent()); i++ {
		f.nextPipe = (f.nextPipe + 1) % len(f.pipes)
		p := f.pipes[f.nextPipe]
		if !p.isDue() {
			continue
		}
		moved = true
		p.near.Deliver()
		if p.far.Deliver(); p.near.IsClosed() || p.far.IsDrained() {
			f.pipes = slices.Delete(f.pipes, f.nextPipe, f.nextPipe+1)
			p.near.Abort()
			p.far.Abort()
		}
	}
	return moved
}
