package core

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/planner"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// The values that a zero field of Config stands for.
const (
	DefaultCopies      = 2
	DefaultRepairAfter = 30 * time.Second
	DefaultLease       = 500 * time.Millisecond

	DefaultMaxClients      = limits.Clients
	DefaultMaxClientMemory = limits.ClientMemory
)

// Config describes a node.
type Config struct {
	// Seed is the source of all the node's randomness, its ID included. No two
	// starts of a node may share one.
	Seed uint64
	// Address is where peers dial this node, as host:port.
	Address string
	// ClientAddress is where clients dial it. The default is Address.
	ClientAddress string
	// OC32Address is where they dial its [OC32] port, if it has one.
	OC32Address string
	// Bootstrap founds a cluster, and Join lists members of one. With both, the node
	// joins if it can. It founds only if it is the first in Join, and all the others
	// say that they belong to no cluster.
	Bootstrap bool
	Join      []string
	// Zone names what the node may fail together with.
	Zone string
	// Witness makes the node a voter without data.
	Witness bool

	// Passive makes it a standby, with a copy of everything and no clients.
	Passive bool

	// Disk says that the driver carries out Effects.Disk. What is on the disk
	// overrides Bootstrap, and makes Join a hint of where the members are now.
	Disk bool
	// MaxMemory bounds the items in memory, unless it is 0. With a disk, cold ones
	// leave memory. Without, the data stops growing, or with Evict they are deleted.
	MaxMemory int64
	Evict     bool
	// Durability is for writes that name none: async, replicated (the default) or synced.
	Durability string

	// The founder chooses these four for the whole cluster.
	Copies      int
	MinCopies   int
	Placement   string
	RepairAfter time.Duration

	// Lease is how long a primary may serve on a backup's word. The other timers
	// are in proportion: a heartbeat is a fifth of it, and a peer is suspected
	// after six silent heartbeats.
	Lease time.Duration
	// Turn is the counted work after which a long job lets other inputs in. The
	// default is a millisecond's. The simulator sets less, so that small jobs take turns too.
	Turn time.Duration
	// Clear, unless it is nil, fills the buffer for a long value with zeros. A driver may know a quicker way than to write them all.
	Clear func([]byte)

	// Secret is what peers prove to each other. Without one or MutualTLS, they
	// prove the Password, which they would otherwise be a way around.
	Secret string
	// MutualTLS says that the driver verifies the nodes that it dials, and calls
	// [Node.Certify]. A peer then needs a node's certificate, and any Secret too.
	MutualTLS bool
	// Password is what clients log in with, unless they are certified.
	Password string
	// Open lists the ports whose published data commands need no login.
	Open []Port
	// Exposed is the address of a listener that is not on loopback, if there is
	// one. Peers and clients then have to be checked, unless Insecure is set.
	Exposed  string
	Insecure bool

	// MaxClients bounds the connections of clients, and MaxClientMemory the bytes of all their buffers.
	MaxClients      int
	MaxClientMemory int64
}

func (c *Config) settings() clustermap.Settings {
	settings := clustermap.Settings{
		Copies:      cmp.Or(c.Copies, DefaultCopies),
		MinCopies:   cmp.Or(c.MinCopies, 1),
		RepairAfter: cmp.Or(c.RepairAfter, DefaultRepairAfter),
	}
	if strings.EqualFold(c.Placement, clustermap.Ring.String()) {
		settings.Placement = clustermap.Ring
	}
	return settings
}

func (c *Config) durability() opencluster.Durability {
	switch strings.ToLower(c.Durability) {
	case "async":
		return opencluster.Async
	case "", "replicated":
		return opencluster.Replicated
	case "synced":
		return opencluster.Synced
	}
	return opencluster.DefaultDurability
}

// A node with a disk finds these out only once it knows that the disk is empty.
var (
	errNoEntry     = errors.New("give --bootstrap to found a cluster, or --join with the address of a member")
	errCannotFound = errors.New("a witness or a standby serves no data, so it cannot found a cluster: start it with --join, and do not list it first there")
)

// Validate names the first thing that is wrong with the configuration.
func (c *Config) Validate() error {
	settings := c.settings()
	switch {
	case !c.Bootstrap && len(c.Join) == 0 && !c.Disk:
		return errNoEntry
	case c.Passive && c.Witness:
		return errors.New("--passive holds a copy of everything and --witness of nothing: give only one")
	case c.MaxMemory < 0:
		return fmt.Errorf("--max-memory is %d, but must be positive", c.MaxMemory)
	case c.Evict && (c.Disk || c.MaxMemory == 0):
		return errors.New("--eviction deletes keys when memory is full, so it needs --memory and --max-memory")
	case c.durability() == opencluster.DefaultDurability:
		return fmt.Errorf("--durability is %q, but must be async, replicated or synced", c.Durability)
	case c.durability() == opencluster.Synced && !c.Disk:
		return errors.New("--durability synced needs a disk, and --memory has none")
	case c.Bootstrap && (c.Witness || c.Passive) && !c.Disk && len(c.Join) == 0:
		return errCannotFound
	case settings.Copies < 1 || settings.Copies > limits.Copies:
		return fmt.Errorf("--copies is %d, but must be from 1 to %d", c.Copies, limits.Copies)
	case settings.MinCopies < 1 || settings.MinCopies > settings.Copies:
		return fmt.Errorf("--min-copies is %d, but must be from 1 to --copies (%d)", c.MinCopies, settings.Copies)
	case c.Placement != "" && !strings.EqualFold(c.Placement, settings.Placement.String()):
		return fmt.Errorf("--placement is %q, but must be balanced or ring", c.Placement)
	case c.RepairAfter < 0:
		return fmt.Errorf("--repair-after is %v, but must be positive", c.RepairAfter)
	case c.Lease != 0 && (c.Lease < limits.MinLease || c.Lease > limits.MaxLease):
		return fmt.Errorf("--lease is %v, but must be from %v to %v", c.Lease, limits.MinLease, limits.MaxLease)
	case len(c.Join) > limits.Seeds:
		return fmt.Errorf("--join has %d addresses, but may have %d at most", len(c.Join), limits.Seeds)
	}
	for _, address := range c.Join {
		if err := clustermap.CheckAddress(address); err != nil {
			return err
		}
	}
	member := c.member()
	return cmp.Or(c.validateAccess(), member.Validate())
}

func (c *Config) member() clustermap.Member {
	member := clustermap.Member{
		Address: c.Address, ClientAddress: cmp.Or(c.ClientAddress, c.Address), OC32Address: c.OC32Address,
		Zone: c.Zone, Position: planner.RingPosition(c.Address), Durable: c.Disk,
	}
	switch {
	case c.Witness:
		member.Role = clustermap.Witness
	case c.Passive:
		member.Role = clustermap.Standby
	}
	return member
}
