package client

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/hashmask-kv/hashmask/core/routing"
)

// dialer opens connections as the options say.
type dialer struct {
	plain   func(ctx context.Context, network, address string) (net.Conn, error)
	lookUp  func(ctx context.Context, network, host string) ([]netip.Addr, error)
	prefer  IPVersion
	tls     *tls.Config
	timeout time.Duration

	// failures holds what last went wrong at each of Options.Addresses, since the
	// state machine hears only that a connection failed.
	mu       sync.Mutex
	failures map[string]error
}

func newDialer(options Options) (*dialer, error) {
	switch {
	case options.PreferIP != 0 && options.PreferIP != IPv4 && options.PreferIP != IPv6:
		return nil, fmt.Errorf("there is no IP version %d", options.PreferIP)
	case options.Dial != nil && (options.PreferIP != 0 || options.MultipathTCP):
		return nil, errors.New("the option Dial takes the place of PreferIP and MultipathTCP: give it or them")
	}
	d := &dialer{
		plain: options.Dial, lookUp: net.DefaultResolver.LookupNetIP, prefer: options.PreferIP, tls: options.TLS.Clone(),
		timeout:  cmp.Or(options.ConnectTimeout, 3*min(cmp.Or(options.Silence, routing.DefaultSilence), time.Hour)),
		failures: map[string]error{},
	}
	if d.plain == nil {
		var standard net.Dialer
		standard.SetMultipathTCP(options.MultipathTCP)
		d.plain = standard.DialContext
	}
	for _, address := range options.Addresses {
		d.failures[address] = nil
	}
	return d, nil
}

func (d *dialer) dial(ctx context.Context, address string) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, d.timeout)
	defer cancel()
	conn, err := d.dialPreferred(ctx, address)
	if err == nil && d.tls != nil {
		conn, err = d.secure(ctx, conn, address)
	}
	d.note(address, err)
	return conn, err
}

func (d *dialer) dialPreferred(ctx context.Context, address string) (net.Conn, error) {
	host, port, err := net.SplitHostPort(address)
	if d.prefer == 0 || err != nil {
		return d.plain(ctx, "tcp", address)
	}
	ips, err := d.lookUp(ctx, "ip", host)
	if err != nil {
		return nil, err
	}
	rank := func(ip netip.Addr) int {
		if ip.Unmap().Is4() == (d.prefer == IPv4) {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(ips, func(a, b netip.Addr) int { return rank(a) - rank(b) })
	err = fmt.Errorf("%s has no address", host)
	for i, ip := range ips {
		// An address that swallows packets must leave time for the others.
		deadline, _ := ctx.Deadline()
		share, cancel := context.WithTimeout(ctx, time.Until(deadline)/time.Duration(len(ips)-i))
		var conn net.Conn
		conn, err = d.plain(share, "tcp", net.JoinHostPort(ip.Unmap().String(), port))
		cancel()
		if err == nil {
			return conn, nil
		}
	}
	return nil, err
}

func (d *dialer) secure(ctx context.Context, plain net.Conn, address string) (net.Conn, error) {
	config := d.tls
	if config.ServerName == "" {
		config = config.Clone()
		config.ServerName, _, _ = net.SplitHostPort(address)
	}
	conn := tls.Client(plain, config)
	if err := conn.HandshakeContext(ctx); err != nil {
		plain.Close()
		return nil, fmt.Errorf("TLS handshake: %w", err)
	}
	return &secureConn{conn, d, address}, nil
}

// secureConn notes alerts: in TLS 1.3 a node rejects a certificate after the handshake.
type secureConn struct {
	*tls.Conn
	dialer  *dialer
	address string
}

func (c *secureConn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, net.ErrClosed) {
		c.dialer.note(c.address, err)
	}
	return n, err
}

func (d *dialer) note(address string, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if _, seed := d.failures[address]; seed {
		d.failures[address] = err
	}
}

// explain adds to the error of a call why its address could not be reached,
// unless nothing listens there.
func (d *dialer) explain(address string, err error) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if cause := d.failures[address]; cause != nil && !errors.Is(cause, syscall.ECONNREFUSED) {
		return fmt.Errorf("%w (%w)", err, cause)
	}
	return err
}
