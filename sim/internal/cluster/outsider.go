package cluster

import (
	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

// outsider is a node that is no part of the cluster under test. The checks of that
// cluster do not see it, and its clients are kept away from it.
type outsider struct {
	*core.Node
	name    string
	process *world.Process
	alive   bool
	// err is why it stopped by itself.
	err error
	// founded says that it has founded a cluster, and outranked that it takes that for a twin.
	founded, outranked bool
}

// startOutsider founds a cluster at an address, or joins the one at seed. disk may be nil.
func (r *Run) startOutsider(s *server, host *world.Host, disk *world.Disk, address, seed string) *outsider {
	config := core.Config{Seed: s.dice.Uint64(), Address: address, Lease: r.lease, Disk: disk != nil, Bootstrap: seed == ""}
	if config.Secret, config.Password = r.scenario.Credentials(); seed != "" {
		config.Join = []string{seed}
	}
	host.Listen(address)
	machine, err := core.New(config, host.Now())
	if err != nil {
		panic(err)
	}
	o := &outsider{Node: machine, name: host.Name + ".outsider", alive: true}
	r.logf(o.name, "starts at %s", address)
	o.process = host.Start(machine, world.Hooks{
		Accept: machine.Accept, Disk: disk, DiskDone: machine.DiskDone,
		Report: func(event *drive.Event) {
			if event.Level > drive.Debug {
				r.log(o.name, event.Name)
			}
			switch event.Name {
			case "cluster founded":
				o.founded = true
			case "this cluster is a twin of an older one: stopping":
				o.outranked = true
				fallthrough
			case "founding is put off":
				r.Events[event.Name]++
			}
		},
		Exit: func(err error) {
			o.alive, o.err = false, err
			r.logf(o.name, "stopped with: %v", err)
		},
	})
	o.process.Flush()
	return o
}

func (o *outsider) kill() {
	if o != nil && o.alive {
		o.alive = false
		o.process.Kill(false)
	}
}

// keepClientsFrom refuses the clients' connections to a host until the fault is lifted.
func (r *Run) keepClientsFrom(host *world.Host) *world.Fault {
	fault := &world.Fault{Reject: true, Covers: func(from, to *world.Host) bool { return to == host && !from.Server }}
	r.World.Impose(fault)
	return fault
}
