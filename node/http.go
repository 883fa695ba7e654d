package node

import (
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/node/internal/monitor"
	"github.com/hashmask-kv/hashmask/web/dashboard"
)

const (
	// recentEvents is how many events the dashboard's log reaches back.
	recentEvents = 256
	// httpConnections keeps a flood on this port from taking the node's descriptors.
	httpConnections = 256
	httpTimeout     = 30 * time.Second
)

// httpPort is the server of Config.HTTP. A nil one is off.
type httpPort struct {
	listener net.Listener
	server   http.Server

	mutex  sync.Mutex
	events []dashboard.Event
	// connections has the oldest first.
	connections []net.Conn
}

func openHTTP(address string) (*httpPort, error) {
	if address == "" {
		return nil, nil
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("--http: %w", listenError(address, err))
	}
	p := &httpPort{listener: listener}
	p.server.ReadTimeout, p.server.WriteTimeout, p.server.MaxHeaderBytes = httpTimeout, httpTimeout, 32<<10
	p.server.ConnState = p.count
	return p, nil
}

// count makes room by closing the oldest connection, so that idle ones cannot shut out a health check.
func (p *httpPort) count(conn net.Conn, state http.ConnState) {
	if oldest := p.track(conn, state); oldest != nil {
		oldest.Close()
	}
}

func (p *httpPort) track(conn net.Conn, state http.ConnState) (displaced net.Conn) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	switch state {
	case http.StateClosed:
		p.connections = slices.DeleteFunc(p.connections, func(c net.Conn) bool { return c == conn })
	case http.StateNew:
		if len(p.connections) == httpConnections {
			displaced = p.connections[0]
			p.connections = slices.Delete(p.connections, 0, 1)
		}
		p.connections = append(p.connections, conn)
	}
	return displaced
}

// serveHTTP is where every path of the port is routed.
func (n *Node) serveHTTP(logger *slog.Logger, profiles bool) {
	p := n.http
	if p == nil {
		return
	}
	mux := http.NewServeMux()
	mux.Handle("/", dashboard.New(dashboard.Source{Status: n.Status, Events: p.recent}))
	monitor.Register(mux, monitor.Node{Metrics: n.metrics, Health: n.health, Readiness: n.Readiness})
	if profiles {
		monitor.RegisterProfiles(mux)
	}
	p.server.Handler, p.server.ErrorLog = mux, slog.NewLogLogger(logger.Handler(), slog.LevelWarn)
	go func() { _ = p.server.Serve(p.listener) }()
}

// wants reports whether the dashboard shows events of a level, whatever the logger does.
func (p *httpPort) wants(level drive.Level) bool { return p != nil && level >= drive.Info }

func (p *httpPort) remember(event drive.Event) {
	if !p.wants(event.Level) {
		return
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if len(p.events) == recentEvents {
		p.events = slices.Delete(p.events, 0, 1)
	}
	p.events = append(p.events, dashboard.Event{At: time.Now(), Event: event})
}

func (p *httpPort) recent() []dashboard.Event {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return slices.Clone(p.events)
}

func (p *httpPort) close() {
	if p != nil {
		p.server.Close()
		// The server may not have begun to serve it.
		p.listener.Close()
	}
}

// HTTPAddress returns where Config.HTTP listens, with the port that it really
// got, or nothing if it is off.
func (n *Node) HTTPAddress() string {
	if n.http == nil {
		return ""
	}
	return n.http.listener.Addr().String()
}
