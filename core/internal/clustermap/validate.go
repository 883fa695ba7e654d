package clustermap

import (
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"unicode"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// Validate checks the text that a joiner brings into the map.
func (m *Member) Validate() error {
	if len(m.Zone) > limits.Address || strings.ContainsFunc(m.Zone, unicode.IsControl) {
		return fmt.Errorf("--zone must be at most %d bytes of printable text", limits.Address)
	}
	if err := CheckAddress(m.Address); err != nil {
		return err
	}
	if m.OC32Address != "" {
		if err := CheckAddress(m.OC32Address); err != nil {
			return err
		}
	}
	return CheckAddress(m.ClientAddress)
}

// CheckAddress accepts a host:port that others can dial.
func CheckAddress(address string) error {
	if err := checkAddress(address); err != nil {
		return fmt.Errorf("the address %q %w", address, err)
	}
	return nil
}

// checkAddress also keeps out what would break a line of CLUSTER NODES or MOVED.
func checkAddress(address string) error {
	colon := strings.LastIndexByte(address, ':')
	if port, err := strconv.ParseUint(address[colon+1:], 10, 16); colon < 0 || err != nil || port == 0 {
		return errors.New("must be host:port, with a port from 1 to 65535")
	}
	if ip, err := netip.ParseAddrPort(address); colon == 0 || err == nil && ip.Addr().IsUnspecified() {
		return errors.New("names no host that others can dial: set --advertise")
	}
	unfit := func(r rune) bool { return r <= ' ' || r > '~' || r == ',' || r == '@' }
	if len(address) > limits.Address || strings.ContainsFunc(address, unfit) {
		return errors.New("is not a host name or an IP address with a port")
	}
	return nil
}
