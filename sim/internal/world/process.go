package world

import (
	"errors"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/sim/internal/dice"
)

// ErrSpinning stops a machine that would keep a real core busy doing nothing.
var ErrSpinning = errors.New("it asks again and again for a tick that is already due")

const (
	maxSpins = 10_000
	// maxBusy is the longest that a batch of inputs takes beside its counted work.
	// Inputs that come meanwhile share the next Ready.
	maxBusy = 100 * time.Microsecond
)

// Hooks connect a process to its owner. Each is optional.
type Hooks struct {
	// Accept takes an incoming connection.
	Accept func(now drive.Time) drive.ConnID
	// Ports take, in its place, the connections that were dialled at their addresses.
	Ports map[string]func(now drive.Time) drive.ConnID
	// Report sees each event. It must not call the machine or change the world,
	// except to set a timer.
	Report func(event *drive.Event)
	// Exit says that the machine has stopped of its own accord.
	Exit func(err error)
	// Disk carries out the machine's requests, and DiskDone takes the results.
	// The disk crashes when the process ends.
	Disk     *Disk
	DiskDone func(now drive.Time, result drive.DiskResult)
	// Syncing says that a sync has begun. It may do what Report may.
	Syncing func()
	// Work returns what the machine's inputs have cost so far, which keeps it busy for as long.
	Work func() time.Duration
	// TurnGap is the longest that a tick waits when it is asked for at once.
	TurnGap time.Duration
	// Release follows the end of the process.
	Release func()
}

// Process drives one machine.
type Process struct {
	host    *Host
	machine drive.Machine
	hooks   Hooks
	sockets map[drive.ConnID]*socket

	// pending lists the sockets with news. A nil stands for a tick that is due.
	pending, spare []*socket
	tickDue        bool
	written        []*socket
	// diskNews stands in pending for the results that are not delivered yet.
	diskNews socket
	results  []drive.DiskResult
	told     []func(drive.Time)

	alarm, resume *Timer
	wakeAt        time.Duration
	busyUntil     time.Duration
	// charged is the work that has been added to busyUntil.
	charged      time.Duration
	spins        int
	paused, dead bool
}

// Start runs a machine on a host that has none. The caller then calls Flush.
func (h *Host) Start(machine drive.Machine, hooks Hooks) *Process {
	p := &Process{host: h, machine: machine, hooks: hooks, sockets: map[drive.ConnID]*socket{}}
	p.alarm, p.resume = h.world.NewTimer(p.ring), h.world.NewTimer(p.run)
	h.process = p
	if hooks.Disk != nil {
		hooks.Disk.Open(p.diskDone)
	}
	if h.dark {
		h.dark = false
		h.world.retransmit()
	}
	return p
}

// Paused reports whether the process is frozen. It must then be given no input.
func (p *Process) Paused() bool { return p.paused }

// Stranded reports whether the far end of a connection is gone, which only a keepalive would show.
func (p *Process) Stranded(id drive.ConnID) bool {
	s := p.sockets[id]
	return s != nil && s.peer != nil && s.peer.process == nil
}

// Pause freezes or thaws the process. Its clocks and its kernel go on.
func (p *Process) Pause(paused bool) {
	p.paused = paused
	p.runSoon(false)
}

// Kill ends the process. Its kernel closes its connections, unless the power
// goes too: then they fall silent, and lose what was on its way out.
func (p *Process) Kill(powerLoss bool) { p.end(powerLoss, true) }

func (p *Process) end(powerLoss, abort bool) {
	if p.dead {
		return
	}
	p.dead, p.host.process, p.host.dark = true, nil, powerLoss
	p.alarm.Stop()
	p.resume.Stop()
	if p.hooks.Release != nil {
		p.hooks.Release()
	}
	if p.hooks.Disk != nil {
		p.hooks.Disk.Crash()
	}
	for _, s := range p.host.world.sockets {
		switch {
		case s.process != p:
		case s.peer == nil:
			s.close(true)
		case powerLoss:
			s.process = nil
			s.truncate(s.anyByteInFlight())
		default:
			s.close(abort)
		}
	}
}

func (p *Process) ring() {
	if !p.tickDue {
		p.tickDue, p.pending = true, append(p.pending, nil)
	}
	p.runSoon(true)
}

func (p *Process) diskDone(result drive.DiskResult) {
	p.results = append(p.results, result)
	p.notice(&p.diskNews)
	p.runSoon(true)
}

// Tell gives the machine an input of the driver's own, once it runs.
func (p *Process) Tell(input func(drive.Time)) {
	p.told = append(p.told, input)
	p.notice(&p.diskNews)
	p.runSoon(true)
}

func (p *Process) deliverResults() {
	for _, input := range p.told {
		input(p.host.Now())
	}
	p.told = nil
	for _, result := range p.results {
		p.host.world.record(p.host, uint64(result.ID))
		p.hooks.DiskDone(p.host.Now(), result)
	}
	clear(p.results)
	p.results = p.results[:0]
}

func (p *Process) notice(s *socket) {
	if !s.pending {
		s.pending, p.pending = true, append(p.pending, s)
	}
}

// runSoon has the pending inputs delivered. Only a caller that is not inside
// another process may allow that to happen at once.
func (p *Process) runSoon(atOnce bool) {
	switch {
	case p.paused || p.dead || p.resume.IsSet():
	case atOnce && p.busyUntil <= p.host.world.now:
		p.run()
	default:
		p.resume.Set(p.busyUntil)
	}
}

