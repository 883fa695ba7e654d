//go:build linux

package main

import (
	"fmt"
	"regexp"
	"strconv"
)

// network is hosts on a bridge. The bridge has no address, so a socket that is
// not in a host reaches nothing.
type network struct {
	hosts []*host
	// rules holds what each host drops as it arrives.
	rules map[*host]string
	// dropped counts packets, to show that the cuts bite.
	dropped int
}

func newNetwork() (*network, error) {
	_, err := tool("link add name hub type bridge\nlink set hub up\n", "ip", "-batch", "-")
	return &network{rules: map[*host]string{}}, err
}

func (n *network) addHost(name string) (*host, error) {
	space, err := newNamespace()
	if err != nil {
		return nil, err
	}
	// These addresses are set aside for documentation.
	h := &host{namespace: space, name: name, ip: fmt.Sprint("192.0.2.", len(n.hosts)+1)}
	n.hosts = append(n.hosts, h)
	plug := fmt.Sprintf("link add name %[1]s type veth peer name eth0 netns %[2]s\nlink set %[1]s master hub up\n", "to-"+name, space.path())
	if _, err := tool(plug, "ip", "-batch", "-"); err != nil {
		return nil, err
	}
	_, err = h.tool(fmt.Sprintf("link set lo up\naddress add %s/24 dev eth0\nlink set eth0 up\n", h.ip), "ip", "-batch", "-")
	return h, err
}

// What a cut drops.
const allPackets = ""

var callsOnly = fmt.Sprint("tcp dport ", nodePort)

// cut plans to drop packets in one direction.
func (n *network) cut(from, to []*host, which string) {
	for _, sender := range from {
		for _, receiver := range to {
			n.rules[receiver] += fmt.Sprintf("ip saddr %s %s counter drop\n", sender.ip, which)
		}
	}
}

// apply makes the planned cuts.
func (n *network) apply() error {
	for h, rules := range n.rules {
		table := "table ip cuts {\nchain arriving {\ntype filter hook input priority 0\n" + rules + "}\n}\n"
		if _, err := h.tool(table, "nft", "-f", "-"); err != nil {
			return err
		}
	}
	return nil
}

var packetCount = regexp.MustCompile(`packets (\d+)`)

func (n *network) heal() error {
	for h := range n.rules {
		listing, err := h.tool("", "nft", "list table ip cuts")
		if err != nil {
			return err
		}
		if _, err := h.tool("", "nft", "delete table ip cuts"); err != nil {
			return err
		}
		for _, match := range packetCount.FindAllStringSubmatch(listing, -1) {
			packets, _ := strconv.Atoi(match[1])
			n.dropped += packets
		}
	}
	clear(n.rules)
	return nil
}
