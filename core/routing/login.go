package routing

import (
	"errors"

	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// ErrUnauthorized is in the Err of a call that a node turned down for a wrong or
// missing password. Such a call is not tried again.
var ErrUnauthorized = errors.New("not authorized")

// What an obstacle says of a node that does not let the client in.
const (
	needsPassword = "needs a password"
	wrongPassword = "refused the password"
)

// hearLogin takes the reply to Auth. Whatever else that says, the reply to
// WatchMap shows whether the node serves the client.
func (l *link) hearLogin(f opencluster.Frame) error {
	l.owed--
	v, err := judge(f)
	if err == nil && v.predicate == needsPassword {
		l.deny(wrongPassword)
	}
	return err
}

// deny ends a link that was not let in, and the calls that depend on its node.
func (l *link) deny(predicate string) {
	s, c := l.server, l.server.client
	for k := range c.byAge.all() {
		if k.link == nil && (k.server == s || k.Address == "" && (c.routes == nil || k.primary == s)) {
			c.giveUp(k, obstacle{s.address, predicate}.err())
		}
	}
	l.abort(predicate)
}
