package testcert

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

const certName, keyName = "cert.pem", "key.pem"

// Identity is a certificate for 127.0.0.1 that is its own authority, and serves
// either end of a connection.
type Identity struct {
	CertFile, KeyFile string
	// Config shows it, trusts it alone, and as a server's demands it.
	Config *tls.Config
}

// New makes an identity whose files last as long as the test.
func New(t testing.TB) Identity {
	id, err := Make(t.TempDir())
	require.NoError(t, err)
	return id
}

// Make makes an identity whose files are in dir.
func Make(dir string) (Identity, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return Identity{}, err
	}
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "test"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(24 * time.Hour), IsCA: true, BasicConstraintsValid: true,
	}
	cert, certErr := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	private, keyErr := x509.MarshalPKCS8PrivateKey(key)
	save := func(name, kind string, der []byte) error {
		return os.WriteFile(filepath.Join(dir, name), pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600)
	}
	if err := errors.Join(certErr, keyErr, save(certName, "CERTIFICATE", cert), save(keyName, "PRIVATE KEY", private)); err != nil {
		return Identity{}, err
	}
	return Load(dir)
}

// Load reads the identity that Make has left in dir.
func Load(dir string) (Identity, error) {
	id := Identity{CertFile: filepath.Join(dir, certName), KeyFile: filepath.Join(dir, keyName)}
	pair, err := tls.LoadX509KeyPair(id.CertFile, id.KeyFile)
	if err != nil {
		return Identity{}, err
	}
	pool := x509.NewCertPool()
	pool.AddCert(pair.Leaf)
	id.Config = &tls.Config{Certificates: []tls.Certificate{pair}, RootCAs: pool, ClientCAs: pool, ClientAuth: tls.RequireAndVerifyClientCert}
	return id, nil
}
