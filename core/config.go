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
)

// The values that a zero field of Config stands for.
const (
	DefaultCopies      = 2
	DefaultRepairAfter = 30 * time.Second
	DefaultLease       = 500 * time.Millisecond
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
	// Bootstrap founds a cluster. Otherwise Join lists members of one.
	Bootstrap bool
	Join      []string
	// Zone names what the node may fail together with.
	Zone string
	// Witness makes the node a voter without data.
	Witness bool

	// The founder chooses these four for the whole cluster.
	Copies      int
	MinCopies   int
	Placement   string
	RepairAfter time.Duration

	// Lease is how long a primary may serve on a backup's word. The other timers
	// are in proportion: a heartbeat is a fifth of it, and a peer is suspected
	// after six silent heartbeats.
	Lease time.Duration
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

// Validate names the first thing that is wrong with the configuration.
func (c *Config) Validate() error {
	settings := c.settings()
	switch {
	case c.Bootstrap && len(c.Join) > 0:
		return errors.New("--bootstrap founds a new cluster and --join enters an existing one: give only one")
	case !c.Bootstrap && len(c.Join) == 0:
		return errors.New("give --bootstrap to found a cluster, or --join with the address of a member")
	case c.Bootstrap && c.Witness:
		return errors.New("a witness holds no data, so it cannot found a cluster: start it with --join")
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
	return member.Validate()
}

func (c *Config) member() clustermap.Member {
	member := clustermap.Member{
		Address: c.Address, ClientAddress: cmp.Or(c.ClientAddress, c.Address),
		Zone: c.Zone, Position: planner.RingPosition(c.Address),
	}
	if c.Witness {
		member.Role = clustermap.Witness
	}
	return member
}
