package admission

import (
	"container/list"
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// Control keeps count of all of a node's connections.
type Control struct {
	host *host.Host
	// password is a digest, or nil if there is none.
	password   *[sha256.Size]byte
	maxClients int

	clients, peers int
	// newcomers has the State of each, oldest first.
	newcomers list.List
	// quietUntil is when each kind of warning may next be given.
	quietUntil map[event.Kind]time.Duration
}

// New returns a control that makes clients log in, unless password is empty.
func New(h *host.Host, password string, maxClients int) *Control {
	c := &Control{host: h, maxClients: maxClients, quietUntil: map[event.Kind]time.Duration{}}
	c.SetPassword(password)
	return c
}

// SetPassword applies to the logins that follow. An empty one changes nothing.
func (c *Control) SetPassword(password string) {
	if password != "" {
		c.password = new(sha256.Sum256([]byte(password)))
	}
}

// Register returns the state of a connection that is not counted yet. dismiss has
// to end the connection, and to call Leave.
func (c *Control) Register(dismiss func(Dismissal)) State {
	return State{control: c, dismiss: dismiss, loggedIn: c.password == nil}
}

// accepts compares digests, which hides the length too. Without a password, any is right.
func (c *Control) accepts(password []byte) bool {
	digest := sha256.Sum256(password)
	return c.password == nil || hmac.Equal(digest[:], c.password[:])
}

func (c *Control) oldestNewcomer() *State { return c.newcomers.Front().Value.(*State) }

func (c *Control) isCrowded() bool {
	return c.clients+c.newcomers.Len() > c.maxClients+limits.Newcomers
}

// Tick dismisses the newcomers whose time is up, or makes clients of them.
func (c *Control) Tick() {
	for c.newcomers.Len() > 0 {
		switch s := c.oldestNewcomer(); {
		case c.host.Now-s.since < limits.LoginTime:
			return
		case !s.mayRunAll(), s.handshaking:
			s.dismissForNoLogin(fmt.Sprint(limits.LoginTime))
		case !s.becomeClient():
			s.DismissForNoRoom()
		}
	}
}

// CheckBounds says so if there are too many connections.
func (c *Control) CheckBounds() error {
	if c.clients > c.maxClients || c.isCrowded() {
		return fmt.Errorf("there are %d clients and %d newcomers, over the limit of %d clients", c.clients, c.newcomers.Len(), c.maxClients)
	}
	return nil
}
