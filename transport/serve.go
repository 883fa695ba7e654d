package transport

import (
	"context"
	"errors"
	"net"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// Serve takes over a listener and returns at once. For each connection, accept
// runs under the lock and returns the machine's name for it. The listener is
// closed when the loop stops.
func (l *Loop) Serve(listener net.Listener, accept func(drive.Time) drive.ConnID) {
	l.mu.Lock()
	if l.stopped {
		l.mu.Unlock()
		listener.Close()
		return
	}
	l.sockets.Add(1)
	l.mu.Unlock()
	context.AfterFunc(l.stopping, func() {
		listener.Close()
		l.sockets.Done()
	})
	go l.listen(listener, accept)
}

func (l *Loop) listen(listener net.Listener, accept func(drive.Time) drive.ConnID) {
	var pause time.Duration
	for l.stopping.Err() == nil {
		accepted, err := listener.Accept()
		switch {
		case err == nil:
			pause = 0
			l.admit(accepted, accept)
		case errors.Is(err, net.ErrClosed):
			return
		default:
			// Running out of descriptors passes, and those who are connected are served meanwhile.
			if pause == 0 {
				l.warn("cannot accept connections", "error", err.Error())
			}
			pause = min(max(2*pause, minAcceptPause), maxAcceptPause)
			time.Sleep(pause)
		}
	}
}

func (l *Loop) admit(accepted net.Conn, accept func(drive.Time) drive.ConnID) {
	socket := newSocket(accepted)
	l.mu.Lock()
	if l.stopped {
		l.mu.Unlock()
		accepted.Close()
		return
	}
	c := l.newConn(accept(Now()))
	c.socket = socket
	if l.options.Accepted != nil {
		l.options.Accepted(c.id, accepted.RemoteAddr().String(), accepted.LocalAddr().String())
	}
	l.settleAndUnlock()
	go c.read()
}

func (l *Loop) warn(name string, attrs ...any) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.stopped {
		l.events.push(drive.Event{Level: drive.Warn, Name: name, Attrs: attrs})
	}
}
