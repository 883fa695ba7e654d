package client

import (
	"context"
	"crypto/tls"
	"net"
	"time"

	"github.com/hashmask-kv/hashmask/core/routing"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Options says how to reach a cluster. Only Addresses is required.
type Options struct {
	// Addresses lists some of its nodes, as host:port. One that is up is enough.
	Addresses []string
	// Database is that of the client's named keys, from 0 to 15. See [Client.WithDatabase].
	Database int

	// Timeout bounds each call with its retries. The default is 5 seconds, and a
	// call's context can shorten it. Of a blocking call it bounds each try, not the wait.
	Timeout time.Duration
	// Silence is how long a node may leave a call unanswered before the client
	// turns to a backup. The default is 1 second.
	Silence time.Duration
	// ConnectTimeout bounds the opening of a connection, with TLS and the
	// password. The default is three times Silence.
	ConnectTimeout time.Duration
	// MaxRetries is how often a call is tried again after a refusal, a redirect
	// or a lost connection. With 0 only Timeout limits that. Negative means never.
	MaxRetries int

	// Password is sent first on each connection.
	Password string
	// TLS, if set, secures each connection. An empty ServerName stands for the
	// host in the node's address.
	TLS *tls.Config

	// Dial opens connections in place of a [net.Dialer], for proxies and socket
	// options. TLS goes on top of it. It excludes the next two fields.
	Dial func(ctx context.Context, network, address string) (net.Conn, error)
	// PreferIP says which of a host name's addresses are tried first.
	PreferIP IPVersion
	// MultipathTCP asks for Multipath TCP, which falls back to plain TCP.
	MultipathTCP bool

	// ListBackups makes [Client.Nodes] list the nodes that hold only backups too.
	ListBackups bool
	// Commands adds to the table by which [Client.Do] routes, or replaces rows.
	Commands []CommandInfo
	// OnEvent gets the client's events in order, on a goroutine of its own, and
	// may use the client. If it falls 1,024 events behind, it misses some.
	OnEvent func(Event)
}

// CommandInfo tells the client where a command's keys are, and whether it writes.
type CommandInfo = routing.CommandInfo

// IPVersion is a version of the Internet Protocol. 0 leaves the choice to the system.
type IPVersion uint8

// The versions.
const (
	IPv4 IPVersion = 4
	IPv6 IPVersion = 6
)

// Durability says when a write on a named key is acknowledged.
type Durability = opencluster.Durability

const (
	// DefaultDurability is the node's --durability, which is normally Replicated.
	DefaultDurability = opencluster.DefaultDurability
	// Async acknowledges once the primary has the write. A failover may lose it.
	Async = opencluster.Async
	// Replicated acknowledges once every in-sync copy has the write.
	Replicated = opencluster.Replicated
	// Synced acknowledges once every in-sync copy that has a disk has synced it.
	Synced = opencluster.Synced
)

// WithDurability returns a view of the client whose writes on named keys have a
// durability. It is cheap enough to make for one call. It shares the client's
// connections, so closing either closes both.
func (c *Client) WithDurability(durability Durability) *Client {
	return &Client{driver: c.driver, durability: durability, database: c.database}
}

// WithDatabase returns a view of the client, as [Client.WithDurability] does, whose named keys
// are those of a database. Database 0 is spread over the cluster. Each of 1 to 15 lives whole in
// one slot, so a command, a transaction or a script may use any of its keys, and [Client.Do] takes
// SCAN, DBSIZE and FLUSHDB there. With any other number, the view's calls on named keys fail.
//
// Locks, hashed items and channels belong to no database.
func (c *Client) WithDatabase(database int) *Client {
	return &Client{driver: c.driver, durability: c.durability, database: database}
}
