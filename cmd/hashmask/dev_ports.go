package main

import (
	"fmt"
	"math"
	"net"
	"strconv"

	"github.com/spf13/pflag"

	"github.com/hashmask-kv/hashmask/node"
)

// devStandalone is where the standalone port is tried, in turn. A fixed second choice keeps an application's URL the same from run to run.
var devStandalone = [...]string{"127.0.0.1:6379", "127.0.0.1:13579", "127.0.0.1:0"}

// devPorts is the optional ports of a dev cluster, in the order of apply's fields.
type devPorts [3]struct {
	flag, title string
	// address is the first node's. check splits it into host and first.
	address, host string
	first         int
}

func (p *devPorts) register(flags *pflag.FlagSet) {
	for i, names := range [...][2]string{{"listen-standalone", "Standalone Valkey"}, {"listen-oc32", "32-bit OpenCluster"}, {"listen-nmdb", "nmdb"}} {
		p[i].flag, p[i].title = names[0], names[1]
		unset := "off"
		if i == 0 {
			unset = "only the first, on " + devStandalone[0] + " or else on a free port; \"\" for none"
		}
		flags.StringVar(&p[i].address, p[i].flag, "", p[i].title+" `address` of the first node; the others take the next ports (default: "+unset+")")
	}
}

func (p *devPorts) check(nodes int) error {
	for i := range p {
		if p[i].address == "" {
			continue
		}
		host, number, _ := net.SplitHostPort(p[i].address)
		first, err := strconv.Atoi(number)
		if highest := math.MaxUint16 - nodes + 1; err != nil || first < 1 || first > highest {
			return fmt.Errorf("--%s is %q, but must be host:port, with a port from 1 to %d", p[i].flag, p[i].address, highest)
		}
		p[i].host, p[i].first = host, first
	}
	return nil
}

// apply turns the ports on for a node, which is counted from 0.
func (p *devPorts) apply(config *node.Config, number int) {
	for i, field := range [...]*string{&config.ListenStandalone, &config.ListenOC32, &config.ListenNMDB} {
		if p[i].address != "" {
			*field = net.JoinHostPort(p[i].host, strconv.Itoa(p[i].first+number))
		}
	}
}

func (p *devPorts) describe(nodes int) (lines string) {
	for _, port := range p {
		switch {
		case port.address == "":
		case nodes == 1:
			lines += fmt.Sprintf("%s is on %s.\n", port.title, port.address)
		default:
			lines += fmt.Sprintf("%s is on %s-%d.\n", port.title, port.address, port.first+nodes-1)
		}
	}
	return lines
}
