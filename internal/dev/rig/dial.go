package rig

import (
	"context"
	"crypto/tls"
	"net"

	"github.com/hashmask-kv/hashmask/client"
)

type tlsKey struct{}

// WithTLS returns a context under which this package secures every connection that it opens to a data port.
func WithTLS(ctx context.Context, config *tls.Config) context.Context {
	return context.WithValue(ctx, tlsKey{}, config)
}

func tlsOf(ctx context.Context) *tls.Config {
	config, _ := ctx.Value(tlsKey{}).(*tls.Config)
	return config
}

// Dial returns a connection that ends with ctx.
func Dial(ctx context.Context, address string) (net.Conn, error) {
	dial := new(net.Dialer).DialContext
	if config := tlsOf(ctx); config != nil {
		dial = (&tls.Dialer{Config: config}).DialContext
	}
	conn, err := dial(ctx, "tcp", address)
	if err == nil {
		context.AfterFunc(ctx, func() { conn.Close() })
	}
	return conn, err
}

// Connect returns a client with default settings.
func Connect(ctx context.Context, addresses ...string) (*client.Client, error) {
	return client.Connect(ctx, client.Options{Addresses: addresses, TLS: tlsOf(ctx)})
}
