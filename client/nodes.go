package client

import (
	"iter"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/routing"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Node is a node in the client's map.
type Node struct {
	// Address is for [Client.DoOn].
	Address string
	// Primaries and Backups count the buckets that it serves and that it backs up.
	Primaries, Backups int
}

func (d *driver) routes() (routes *opencluster.Routes) {
	d.loop.Do(func(drive.Time) { routes = d.machine.Routes() })
	return routes
}

// Nodes yields the nodes that serve buckets, and none before the first map. Each
// step looks at the newest map, so a node that has joined meanwhile is included,
// one that has left is not, and none comes twice.
func (c *Client) Nodes() iter.Seq[Node] {
	return func(yield func(Node) bool) {
		var routes *opencluster.Routes
		var rest []Node
		for seen := map[string]bool{}; ; {
			if newest := c.routes(); newest != routes {
				routes, rest = newest, nodesOf(newest)
			}
			for len(rest) > 0 && (seen[rest[0].Address] || rest[0].Primaries == 0 && (!c.listBackups || rest[0].Backups == 0)) {
				rest = rest[1:]
			}
			if len(rest) == 0 || !yield(rest[0]) {
				return
			}
			seen[rest[0].Address] = true
		}
	}
}

func nodesOf(routes *opencluster.Routes) []Node {
	nodes := make([]Node, len(routes.Servers))
	for i, address := range routes.Servers {
		nodes[i].Address = address
	}
	for _, owners := range routes.Owners {
		nodes[owners[0]].Primaries++
		for _, backup := range owners[1:] {
			nodes[backup].Backups++
		}
	}
	return nodes
}

// Locate returns the addresses of a named key's primary and then of its backups,
// as the client's map has them. It is nil before the first map.
func (c *Client) Locate(key string) (addresses []string) {
	if routes := c.routes(); routes != nil && routing.CheckDatabase(c.database) == nil {
		for _, owner := range routes.Owners[routes.Mask.Bucket(routing.SlotOf(uint8(c.database), []byte(key)).Hash())] {
			addresses = append(addresses, routes.Servers[owner])
		}
	}
	return addresses
}
