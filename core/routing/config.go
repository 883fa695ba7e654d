package routing

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// The values that a zero field of Config stands for.
const (
	DefaultTimeout = 5 * time.Second
	DefaultSilence = time.Second
)

// longestWait stands in for any longer time, so that deadlines cannot overflow.
const longestWait = 10 * 365 * 24 * time.Hour

// Config describes a client.
type Config struct {
	// Seed is the source of all the client's randomness, and of the identity by
	// which nodes know its writes. No two clients of a cluster may share one.
	Seed uint64
	// Addresses lists nodes to ask for the map, as host:port.
	Addresses []string
	// Timeout bounds a call's whole life, with its retries.
	Timeout time.Duration
	// Silence is how long a node may leave a request unanswered before the
	// client turns to a backup.
	Silence time.Duration
	// ConnectTimeout is how long a new connection has to bring the node's first
	// answer. The default is three times Silence.
	ConnectTimeout time.Duration
	// MaxRetries is how often a call is tried again after a refusal, a redirect or
	// a lost connection. With 0 only Timeout limits that. Negative means never.
	MaxRetries int
	// Password, if set, is sent first on each connection.
	Password string
	// Events makes the client keep events, which [Client.Events] must then collect.
	Events bool
}

func (c *Config) validate() error {
	switch {
	case len(c.Addresses) == 0:
		return errors.New("give the address of at least one node")
	case len(c.Addresses) > limits.Members:
		return fmt.Errorf("%d addresses are more than a cluster has nodes (%d)", len(c.Addresses), limits.Members)
	case c.Timeout < 0:
		return fmt.Errorf("the timeout is %v, but must be positive", c.Timeout)
	case c.Silence < 0:
		return fmt.Errorf("the silence is %v, but must be positive", c.Silence)
	case c.ConnectTimeout < 0:
		return fmt.Errorf("the connect timeout is %v, but must be positive", c.ConnectTimeout)
	}
	for _, address := range c.Addresses {
		if err := checkAddress(address); err != nil {
			return err
		}
	}
	return nil
}

// checkAddress also keeps out what could not be shown in an error.
func checkAddress(address string) error {
	colon := strings.LastIndexByte(address, ':')
	port, err := strconv.ParseUint(address[colon+1:], 10, 16)
	unfit := func(r rune) bool { return r <= ' ' || r > '~' || r == '/' }
	if colon < 0 || err != nil || port == 0 || len(address) > limits.Address || strings.ContainsFunc(address, unfit) {
		return fmt.Errorf("the address %.80q must be host:port, with a port from 1 to 65535", address)
	}
	return nil
}
