package transport

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// Serve takes over a listener and returns at once. For each connection, accept
// runs under the lock and returns the machine's name for it. The listener is
// closed when the loop stops. The machine hears of a [tls.Conn] after its handshake.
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
	_, isOwn := listener.(*net.TCPListener)
	for l.stopping.Err() == nil {
		accepted, err := listener.Accept()
		switch {
		case err == nil:
			pause = 0
			l.admit(accepted, isOwn, accept)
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

func (l *Loop) admit(accepted net.Conn, isOwn bool, accept func(drive.Time) drive.ConnID) {
	l.mu.Lock()
	var evicted net.Conn
	fits := true
	if hasDescriptor(accepted) {
		evicted, fits = l.makeRoom()
	}
	switch secure, isTLS := accepted.(*tls.Conn); {
	case !fits:
		l.mu.Unlock()
		evicted = accepted
	case isTLS:
		l.shakeHands(secure, accept)
		l.mu.Unlock()
	default:
		l.admitAndUnlock(accepted, isOwn, accept)
	}
	// The descriptor has to be free before the next one is taken.
	if evicted != nil {
		hangUp(evicted)
	}
}

func hasDescriptor(accepted net.Conn) bool {
	_, isSender := accepted.(*sender)
	return !isSender
}

func (l *Loop) admitAndUnlock(accepted net.Conn, isOwn bool, accept func(drive.Time) drive.ConnID) {
	if l.stopped {
		l.mu.Unlock()
		hangUp(accepted)
		return
	}
	c := l.newConn(accept(Now()))
	if c.counted = hasDescriptor(accepted); c.counted {
		l.descriptors.admitted++
	}
	if l.options.Accepted != nil {
		l.options.Accepted(c.id, accepted.RemoteAddr().String(), accepted.LocalAddr().String())
	}
	if secure, isTLS := accepted.(*tls.Conn); isTLS && l.options.Secured != nil {
		l.options.Secured(c.id, secure.ConnectionState())
	}
	c.attach(accepted, isOwn)
	l.settleAndUnlock()
}

func (l *Loop) warn(name string, attrs ...any) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.stopped {
		l.events.push(drive.Event{Level: drive.Warn, Name: name, Attrs: attrs})
	}
}
