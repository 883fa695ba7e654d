package node

import (
	"cmp"
	"fmt"

	"github.com/hashmask-kv/hashmask/core"
)

// Numbers of file descriptors.
const (
	// ownFiles is for the standard streams, the listeners, the certificates and name lookups.
	ownFiles = 32
	// diskFiles is for the journal and the tables that are being written.
	diskFiles = 32
	// Pebble keeps between these many tables open.
	leastTables, mostTables = 74, 1000
	// mostLinks is enough for the connections that the largest cluster makes in one direction.
	mostLinks    = 3 * 2048
	leastClients = 16
)

// descriptors shares out what the process may open, so that no number of
// connections leaves the disk or the node's own dials without one.
type descriptors struct{ tables, accepted, clients int }

func shareDescriptors(limit int, config *Config) (descriptors, error) {
	var d descriptors
	links := min(limit/8, mostLinks)
	d.accepted = limit - ownFiles - links
	if config.HTTP != "" {
		d.accepted -= httpConnections
	}
	if !config.Memory {
		d.tables = min(max(limit/8, leastTables), mostTables)
		d.accepted -= d.tables + diskFiles
	}
	room := d.accepted - links - core.Newcomers
	if room < leastClients {
		return d, fmt.Errorf("the process may open only %d files, which leaves no room for clients: raise that with ulimit -n, or LimitNOFILE under systemd", limit)
	}
	d.clients = min(cmp.Or(config.MaxClients, core.DefaultMaxClients), room)
	// Closing connections need not pile up just because they could.
	d.accepted = min(d.accepted, 2*max(d.clients, 0)+links+core.Newcomers)
	return d, nil
}
