package client

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestThePreferredAddressesAreTriedFirst(t *testing.T) {
	for version, want := range map[IPVersion][]string{
		IPv4: {"127.0.0.1:1", "127.0.0.2:1", "[::1]:1"},
		IPv6: {"[::1]:1", "127.0.0.1:1", "127.0.0.2:1"},
	} {
		d, err := newDialer(Options{PreferIP: version})
		require.NoError(t, err)
		d.lookUp = func(context.Context, string, string) ([]netip.Addr, error) {
			return []netip.Addr{netip.MustParseAddr("::ffff:127.0.0.1"), netip.IPv6Loopback(), netip.MustParseAddr("127.0.0.2")}, nil
		}
		var tried []string
		d.plain = func(_ context.Context, _, address string) (net.Conn, error) {
			tried = append(tried, address)
			return nil, errors.New("refused")
		}
		_, err = d.dial(t.Context(), "localhost:1")
		require.Error(t, err)
		require.Equal(t, want, tried)
	}
}
