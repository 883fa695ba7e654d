package session

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// routeOf32 is routeOf for the 32-bit dialect, whose servers' commands no client may send.
func routeOf32(c opencluster.Command) route {
	switch c {
	case opencluster.Hello, opencluster.Capabilities, opencluster.Goodbye, opencluster.Ping, opencluster.Auth,
		opencluster.Lock, opencluster.Unlock, opencluster.Clock:
		return routeOf(c)
	case opencluster.ShuttingDown, opencluster.ServerList, opencluster.Hashmasks, opencluster.Hashmask, opencluster.NewServer:
		return route{serve: (*session).ack, peersOnly: true}
	}
	if command.IsHashed(c) && !command.IsSync(c) {
		return routeOf(c)
	}
	return route{}
}

func (c *session) routeOf(command opencluster.Command) route {
	if c.port == OC32 {
		return routeOf32(command)
	}
	return routeOf(command)
}

// addressOf returns where the clients of a port dial a member, or "" if they cannot.
func (p Port) addressOf(member *clustermap.Member) string {
	switch {
	case member == nil || p.forwards():
		return ""
	case p == OC32:
		return member.OC32Address
	}
	return member.ClientAddress
}

func (c *session) pushView32() {
	old, now := c.news.view, c.set.topology32.viewOf(c.set.backend.Map(), c.set.backend.Self())
	if c.news.view = now; now == old {
		return
	}
	c.pushServers32(old, now)
	var rows []byte
	for bucket, level := range now.changedSince(old) {
		rows = opencluster.AppendInt(opencluster.AppendInt(rows, int32(bucket)), int32(level))
	}
	const rowSize = 8
	mask := slices.Clip(opencluster.AppendInt(nil, int32(now.mask)))
	if old == nil {
		c.send(opencluster.Hashmasks, append(opencluster.AppendInt(mask, int32(len(rows)/rowSize)), rows...))
		return
	}
	for row := range slices.Chunk(rows, rowSize) {
		c.send(opencluster.Hashmask, append(mask, row...))
	}
}

// pushServers32 sends the whole list, unless newserver was asked for and can tell the change.
func (c *session) pushServers32(old, now *view) {
	switch {
	case old != nil && slices.Equal(old.servers, now.servers):
	case old != nil && c.news.newServers && len(missing(old.servers, now.servers)) == 0:
		for _, address := range missing(now.servers, old.servers) {
			c.send(opencluster.NewServer, opencluster.AppendString(nil, address))
		}
	default:
		list := opencluster.AppendInt(nil, int32(len(now.servers)))
		for _, address := range now.servers {
			list = opencluster.AppendString(list, address)
		}
		c.send(opencluster.ServerList, list)
	}
}

// missing returns those of some addresses that a sorted list lacks.
func missing(addresses, sorted []string) []string {
	return slices.DeleteFunc(slices.Clone(addresses), func(address string) bool {
		_, found := slices.BinarySearch(sorted, address)
		return found
	})
}
