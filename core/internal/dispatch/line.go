package dispatch

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/line"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

func (c *Conn) isBehind(at line.Place) bool { return c.line.IsBehind(&c.standing, at) }

func (c *Conn) queueAt(at line.Place) {
	if c.line.Join(&c.standing, at) {
		c.sessions.Stir()
	}
}

// StopWaiting implements [session.Commands]. A place that nobody tries would hold up all behind it.
func (c *Conn) StopWaiting() { c.leaveLine() }

func (c *Conn) leaveLine() {
	if c.line.Leave(&c.standing) {
		c.sessions.Stir()
	}
}

// usher stands in for a Tx while a request names its keys, and puts it in line at the first
// that it cannot have. Without a Tx it only looks at the line, and may take turns.
type usher struct {
	keyspace.Tx
	conn   *Conn
	leaf   hashmask.Leaf
	queued bool
}

func (u *usher) Resident(space store.Space, key []byte) bool {
	if u.queued {
		return false
	}
	c, resident := u.conn, true
	if cost := work.Item + work.OfBytes(len(key)); u.Tx == nil {
		c.Session.Spend(cost)
	} else {
		u.Spend(cost)
		resident = u.Tx.Resident(space, key)
	}
	at := line.Place{Leaf: u.leaf, Space: space, Key: string(key)}
	if u.queued = !resident && u.Tx.Blocked() || c.isBehind(at); u.queued {
		c.queueAt(at)
	}
	return resident && !u.queued
}

func (u *usher) Blocked() bool { return u.queued }
