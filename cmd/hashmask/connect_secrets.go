package main

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/hashmask-kv/hashmask/internal/textfile"
)

// maxSecretFile is ample for a bundle of certificates.
const maxSecretFile = 4 << 20

// readSecretText never quotes the file in an error.
func readSecretText(flag, path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", fmt.Errorf("%s: %w", flag, err)
	}
	defer file.Close()
	raw, err := io.ReadAll(io.LimitReader(file, maxSecretFile+1))
	if err != nil {
		return "", fmt.Errorf("%s: %w", flag, err)
	}
	text, err := textfile.Decode(raw)
	if err != nil || len(raw) > maxSecretFile {
		return "", fmt.Errorf("%s: %q is not a short text in UTF-8 or UTF-16", flag, path)
	}
	return text, nil
}

// readSecretLines returns at least one line. Only line ends are taken off.
func readSecretLines(flag, path string, most int) ([]string, error) {
	text, err := readSecretText(flag, path)
	lines := strings.FieldsFunc(text, func(r rune) bool { return r == '\n' })
	switch {
	case err != nil:
		return nil, err
	case len(lines) == 0:
		return nil, fmt.Errorf("%s: %q is empty", flag, path)
	case len(lines) > most:
		return nil, fmt.Errorf("%s: %q has %d lines, but may have %d", flag, path, len(lines), most)
	}
	return lines, nil
}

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
		text, err := readSecretText(f.prefix+"-ca", f.ca)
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
	cert, err := readSecretText(f.prefix+"-cert", f.cert)
	if err != nil {
		return nil, err
	}
	key, err := readSecretText(f.prefix+"-key", f.key)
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