// run delivers the pending inputs in any order, as a driver's goroutines would.
func (p *Process) run() {
	if p.paused || len(p.pending) == 0 {
		return
	}
	batch, d := p.pending, &p.host.dice
	p.pending = p.spare[:0]
	p.busyUntil = p.host.world.now + d.Span(1, maxBusy)
	dice.Shuffle(d, batch)
	for i, s := range batch {
		switch s {
		case nil:
			p.tickDue = false
			p.machine.Tick(p.host.Now())
		case &p.diskNews:
			s.pending = false
			p.deliverResults()
		default:
			s.pending = false
			p.serve(s)
		}
		if i == len(batch)-1 || d.Percent(50) {
			if p.Flush(); p.dead {
				return
			}
		}
	}
	p.spare = batch
}

// serve tells the machine what has happened on one connection.
func (p *Process) serve(s *socket) {
	if s.process != p {
		return
	}
	now := p.host.Now()
	if !s.accepted {
		accept := p.hooks.Ports[s.address]
		if accept == nil {
			accept = p.hooks.Accept
		}
		s.id, s.accepted = accept(now), true
		p.sockets[s.id] = s
	}
	p.reportWritten(s)
	if s.peer != nil && !s.flowPaused && !p.receive(s, now) {
		s.wake()
		return
	}
	switch {
	case s.ending == endsWithReset:
		delete(p.sockets, s.id)
		s.process, s.shut = nil, true
		p.machine.Closed(now, s.id)
	case s.ending == endsWithFin && !s.flowPaused:
		s.ending = noEnd
		p.machine.Ended(now, s.id)
	}
}

// receive makes one read, and reports whether that was all that had arrived.
func (p *Process) receive(s *socket, now drive.Time) bool {
	from, w := s.peer, p.host.world
	size := min(from.arrived-from.read, maxSegment)
	if size == 0 {
		return true
	}
	if p.host.Server && s.link.to.Server {
		w.noteTransit(s.unreadSince)
	}
	start := from.read - from.base
	from.read += size
	w.record(p.host, uint64(size))
	p.machine.Receive(now, s.id, from.buffer[start:start+size:start+size])
	if from.launched < from.sent && !from.shut {
		from.launch()
		from.wake()
	}
	return from.read == from.arrived
}

func (p *Process) reportWritten(s *socket) bool {
	n := s.launched - s.reported
	if n <= 0 || s.process != p {
		return false
	}
	s.reported = s.launched
	p.machine.Wrote(p.host.Now(), s.id, n)
	return true
}

// Flush carries out the machine's effects. It follows any input that the owner
// gives the machine directly.
func (p *Process) Flush() {
	for more := true; more && !p.dead; {
		effects := p.machine.Ready()
		if p.hooks.Work != nil {
			total := p.hooks.Work()
			p.busyUntil, p.charged = max(p.busyUntil, p.host.world.now)+total-p.charged, total
		}
		p.carryOut(effects)
		more = false
		for _, s := range p.written {
			more = p.reportWritten(s) || more
		}
		p.written = p.written[:0]
	}
}

func (p *Process) carryOut(effects *drive.Effects) {
	for _, d := range effects.Dials {
		p.dial(d)
	}
	for _, send := range effects.Sends {
		p.send(send)
	}
	for _, flow := range effects.Flows {
		if s := p.sockets[flow.Conn]; s != nil {
			s.flowPaused = flow.Paused
			s.wake()
		}
	}
	for _, c := range effects.Closes {
		if s := p.sockets[c.Conn]; s != nil {
			delete(p.sockets, c.Conn)
			s.close(c.Abort)
		}
	}
	for _, request := range effects.Disk {
		if p.hooks.Disk.Submit(request); request.Op == drive.DiskSync && p.hooks.Syncing != nil {
			p.hooks.Syncing()
		}
	}
	for i := 0; p.hooks.Report != nil && i < len(effects.Events); i++ {
		p.hooks.Report(&effects.Events[i])
	}
	if effects.Stop {
		p.exit(effects.Err)
	} else if effects.WakeAt != p.wakeAt || !p.alarm.IsSet() && !p.tickDue {
		p.setAlarm(effects.WakeAt)
	}
}

func (p *Process) send(send drive.Send) {
	s, w := p.sockets[send.Conn], p.host.world
	w.recordBytes(p.host, send.Data)
	if s == nil {
		return
	}
	if p.host.Server && s.link != nil && s.link.to.Server {
		w.Traffic.Sends++
		w.Traffic.Bytes += int64(len(send.Data))
	}
	s.send(send.Data)
	p.written = append(p.written, s)
}

// Advanced says that the machine has finished a piece of work of many turns, so its ticks were not for nothing.
func (p *Process) Advanced() { p.spins = 0 }

func (p *Process) setAlarm(wakeAt time.Duration) {
	at := p.host.trueTime(wakeAt)
	if p.spins++; at > p.host.world.now {
		p.spins = 0
	} else if p.spins > maxSpins {
		p.exit(ErrSpinning)
		return
	} else if p.hooks.TurnGap > 0 {
		at = p.host.world.now + p.host.dice.Span(0, p.hooks.TurnGap)
	}
	p.wakeAt = wakeAt
	p.alarm.Set(at)
}

func (p *Process) exit(err error) {
	p.end(false, false)
	if p.hooks.Exit != nil {
		p.hooks.Exit(err)
	}
}
