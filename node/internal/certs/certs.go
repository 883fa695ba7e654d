package certs

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashmask-kv/hashmask/internal/secretfile"
)

const (
	reloadEvery = time.Second
	// dialTimeout covers the connection and its handshake.
	dialTimeout = 2 * time.Second
)

// Files names the PEM files. CA may be empty: peers are then checked against the
// system's authorities, and nobody is asked for a certificate.
type Files struct{ Cert, Key, CA string }

// contents is what the files held, or why they could not be read.
type contents struct{ cert, key, ca, failure string }

// Store holds the last contents that were fit for use.
type Store struct {
	files Files
	// host is what peers dial, and so what the certificate has to name.
	host    string
	current atomic.Pointer[tls.Config]

	// reloading guards seen and unfit.
	reloading sync.Mutex
	seen      contents
	unfit     error
}

// Open reads the files of a node that peers dial at address.
func Open(files Files, address string) (*Store, error) {
	if files.Cert == "" || files.Key == "" {
		return nil, errors.New("TLS needs both --tls-cert and --tls-key")
	}
	s := &Store{files: files}
	s.host, _, _ = net.SplitHostPort(address)
	s.host, _, _ = strings.Cut(s.host, "%")
	s.seen = s.read()
	return s, s.use(s.seen)
}

func (s *Store) read() (c contents) {
	var certErr, keyErr, caErr error
	c.cert, certErr = secretfile.Text("--tls-cert", s.files.Cert)
	c.key, keyErr = secretfile.Text("--tls-key", s.files.Key)
	if s.files.CA != "" {
		c.ca, caErr = secretfile.Text("--tls-ca", s.files.CA)
	}
	if err := errors.Join(certErr, keyErr, caErr); err != nil {
		c.failure = err.Error()
	}
	return c
}

func (s *Store) readAgain() contents {
	err := errors.Join(
		secretfile.CheckRereadable("--tls-cert", s.files.Cert),
		secretfile.CheckRereadable("--tls-key", s.files.Key),
		secretfile.CheckRereadable("--tls-ca", s.files.CA),
	)
	if err != nil {
		return contents{failure: err.Error()}
	}
	return s.read()
}

func (s *Store) use(c contents) error {
	if c.failure != "" {
		return errors.New(c.failure)
	}
	pair, err := tls.X509KeyPair([]byte(c.cert), []byte(c.key))
	if err != nil {
		return fmt.Errorf("--tls-cert and --tls-key: %w", err)
	}
	if now := time.Now(); now.Before(pair.Leaf.NotBefore) || now.After(pair.Leaf.NotAfter) {
		return fmt.Errorf("--tls-cert is valid only from %v to %v", pair.Leaf.NotBefore, pair.Leaf.NotAfter)
	}
	if err := pair.Leaf.VerifyHostname(s.host); err != nil {
		return fmt.Errorf("--tls-cert has to name the host that peers dial (--advertise): %w", err)
	}
	// A resumed session would outlive the authority that vouched for it.
	config := &tls.Config{MinVersion: tls.VersionTLS13, Certificates: []tls.Certificate{pair}, SessionTicketsDisabled: true}
	if s.files.CA != "" {
		pool := x509.NewCertPool()
		if !pool.AppendCertsFromPEM([]byte(c.ca)) {
			return fmt.Errorf("--tls-ca: %q holds no certificate in PEM", s.files.CA)
		}
		if err := verifyBothWays(&pair, pool); err != nil {
			return fmt.Errorf("--tls-cert has to be issued by --tls-ca, for both serverAuth and clientAuth: %w", err)
		}
		config.RootCAs, config.ClientCAs, config.ClientAuth = pool, pool, tls.VerifyClientCertIfGiven
	}
	s.current.Store(config)
	return nil
}

func verifyBothWays(pair *tls.Certificate, roots *x509.CertPool) error {
	options := x509.VerifyOptions{Roots: roots, Intermediates: x509.NewCertPool()}
	for _, der := range pair.Certificate[1:] {
		cert, err := x509.ParseCertificate(der)
		if err != nil {
			return err
		}
		options.Intermediates.AddCert(cert)
	}
	for _, usage := range []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth} {
		options.KeyUsages = []x509.ExtKeyUsage{usage}
		if _, err := pair.Leaf.Verify(options); err != nil {
			return err
		}
	}
	return nil
}

// Watch follows the files until done is closed. Connections that are open stay so.
func (s *Store) Watch(done <-chan struct{}, log *slog.Logger) {
	poll := time.NewTicker(reloadEvery)
	defer poll.Stop()
	for {
		select {
		case <-done:
			return
		case <-poll.C:
			if isNew, err := s.Reload(log); isNew && err != nil {
				log.Warn("the new certificates are unfit: keeping the old ones", "cause", err.Error())
			}
		}
	}
}

// Reload reads the files, and reports whether they have changed and why they are
// unfit. Unfit ones are tried again each time, as their time may have come.
func (s *Store) Reload(log *slog.Logger) (isNew bool, unfit error) {
	s.reloading.Lock()
	defer s.reloading.Unlock()
	latest := s.readAgain()
	isNew = latest != s.seen
	if s.seen = latest; !isNew && s.unfit == nil {
		return false, nil
	}
	if s.unfit = s.use(latest); s.unfit == nil {
		log.Info("certificates reloaded", "expires", s.current.Load().Certificates[0].Leaf.NotAfter)
	}
	return isNew, s.unfit
}

// Server returns the configuration for listening, which follows each reload.
func (s *Store) Server() *tls.Config {
	return &tls.Config{
		MinVersion:         tls.VersionTLS13,
		GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) { return s.current.Load(), nil },
	}
}

// Dial connects to a node, verifies it, and shows it this node's certificate if it asks.
func (s *Store) Dial(ctx context.Context, address string) (net.Conn, error) {
	dialer := tls.Dialer{NetDialer: &net.Dialer{Timeout: dialTimeout}, Config: s.current.Load()}
	return dialer.DialContext(ctx, "tcp", address)
}

// MayServe reports whether a verified certificate would also be accepted from a
// server: it names a host, and nothing in its chain limits it to other uses.
func MayServe(chains [][]*x509.Certificate) bool {
	forbids := func(c *x509.Certificate) bool {
		return len(c.ExtKeyUsage)+len(c.UnknownExtKeyUsage) > 0 &&
			!slices.Contains(c.ExtKeyUsage, x509.ExtKeyUsageServerAuth) && !slices.Contains(c.ExtKeyUsage, x509.ExtKeyUsageAny)
	}
	return slices.ContainsFunc(chains, func(chain []*x509.Certificate) bool {
		return len(chain[0].DNSNames)+len(chain[0].IPAddresses) > 0 && !slices.ContainsFunc(chain, forbids)
	})
}
