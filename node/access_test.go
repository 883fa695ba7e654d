package node

import (
	"crypto/tls"
	"crypto/x509"
	"log/slog"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/core"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// placed is a listener that only has an address.
type placed struct {
	net.Listener
	at net.Addr
}

func (p placed) Addr() net.Addr { return p.at }

func TestAnyDataListenerBeyondLoopbackNeedsCredentials(t *testing.T) {
	inside, outside := &net.TCPAddr{IP: net.IPv6loopback, Port: 1}, &net.TCPAddr{IP: net.IPv4zero, Port: 2}
	check := func(config Config, main, other *net.TCPAddr) error {
		settings := core.Config{Address: "a:1", Bootstrap: true}
		require.NoError(t, config.describeAccess(&settings, main, ports{{Listener: placed{at: other}}}))
		return settings.Validate()
	}
	assert.NoError(t, check(Config{}, inside, inside))
	assert.ErrorContains(t, check(Config{}, outside, inside), "0.0.0.0:2 is not a loopback address")
	assert.ErrorContains(t, check(Config{}, inside, outside), "0.0.0.0:2 is not a loopback address")
	assert.NoError(t, check(Config{Insecure: true}, outside, outside))
	assert.NoError(t, check(Config{SecretFile: saved(t, "a secret of some length"), PasswordFile: saved(t, "p")}, outside, outside))
}

func TestSecretsAreReadAsPeopleSaveThem(t *testing.T) {
	for _, text := range []string{"p w", "p w\n", "\uFEFFp w\r\n", "\r\np w\r\n \r\n", "\xFF\xFEp\x00 \x00w\x00\r\x00\n\x00", "\xFE\xFF\x00p\x00 \x00w"} {
		secret, err := readSecret("--secret-file", saved(t, text))
		require.NoError(t, err)
		assert.Equal(t, "p w", secret)
	}
}

func TestBadCredentialsAreNamedAndNotQuoted(t *testing.T) {
	ca := issue(t, nil, nil)
	mismatched := ca.config(t, ca.node(t))
	mismatched.TLSKey = saved(t, ca.key)
	for want, config := range map[string]Config{
		"is empty":                       {PasswordFile: saved(t, " \r\n")},
		"has 2 lines":                    {PasswordFile: saved(t, "hidden\nhidden")},
		"shorter than 16 bytes":          {SecretFile: saved(t, "hidden")},
		"not a short text":               {SecretFile: saved(t, "hidden\xE9 in a code page")},
		"--secret-file: open":            {SecretFile: "missing"},
		"both --tls-cert and --tls-key":  {TLSCA: saved(t, ca.cert)},
		"does not match":                 mismatched,
		"name the host":                  ca.config(t, issue(t, ca, nil)),
		"both serverAuth and clientAuth": ca.config(t, issue(t, ca, localhost, x509.ExtKeyUsageServerAuth)),
		"unknown authority":              ca.config(t, issue(t, nil, nil).node(t)),
		"--max-clients":                  {MaxClients: -1},
	} {
		config.Listen, config.Memory = "127.0.0.1:0", true
		_, err := Start(config)
		require.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "hidden")
	}
}

