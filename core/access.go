package core

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	"github.com/hashmask-kv/hashmask/core/internal/proof"
	"github.com/hashmask-kv/hashmask/core/internal/protocol"
)

// Newcomers is how many connections a node keeps beyond Config.MaxClients, while
// it finds out whether they are peers.
const Newcomers = limits.Newcomers

// Certify says that a connection, which has just been accepted, showed a verified
// certificate. That is a login. One that may also serve is a node's.
func (n *Node) Certify(conn drive.ConnID, mayServe bool) { n.server.Certify(conn, mayServe) }

func (c *Config) maxClients() int        { return cmp.Or(c.MaxClients, DefaultMaxClients) }
func (c *Config) maxClientMemory() int64 { return cmp.Or(c.MaxClientMemory, DefaultMaxClientMemory) }

func (c *Config) access(random *rand.Rand) protocol.Access {
	key := c.Secret
	if key == "" && !c.MutualTLS {
		key = c.Password
	}
	access := protocol.Access{
		Secret: proof.New(key, mesh.Protocols(), random), MutualTLS: c.MutualTLS, Password: c.Password,
		MaxClients: c.maxClients(), MaxMemory: c.maxClientMemory(),
	}
	for _, port := range c.Open {
		access.Open = append(access.Open, protocol.Port(port))
	}
	return access
}

// validateAccess never quotes a secret.
func (c *Config) validateAccess() error {
	switch {
	case c.Secret != "" && len(c.Secret) < limits.MinSecret:
		return fmt.Errorf("the secret in --secret-file is shorter than %d bytes; make one with: openssl rand -hex 32", limits.MinSecret)
	case len(c.Secret) > limits.Password:
		return fmt.Errorf("the secret in --secret-file is longer than the limit of %d bytes", limits.Password)
	case len(c.Password) > limits.Password:
		return fmt.Errorf("the password in --password-file is longer than the limit of %d bytes", limits.Password)
	case c.Secret != "" && c.Secret == c.Password:
		return errors.New("--secret-file and --password-file hold the same text, so any client could act as a node")
	case c.MaxClients < 0 || c.MaxClients > 1<<30:
		return fmt.Errorf("--max-clients is %d, but must be from 1 to %d", c.MaxClients, 1<<30)
	case c.MaxClientMemory < 0:
		return fmt.Errorf("--max-client-memory is %d, but must be positive", c.MaxClientMemory)
	}
	var missing []string
	if c.Secret == "" && !c.MutualTLS {
		missing = append(missing, "--secret-file FILE (or --tls-cert, --tls-key and --tls-ca) for its peers")
	}
	if c.Password == "" {
		missing = append(missing, "--password-file FILE for its clients")
	}
	if c.Exposed == "" || c.Insecure || missing == nil {
		return nil
	}
	return fmt.Errorf("%s is not a loopback address, so this node needs %s; or pass --insecure to trust everyone who can reach it",
		c.Exposed, strings.Join(missing, " and "))
}
