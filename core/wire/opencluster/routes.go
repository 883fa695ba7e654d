package opencluster

import (
	"errors"

	"github.com/hashmask-kv/hashmask/core/hashmask"
)

// Routes is what a client needs of the cluster map.
type Routes struct {
	Cluster uint64
	// Version rises with each change to the cluster's map.
	Version uint64
	Mask    hashmask.Mask
	// Servers holds client addresses.
	Servers []string
	// Owners lists each bucket's primary, then its backups, as indexes into Servers.
	Owners [][]uint16
}

// Append appends the payload of a MapData or a MapUpdate.
func (r *Routes) Append(dst []byte) []byte {
	dst = AppendLong(AppendLong(AppendLong(dst, r.Cluster), r.Version), uint64(r.Mask))
	dst = AppendShort(dst, uint16(len(r.Servers)))
	for _, server := range r.Servers {
		dst = AppendString(dst, server)
	}
	for _, owners := range r.Owners {
		dst = AppendShort(dst, uint16(len(owners)))
		for _, server := range owners {
			dst = AppendShort(dst, server)
		}
	}
	return dst
}

var errBadRoutes = errors.New("the routes name a mask or a server that does not exist")

// ParseRoutes decodes the payload of a MapData or a MapUpdate.
func ParseRoutes(payload []byte) (*Routes, error) {
	in := NewReader(payload)
	routes := &Routes{Cluster: in.Long(), Version: in.Long()}
	mask := in.Long()
	if routes.Mask = hashmask.Mask(mask); uint64(routes.Mask) != mask || !routes.Mask.Valid() {
		return nil, errBadRoutes
	}
	for n := in.Short(); n > 0 && !in.truncated; n-- {
		routes.Servers = append(routes.Servers, string(in.Bytes()))
	}
	routes.Owners = make([][]uint16, routes.Mask.Buckets())
	all := make([]uint16, 0, len(in.rest)/2)
	for bucket := range routes.Owners {
		start := len(all)
		for n := in.Short(); n > 0 && !in.truncated; n-- {
			if all = append(all, in.Short()); int(all[len(all)-1]) >= len(routes.Servers) {
				return nil, errBadRoutes
			}
		}
		if routes.Owners[bucket] = all[start:len(all):len(all)]; len(all) == start && !in.truncated {
			return nil, errBadRoutes
		}
	}
	if err := in.Done(); err != nil {
		return nil, err
	}
	return routes, nil
}
