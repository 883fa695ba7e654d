package main

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/hashmask-kv/hashmask/internal/secretfile"
)

// tlsFiles are the three flags with which a command connects over TLS.
type tlsFiles struct{ prefix, ca, cert, key string }

func (f *tlsFiles) register(flags *pflag.FlagSet, prefix, whom string) {
	f.prefix = "--" + prefix
	flags.StringVar(&f.ca, prefix+"-ca", "", "connect over TLS, and check "+whom+" against the authorities in this PEM `file`")
	flags.StringVar(&f.cert, prefix+"-cert", "", "connect over TLS, and show "+whom+" the certificate in this PEM `file`")
	flags.StringVar(&f.key, prefix+"-key", "", "the PEM `file` with the key of "+f.prefix+"-cert")
}

// load returns nil if none of the flags was given.
func (f *tlsFiles) load() (*tls.Config, error) {
	if f.ca == "" && f.cert == "" && f.key == "" {
		return nil, nil
	}
	if (f.cert == "") != (f.key == "") {
		return nil, fmt.Errorf("%[1]s-cert and %[1]s-key go together", f.prefix)
	}
	config := &tls.Config{}
	if f.ca != "" {
		text, err := secretfile.Text(f.prefix+"-ca", f.ca)
		if err != nil {
			return nil, err
		}
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM([]byte(text)) {
			return nil, fmt.Errorf("%s-ca: %q holds no certificate in PEM", f.prefix, f.ca)
		}
	}
	if f.cert == "" {
		return config, nil
	}
	cert, err := secretfile.Text(f.prefix+"-cert", f.cert)
	if err != nil {
		return nil, err
	}
	key, err := secretfile.Text(f.prefix+"-key", f.key)
	if err != nil {
		return nil, err
	}
	pair, err := tls.X509KeyPair([]byte(cert), []byte(key))
	if err != nil {
		return nil, fmt.Errorf("%[1]s-cert and %[1]s-key: %[2]w", f.prefix, err)
	}
	config.Certificates = []tls.Certificate{pair}
	return config, nil
}
