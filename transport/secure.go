package transport

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// shakeHands admits a connection once its TLS handshake is done. It needs the
// lock, and leaves the work to a goroutine, so that a slow one holds up no other.
func (l *Loop) shakeHands(conn *tls.Conn, accept func(drive.Time) drive.ConnID) {
	place := l.descriptors.handshakes.PushBack(conn)
	go func() {
		ctx, cancel := context.WithTimeout(l.stopping, handshakeTimeout)
		defer cancel()
		err := inTurns(conn, func() error { return conn.HandshakeContext(ctx) })
		l.mu.Lock()
		isEvicted := place.Value == nil
		if l.descriptors.handshakes.Remove(place); err == nil && !isEvicted {
			l.admitAndUnlock(conn, false, accept)
			return
		}
		// A probe that connects and leaves is not worth a line.
		now := Now().Mono
		if err != nil && !errors.Is(err, io.EOF) && !l.stopped && now >= l.quietUntil {
			l.quietUntil = now + warningPause
			l.events.push(drive.Event{Level: drive.Warn, Name: "TLS handshake failed", Attrs: []any{"remote", conn.RemoteAddr().String(), "cause", err.Error()}})
		}
		l.mu.Unlock()
		hangUp(conn)
	}()
}

// hangUp frees a descriptor at once. TLS would first wait to say goodbye.
func hangUp(conn net.Conn) {
	if secure, isTLS := conn.(*tls.Conn); isTLS {
		conn = secure.NetConn()
	}
	conn.Close()
}
