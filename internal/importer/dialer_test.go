package importer

import (
	"crypto/tls"
	"crypto/x509"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestWhatACertificateMayBeFor(t *testing.T) {
	for _, c := range []struct {
		seed, address string
		authorities   *x509.CertPool
		want          [2]string
	}{
		{"cache:1", "cache:1", nil, [2]string{"cache", ""}},
		{"cache:1", "cache:1", x509.NewCertPool(), [2]string{"cache", "192.0.2.7"}},
		{"cache:1", "192.0.2.7:2", nil, [2]string{"cache", "192.0.2.7"}},
		{"cache:1", "node:2", nil, [2]string{"node", ""}},
		{"192.0.2.1:1", "192.0.2.7:2", x509.NewCertPool(), [2]string{"192.0.2.7", ""}},
	} {
		d := dialer{source: &Source{Address: c.seed, TLS: &tls.Config{RootCAs: c.authorities}}}
		name, other := d.namesOf(c.address, "192.0.2.7:2")
		assert.Equal(t, c.want, [2]string{name, other}, c)
	}
}
