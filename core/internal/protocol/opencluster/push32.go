package opencluster

import (
	"slices"

	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func (p *Protocol) pushView32() {
	old, now := p.pushes.view, p.service.topology.viewOf(p.conn.Backend.Map(), p.conn.Backend.Self())
	if p.pushes.view = now; now == old {
		return
	}
	p.pushServers32(old, now)
	var rows []byte
	for bucket, level := range now.changedSince(old) {
		rows = oc.AppendInt(oc.AppendInt(rows, int32(bucket)), int32(level))
	}
	const rowSize = 8
	mask := slices.Clip(oc.AppendInt(nil, int32(now.mask)))
	if old == nil {
		p.send(oc.Hashmasks, append(oc.AppendInt(mask, int32(len(rows)/rowSize)), rows...))
		return
	}
	for row := range slices.Chunk(rows, rowSize) {
		p.send(oc.Hashmask, append(mask, row...))
	}
}

// pushServers32 sends the whole list, unless newserver was asked for and can tell the change.
func (p *Protocol) pushServers32(old, now *view) {
	switch {
	case old != nil && slices.Equal(old.servers, now.servers):
	case old != nil && p.pushes.newServers && len(missing(old.servers, now.servers)) == 0:
		for _, address := range missing(now.servers, old.servers) {
			p.send(oc.NewServer, oc.AppendString(nil, address))
		}
	default:
		list := oc.AppendInt(nil, int32(len(now.servers)))
		for _, address := range now.servers {
			list = oc.AppendString(list, address)
		}
		p.send(oc.ServerList, list)
	}
}

// missing returns those of some addresses that a sorted list lacks.
func missing(addresses, sorted []string) []string {
	return slices.DeleteFunc(slices.Clone(addresses), func(address string) bool {
		_, found := slices.BinarySearch(sorted, address)
		return found
	})
}
