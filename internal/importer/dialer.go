package importer

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"time"
)

// dialer keeps one connection to the source. A second would be idle, and a server
// may close such a one. A lone server is never dialled twice, so it is the same
// from first to last even if its name stands for several.
type dialer struct {
	source  *Source
	timeout time.Duration
	current *conn
}

// reach returns a connection that has logged in and chosen the database. It ends
// with ctx, or when another address is reached.
func (d *dialer) reach(ctx context.Context, address string) (*conn, error) {
	if d.current != nil && d.current.address == address {
		return d.current, nil
	}
	d.close()
	socket, err := d.dial(ctx, address)
	if err != nil {
		return nil, fmt.Errorf("cannot connect to the source at %q: %w", address, err)
	}
	c := &conn{address: address, socket: socket, timeout: d.timeout, database: d.source.Database}
	c.unwatch = context.AfterFunc(ctx, func() { socket.Close() })
	if err := c.greet(d.source); err != nil {
		c.close()
		return nil, err
	}
	d.current = c
	return c, nil
}

func (d *dialer) close() {
	if d.current != nil {
		d.current.close()
		d.current = nil
	}
}

func (d *dialer) dial(ctx context.Context, address string) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, d.timeout)
	defer cancel()
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil || d.source.TLS == nil {
		return socket, err
	}
	reached := socket.RemoteAddr().String()
	name, other := d.namesOf(address, reached)
	secure, err := d.secure(ctx, socket, name)
	if _, misnamed := errors.AsType[x509.HostnameError](err); !misnamed || other == "" {
		return secure, err
	}
	if socket, again := new(net.Dialer).DialContext(ctx, "tcp", reached); again == nil {
		if secure, again := d.secure(ctx, socket, other); again == nil {
			return secure, nil
		}
	}
	return nil, err
}

// namesOf returns what a server's certificate must be for, and what else will do, if anything.
func (d *dialer) namesOf(address, reached string) (name, other string) {
	host, _, _ := net.SplitHostPort(address)
	given, _, _ := net.SplitHostPort(d.source.Address)
	switch ip, _, _ := net.SplitHostPort(reached); {
	case net.ParseIP(host) != nil && net.ParseIP(given) == nil:
		// A node that we trust gave this address. A managed cluster's nodes share the user's name for it.
		return given, host
	case net.ParseIP(host) == nil && d.source.TLS.RootCAs != nil:
		// Only DNS gave this address. Anyone can get a public authority to vouch for
		// an address of their own, so that counts only from the user's authorities.
		return host, ip
	}
	return host, ""
}

func (d *dialer) secure(ctx context.Context, socket net.Conn, name string) (net.Conn, error) {
	config := d.source.TLS.Clone()
	config.ServerName = name
	secure := tls.Client(socket, config)
	if err := secure.HandshakeContext(ctx); err != nil {
		socket.Close()
		return nil, err
	}
	return secure, nil
}
