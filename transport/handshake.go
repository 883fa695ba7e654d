package transport

import (
	"crypto/tls"
	"net"
	"runtime"
)

// handshakeTurns has a place for each handshake that may compute at once. The
// other half of the processors is for those who are connected.
var handshakeTurns = make(chan struct{}, max(1, runtime.GOMAXPROCS(0)/2))

// TLS is [tls.NewListener] for [Loop.Serve], whose handshakes take turns at the
// processor. Thousands at once would otherwise keep every other goroutine waiting.
func TLS(plain net.Listener, config *tls.Config) net.Listener {
	return tls.NewListener(patientListener{plain}, config)
}

type patientListener struct{ net.Listener }

// Accept leaves connections with the kernel while earlier ones wait for their turn.
func (l patientListener) Accept() (net.Conn, error) {
	handshakeTurns <- struct{}{}
	<-handshakeTurns
	accepted, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return &turnTaker{Conn: accepted}, nil
}

// turnTaker lies under TLS. During the handshake it has a turn from each read to
// the next read or write, so a slow client never has one while it is waited for.
type turnTaker struct {
	net.Conn
	shaking, hasTurn bool
}

// inTurns runs a handshake.
func inTurns(conn *tls.Conn, shake func() error) error {
	if t, takesTurns := conn.NetConn().(*turnTaker); takesTurns {
		t.shaking = true
		defer func() {
			t.endTurn()
			t.shaking = false
		}()
	}
	return shake()
}

func (t *turnTaker) Read(p []byte) (int, error) {
	t.endTurn()
	n, err := t.Conn.Read(p)
	if t.shaking && n > 0 {
		handshakeTurns <- struct{}{}
		t.hasTurn = true
	}
	return n, err
}

func (t *turnTaker) Write(p []byte) (int, error) {
	t.endTurn()
	return t.Conn.Write(p)
}

func (t *turnTaker) endTurn() {
	if t.hasTurn {
		t.hasTurn = false
		<-handshakeTurns
	}
}
