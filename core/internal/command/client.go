package command

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/topic"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Login is a connection's standing with the node's password.
type Login interface {
	HasPassword() bool
	// LoggedIn is true from the start on a node that has no password.
	LoggedIn() bool
	// LogInAs reports whether the user and the password are right.
	LogInAs(user, password []byte) bool
}

// Client is what commands know of a connection.
type Client struct {
	Login
	// Spend counts the work of its running request, which it may suspend if that spans turns.
	Spend work.Spend
	// Await makes a request that spans turns sleep until done.
	Await   func(done func() bool)
	ID      int64
	Version resp.Version
	// Remote and Local are the connection's addresses, if the driver has told them.
	Remote, Local string
	// Standalone makes the node look like a server that is not in a cluster.
	Standalone bool
	// Database is that of the keys in its commands. On a shared connection, each request names its own.
	Database keyspace.Database
	// Transaction is nil outside MULTI.
	Transaction *Transaction
	// Waits is nil before its first blocking command.
	Waits Waits
	// Tracking is nil while that is off.
	Tracking *topic.Tracking
	// Subscriptions counts those of each kind.
	Subscriptions [topic.Kinds]int

	// These are set by the client, and only shown.
	Name, Library, LibraryVersion string
	ReadOnly                      bool
	// Last is its latest command, which came at Active. Born is when it connected.
	Last         *Command
	Born, Active time.Duration
}

// Reset undoes what the connection's commands have set.
func (c *Client) Reset() {
	c.Version, c.Transaction, c.Name, c.ReadOnly, c.Database = resp.RESP2, nil, "", false, 0
}

// IsSubscriber reports whether it has any subscription.
func (c *Client) IsSubscriber() bool { return c.Subscriptions != [topic.Kinds]int{} }

// Mode names what the client sees, as HELLO and INFO do.
func (c *Client) Mode() string {
	if c.Standalone {
		return "standalone"
	}
	return "cluster"
}
