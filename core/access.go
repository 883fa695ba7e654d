package core

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/proof"
	"github.com/hashmask-kv/hashmask/core/internal/protocol"
)

// Newcomers is how many connections a node keeps beyond Config.MaxClients, while
// it finds out whether they are peers.
const Newcomers = limits.Newcomers

// Certify says that a connection, which has just been accepted, showed a verified
// certificate. That is a login. One that may also serve is a node's.
func (n *Node) Certify(conn drive.ConnID, mayServe bool) { n.server.Certify(conn, mayServe) }

// ReplaceCredentials puts a new Config.Secret and Config.Password in force for the
// handshakes and logins that follow. Connections that are let in already stay. It is an input.
//
// An empty text keeps the old one, and so does an unfit one, which the error names.
// A node that started without one of the two cannot be given it.
func (n *Node) ReplaceCredentials(now drive.Time, secret, password string) error {
	n.host.Begin(now)
	c := &n.config
	secret, secretErr := replacement("secret", c.Secret, secret, checkSecret)
	password, passwordErr := replacement("password", c.Password, password, checkPassword)
	if err := checkDistinct(secret, password); err != nil {
		return errors.Join(secretErr, passwordErr, err)
	}
	if secret != c.Secret {
		n.host.Report(event.SecretChanged)
	}
	if password != c.Password {
		n.host.Report(event.PasswordChanged)
	}
	c.Secret, c.Password = secret, password
	n.mesh.Secret.Replace(c.peerKey())
	n.server.SetPassword(password)
	return errors.Join(secretErr, passwordErr)
}

// replacement returns the text that is to be in force, and why that is not the offered one.
func replacement(name, current, offered string, check func(string) error) (string, error) {
	switch err := check(offered); {
	case offered == "":
		return current, nil
	case current == "":
		return current, fmt.Errorf("this node started without a %s, and needs a restart to take one", name)
	case err != nil:
		return current, err
	}
	return offered, nil
}

func (c *Config) maxClients() int        { return cmp.Or(c.MaxClients, DefaultMaxClients) }
func (c *Config) maxClientMemory() int64 { return cmp.Or(c.MaxClientMemory, DefaultMaxClientMemory) }

// peerKey is what peers prove, if anything.
func (c *Config) peerKey() string {
	if c.Secret == "" && !c.MutualTLS {
		return c.Password
	}
	return c.Secret
}

func (c *Config) access(secret *proof.Secret) protocol.Access {
	access := protocol.Access{
		Secret: secret, MutualTLS: c.MutualTLS, Password: c.Password,
		MaxClients: c.maxClients(), MaxMemory: c.maxClientMemory(),
	}
	for _, port := range c.Open {
		access.Open = append(access.Open, protocol.Port(port))
	}
	return access
}

func checkSecret(secret string) error {
	switch {
	case secret != "" && len(secret) < limits.MinSecret:
		return fmt.Errorf("the secret in --secret-file is shorter than %d bytes; make one with: openssl rand -hex 32", limits.MinSecret)
	case len(secret) > limits.Password:
		return fmt.Errorf("the secret in --secret-file is longer than the limit of %d bytes", limits.Password)
	}
	return nil
}

func checkPassword(password string) error {
	if len(password) > limits.Password {
		return fmt.Errorf("the password in --password-file is longer than the limit of %d bytes", limits.Password)
	}
	return nil
}

func checkDistinct(secret, password string) error {
	if secret != "" && secret == password {
		return errors.New("--secret-file and --password-file hold the same text, so any client could act as a node")
	}
	return nil
}

// validateAccess never quotes a secret.
func (c *Config) validateAccess() error {
	switch err := cmp.Or(checkSecret(c.Secret), checkPassword(c.Password), checkDistinct(c.Secret, c.Password)); {
	case err != nil:
		return err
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
