package node

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"strings"
	"sync/atomic"
	"time"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/internal/secretfile"
	"github.com/hashmask-kv/hashmask/node/internal/certs"
	"github.com/hashmask-kv/hashmask/transport"
)

// dialWarningPause is the least time between two warnings about peers' certificates.
const dialWarningPause = 10 * time.Second

func readSecret(flag, path string) (string, error) {
	if path == "" {
		return "", nil
	}
	lines, err := secretfile.Lines(flag, path, 1)
	if err != nil {
		return "", err
	}
	return lines[0], nil
}

// describeAccess gives the core the secrets and the facts that it decides by.
func (c *Config) describeAccess(settings *core.Config, listening *net.TCPAddr, others ports) error {
	var secretErr, passwordErr error
	settings.Secret, secretErr = readSecret("--secret-file", c.SecretFile)
	settings.Password, passwordErr = readSecret("--password-file", c.PasswordFile)
	settings.MutualTLS, settings.Insecure = c.TLSCA != "", c.Insecure
	for _, other := range others {
		// A port for datagrams is on the address of its stream.
		if at, isStream := other.Addr().(*net.TCPAddr); isStream && !at.IP.IsLoopback() {
			settings.Exposed = at.String()
		}
	}
	if !listening.IP.IsLoopback() {
		settings.Exposed = listening.String()
	}
	if c.OpenOpenCluster {
		settings.Open = append(settings.Open, core.Main)
	}
	if c.OpenOC32 {
		settings.Open = append(settings.Open, core.OC32)
	}
	if c.OpenNMDB {
		settings.Open = append(settings.Open, core.NMDB, core.NMDBDatagrams)
	}
	return errors.Join(secretErr, passwordErr)
}

// warnAboutSpaces names a file whose text has space around it, which is easily typed and hard to see.
func warnAboutSpaces(secret, password string, log *eventLog) {
	for flag, text := range map[string]string{"--secret-file": secret, "--password-file": password} {
		if text != strings.TrimSpace(text) {
			log.warn("the file's line starts or ends with white space, which counts as part of it", "file", flag)
		}
	}
}

// warnAbout logs the settings that may not be what the operator expects.
func (c *Config) warnAbout(settings *core.Config, log *eventLog) {
	warnAboutSpaces(settings.Secret, settings.Password, log)
	if strict := *settings; c.Insecure {
		if strict.Insecure = false; strict.Validate() != nil {
			log.warn("--insecure: everyone who can reach this node is trusted", "address", settings.Exposed)
		}
	}
	if settings.MaxClients < cmp.Or(c.MaxClients, core.DefaultMaxClients) {
		log.warn("--max-clients is lowered to fit the limit on open files", "max-clients", settings.MaxClients, "files", descriptorLimit())
	}
}

// openCertificates returns nil without TLS.
func (c *Config) openCertificates(address string) (*certs.Store, error) {
	files := certs.Files{Cert: c.TLSCert, Key: c.TLSKey, CA: c.TLSCA}
	if files == (certs.Files{}) {
		return nil, nil
	}
	return certs.Open(files, address)
}

// useTLS secures the dials, and reports the certificates of those who dial in.
func (n *Node) useTLS(options *transport.Options, log *eventLog) {
	var quietUntil atomic.Int64
	options.Dial = func(ctx context.Context, address string) (net.Conn, error) {
		conn, err := n.certs.Dial(ctx, address)
		// A peer that is merely down is for the core to report.
		_, isDown := errors.AsType[net.Error](err)
		if now := transport.Now().Mono; err != nil && !isDown && ctx.Err() == nil && int64(now) >= quietUntil.Load() {
			quietUntil.Store(int64(now + dialWarningPause))
			log.warn("TLS handshake with a peer failed", "address", address, "cause", err.Error())
		}
		return conn, err
	}
	options.Secured = func(conn drive.ConnID, state tls.ConnectionState) {
		if len(state.VerifiedChains) > 0 {
			n.machine.Certify(conn, certs.MayServe(state.VerifiedChains))
		}
	}
}

// serve takes a listener's connections, over TLS if the node has that and they are streams.
func (n *Node) serve(listener net.Listener, kind core.Port) {
	if n.certs != nil && kind != core.NMDBDatagrams {
		listener = transport.TLS(listener, n.certs.Server())
	}
	n.loop.Serve(listener, func(now drive.Time) drive.ConnID { return n.machine.AcceptOn(now, kind) })
}
