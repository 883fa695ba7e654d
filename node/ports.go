package node

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"strconv"
	"syscall"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/transport"
)

// port is a listener beside Config.Listen.
type port struct {
	kind core.Port
	flag string
	net.Listener
}

type ports []port

// openPorts listens on the ports that are turned on, or on none.
func openPorts(config *Config) (open ports, err error) {
	for _, wanted := range []struct {
		kind          core.Port
		flag, address string
	}{
		{core.Standalone, "listen-standalone", config.ListenStandalone},
		{core.OC32, "listen-oc32", config.ListenOC32},
		{core.NMDB, "listen-nmdb", config.ListenNMDB},
	} {
		var stream, datagrams net.Listener
		switch {
		case wanted.address == "":
			continue
		case wanted.kind == core.NMDB:
			stream, datagrams, err = listenTwice(wanted.address)
		default:
			stream, err = net.Listen("tcp", wanted.address)
		}
		if err != nil {
			open.close()
			return nil, fmt.Errorf("--%s: %w", wanted.flag, listenError(wanted.address, err))
		}
		if open = append(open, port{wanted.kind, wanted.flag, stream}); datagrams != nil {
			open = append(open, port{core.NMDBDatagrams, wanted.flag + "-udp", datagrams})
		}
	}
	return open, nil
}

// listenTwice listens on TCP and UDP under one number.
func listenTwice(address string) (stream, datagrams net.Listener, err error) {
	_, number, _ := net.SplitHostPort(address)
	for tries := 8; ; tries-- {
		if stream, err = net.Listen("tcp", address); err != nil {
			return nil, nil, err
		}
		at := stream.Addr().(*net.TCPAddr)
		socket, err := net.ListenUDP("udp", &net.UDPAddr{IP: at.IP, Port: at.Port, Zone: at.Zone})
		if err == nil {
			return stream, transport.Datagrams(socket), nil
		}
		stream.Close()
		// A number that the system picked for TCP may be taken for UDP.
		if number != "0" || tries == 0 || !errors.Is(err, syscall.EADDRINUSE) {
			return nil, nil, err
		}
	}
}

func (p ports) close() {
	for _, open := range p {
		open.Close()
	}
}

// attrs names the ports for the log.
func (p ports) attrs() (attrs []any) {
	for _, open := range p {
		attrs = append(attrs, open.flag, open.Addr().String())
	}
	return attrs
}

func (p ports) find(kind core.Port) net.Addr {
	for _, open := range p {
		if open.kind == kind {
			return open.Addr()
		}
	}
	return nil
}

// advertiseOC32 returns where clients dial the 32-bit port. Unless told, that is
// on the host at which they dial the node, if the port is not bound to another.
func (p ports) advertiseOC32(config *Config, listening *net.TCPAddr) (string, error) {
	at, isOpen := p.find(core.OC32).(*net.TCPAddr)
	switch {
	case !isOpen && config.AdvertiseOC32 != "":
		return "", errors.New("--advertise-oc32 needs --listen-oc32")
	case !isOpen || config.AdvertiseOC32 != "":
		return config.AdvertiseOC32, nil
	case !at.IP.IsUnspecified() && !at.IP.Equal(listening.IP):
		return at.String(), nil
	}
	// An address that is malformed is named when the whole configuration is checked.
	host, _, _ := net.SplitHostPort(cmp.Or(config.AdvertiseClient, config.Advertise, listening.String()))
	return net.JoinHostPort(cmp.Or(host, at.IP.String()), strconv.Itoa(at.Port)), nil
}

// PortAddress returns where one of the node's other ports listens, with the
// number that it really got, or "" if that port is off.
func (n *Node) PortAddress(kind core.Port) string {
	if at := n.ports.find(kind); at != nil {
		return at.String()
	}
	return ""
}