func TestMutualTLSTellsNodesFromClients(t *testing.T) {
	ca := issue(t, nil, nil)
	config := ca.config(t, ca.node(t))
	config.ListenStandalone = "127.0.0.1:0"
	first := start(t, config)
	config.Join = []string{first.Address()}
	second := start(t, config)
	require.Eventually(t, func() bool { s := first.Status(); return s.Settled && len(s.Members) == 2 }, patience, 10*time.Millisecond)

	silent, err := net.Dial("tcp", first.Address())
	require.NoError(t, err)
	defer silent.Close()
	user := issue(t, ca, localhost, x509.ExtKeyUsageClientAuth)
	old := ca.client(user)
	old.MaxVersion = tls.VersionTLS12
	for _, address := range []string{first.Address(), second.PortAddress(core.Standalone)} {
		assert.Equal(t, "+PONG\r\n", firstLine(address, ca.client(user), "ping\r\n"))
		assert.Contains(t, firstLine(address, ca.client(nil), "ping\r\n"), "-NOAUTH")
		assert.Equal(t, "+OK\r\n", firstLine(address, ca.client(nil), "auth swordfish\r\n"))
		assert.Contains(t, firstLine(address, old, "ping\r\n"), "protocol version")
		assert.NotRegexp(t, "^[-+]", firstLine(address, ca.client(issue(t, nil, nil).node(t)), "ping\r\n"))
		assert.NotRegexp(t, "^[-+]", firstLine(address, nil, "auth swordfish\r\n"))
	}
	assert.Equal(t, "+OK\r\n", firstLine(second.PortAddress(core.Standalone), ca.client(user), "mset a 1 b 2 c 3 d 4 e 5\r\n"))

	serverHello := string(oc.Frame{Command: oc.Goodbye}.Append(oc.Frame{Command: oc.ServerHello, Payload: oc.AppendString(nil, "b:1")}.Append(nil)))
	for own, want := range map[*issued]oc.Command{ca.node(t): oc.Ack, user: oc.FailInfo, issue(t, ca, nil): oc.FailInfo} {
		assert.EqualValues(t, want, firstLine(first.Address(), ca.client(own), serverHello)[1])
	}

	c, err := first.Connect(t.Context(), client.Options{TLS: ca.client(nil), Password: "swordfish", Timeout: patience})
	require.NoError(t, err)
	defer c.Close()
	large := []byte(strings.Repeat("v", 3<<20))
	require.NoError(t, c.Set(t.Context(), "k", large))
	got, err := c.Get(t.Context(), "k")
	require.NoError(t, err)
	assert.True(t, string(large) == string(got))
}

func TestCertificatesAreReplacedWithoutARestart(t *testing.T) {
	old, next, log := issue(t, nil, nil), issue(t, nil, nil), &journal{}
	config := old.config(t, old.node(t))
	config.Logger = slog.New(slog.NewTextHandler(log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	n, own := start(t, config), next.node(t)
	ping := func(ca *issued) string { return firstLine(n.Address(), ca.client(ca.node(t)), "ping\r\n") }

	require.NoError(t, os.WriteFile(config.TLSCert, []byte(own.cert), 0o600))
	log.await(t, "keeping the old ones")
	assert.Equal(t, "+PONG\r\n", ping(old))

	require.NoError(t, os.WriteFile(config.TLSKey, []byte("\uFEFF"+strings.ReplaceAll(own.key, "\n", "\r\n")), 0o600))
	require.NoError(t, os.WriteFile(config.TLSCA, []byte(next.cert), 0o600))
	log.await(t, "certificates reloaded")
	assert.Equal(t, "+PONG\r\n", ping(next))
	assert.NotEqual(t, "+PONG\r\n", firstLine(n.Address(), next.client(old.node(t)), "ping\r\n"))

	firstLine(n.Address(), next.client(nil), "auth swordfish2\r\n")
	log.await(t, "wrong password")
	assert.NotRegexp(t, "swordfish|PRIVATE", log.String())
}

func TestDescriptorsAreSharedOut(t *testing.T) {
	for _, limit := range []int{1024, 4096, 1 << 20} {
		d, err := shareDescriptors(limit, &Config{HTTP: ":1"})
		require.NoError(t, err)
		assert.Less(t, d.accepted+d.tables+diskFiles+ownFiles+httpConnections, limit)
		assert.Greater(t, d.accepted, d.clients+core.Newcomers)
		assert.Equal(t, limit == 1<<20, d.clients == core.DefaultMaxClients)
	}
	_, err := shareDescriptors(256, &Config{})
	assert.ErrorContains(t, err, "ulimit -n")
}
