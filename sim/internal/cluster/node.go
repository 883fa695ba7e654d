package cluster

import (
	"slices"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
	"github.com/hashmask-kv/hashmask/sim/internal/workload"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

const (
	port, standalonePort = ":13600", ":6379"
	// entrance leads to a running member, as a service's name in the DNS would.
	entrance = "cluster" + port

	dataRole, standbyRole = "data", "standby"
)

// server is a host on which nodes run, one after another.
type server struct {
	number  int
	host    *world.Host
	dice    dice.Dice
	address string
	// disk is nil if its nodes keep everything in memory.
	disk             *world.Disk
	witness, passive bool
	// bootstrap is for the next start only.
	bootstrap bool
	// namedAt is when its name in the --join list starts to resolve.
	namedAt time.Duration
	// space is the zero value until a fault crowds its disk.
	space drive.Space
	// jumped says that its wall clock has been moved.
	jumped bool
	// node is the last one started, and starts their number.
	node   *node
	starts int
}

// standalone is the address of its standalone port.
func (s *server) standalone() string { return s.host.Name + standalonePort }

func (s *server) running() bool { return s.node != nil && s.node.alive }

// node is one life of a process. Only a disk makes it the same member as the last.
type node struct {
	*core.Node
	server  *server
	name    string
	id      string
	process *world.Process

	alive bool
	// left says that it has reported leaving the cluster.
	left        bool
	terminating bool
	*member

	// former is the life whose disk it started with, and reborn says that it is that member.
	former *node
	reborn bool
	// remains is what it left behind when it stopped, or found when it started.
	remains     copyState
	impairments impairments
	wiped       bool
	// full is set while it knows its disk to be nearly full.
	full *fullness
	// wasOverfull says that its cache was over the limit at the last look.
	wasOverfull bool
}

// member is what the lives of one member share.
type member struct {
	// role is the one in the newest map.
	role string
	// leaves counts the operators who wait for it to drain.
	leaves int
	// roleChanges counts the requests for another role.
	roleChanges int
}

// booting reports whether the node is still reading itself back.
func (n *node) booting() bool { return n.reborn && n.MapVersion() == 0 }

func (n *node) isMember() bool { return n.alive && !n.left && n.MapVersion() != 0 }

// keepsData reports whether the node can be counted on to take copies.
func (n *node) keepsData() bool {
	return n.isMember() && n.role == dataRole && n.leaves == 0 && !n.terminating
}

// stays reports whether the node runs, and has not been asked to go.
func (n *node) stays() bool { return n.alive && !n.left && !n.terminating && n.leaves == 0 }

func (n *node) now() drive.Time { return n.server.host.Now() }

func (n *node) ask(request admin.Request) admin.Reply {
	reply := n.Admin(n.now(), request)
	n.process.Flush()
	return reply
}

func (r *Run) server(number int) *server {
	s := r.servers[number]
	if s == nil {
		name := "n" + strconv.Itoa(number)
		s = &server{number: number, host: r.World.NewHost(name, true), dice: dice.New(r.scenario.Seed, name), address: name + port}
		if r.servers[number] = s; r.scenario.HasDisk(number) {
			s.disk = r.World.NewDisk(name, r.scenario.DiskLatency)
		}
	}
	return s
}

func (r *Run) resolve(address string) *world.Host {
	if i := slices.Index(r.list, address); i >= 0 {
		return r.resolveListed(i)
	}
	if i := slices.IndexFunc(r.live, func(n *node) bool { return n.server.standalone() == address }); i >= 0 {
		return r.live[i].server.host
	}
	isEntrance := address == entrance || address == workload.StandaloneEntrance || address == workload.NMDBEntrance
	if members := r.nodesWhere((*node).isMember); isEntrance && len(members) > 0 {
		return dice.Pick(&r.dice, members...).server.host
	}
	return nil
}

func (r *Run) nodesWhere(fits func(*node) bool) (nodes []*node) {
	for _, n := range r.live {
		if fits(n) {
			nodes = append(nodes, n)
		}
	}
	return nodes
}

func (r *Run) config(s *server) core.Config {
	settings := &r.scenario.Settings
	config := core.Config{
		Seed: s.dice.Uint64(), Address: s.address, Witness: s.witness, Lease: settings.Lease, Turn: settings.Turn,
		Copies: settings.Copies, MinCopies: settings.MinCopies, RepairAfter: settings.RepairAfter,
		Passive: s.passive, Disk: s.disk != nil, MaxMemory: int64(settings.MaxMemory), Evict: settings.Evict && s.disk == nil,
	}
	if config.Secret, config.Password = settings.Credentials(); settings.Closed {
		config.Open = []core.Port{core.NMDB}
	}
	if settings.Durability == scenario.Synced {
		config.Durability = string(scenario.Synced)
	}
	if settings.Ring {
		config.Placement = "ring"
	}
	if settings.Zones > 0 {
		config.Zone = "z" + strconv.Itoa(1+(s.number-1)%settings.Zones)
	}
	switch {
	case r.list != nil:
		config.Bootstrap, config.Join = true, r.list
		s.namedAt = r.World.Now() + s.dice.Span(0, dice.Pick(&s.dice, 0, 0, 3*r.lease))
	case s.bootstrap:
		config.Bootstrap, s.bootstrap = true, false
	case s.disk != nil && holdsBuckets(s.disk) && r.Actions["new-address"] == 0 && s.dice.Percent(50):
		// A member's disk overrides the flags, and knows where the others are.
		config.Bootstrap = s.number == 1
	default:
		// The first seed may be dead, not a member yet, or the node itself.
		config.Join = []string{"n" + strconv.Itoa(s.dice.Range(1, settings.Nodes)) + port, entrance}
	}
	return config
}

func (r *Run) start(s *server) {
	s.host.Listen(s.address)
	machine, err := core.New(r.config(s), s.host.Now())
	if err != nil {
		r.fail(scenario.Stopped, "%s did not start: %v", s.host.Name, err)
		return
	}
	n := &node{Node: machine, server: s, name: s.host.Name, alive: true}
	if s.starts++; s.starts > 1 {
		n.name += "." + strconv.Itoa(s.starts)
	}
	if former := s.node; s.disk != nil && former != nil && !former.wiped && former.id != "" {
		n.id, n.member, n.remains, n.impairments = former.id, former.member, former.remains, former.impairments
		n.former, n.reborn, r.byID[n.id] = former, true, n
		r.wrongClock = r.wrongClock || s.jumped
	} else {
		n.member = s.newMember()
	}
	s.node, r.live = n, append(r.live, n)
	r.identify(n)
	r.logf(n.name, "starts at %s", s.address)
	n.process = s.host.Start(machine, world.Hooks{
		Accept: machine.Accept,
		Ports: map[string]func(drive.Time) drive.ConnID{
			workload.StandaloneEntrance: func(now drive.Time) drive.ConnID { return machine.AcceptOn(now, core.Standalone) },
			s.standalone():              func(now drive.Time) drive.ConnID { return machine.AcceptOn(now, core.Standalone) },
			workload.NMDBEntrance:       func(now drive.Time) drive.ConnID { return machine.AcceptOn(now, core.NMDB) },
		},
		Report:  func(event *drive.Event) { r.report(n, event) },
		Exit:    func(err error) { r.exited(n, err) },
		Work:    func() time.Duration { return r.workOf(n) },
		TurnGap: r.lease / 250,
		Release: machine.Close,
		Disk:    s.disk,
		DiskDone: func(now drive.Time, result drive.DiskResult) {
			if machine.DiskDone(now, result); machine.MapVersion() == 0 {
				r.identify(n)
			}
		},
		Syncing: func() { r.setOff(n, &drive.Event{Name: scenario.SyncStarted}) },
	})
	n.tellSpace()
	n.process.Flush()
}

func (s *server) newMember() *member {
	switch {
	case s.witness:
		return &member{role: "witness"}
	case s.passive:
		return &member{role: standbyRole}
	}
	return &member{role: dataRole}
}

// identify learns a node's ID. A disk that kept no map gives it a new one.
func (r *Run) identify(n *node) {
	id := n.ID()
	if id == "" || id == n.id {
		return
	}
	if n.reborn {
		n.former.remains, r.byID[n.id] = lost, n.former
		n.reborn, n.member, n.impairments = false, n.server.newMember(), impairments{}
	}
	n.id, r.byID[id] = id, n
}
