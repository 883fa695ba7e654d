package replica

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/items"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Nominations and their answers go on the data link, so an answer comes behind the
// deletes that it tells of, and all that either end remembers ends with the link.

// patience is the number of answers in a row that free nothing, after which a node insists.
const patience = 4

// nominations is a list of keys for their primary to evict.
type nominations struct {
	victims []items.Victim
	// weight is the memory that they take, and size about what their names do.
	weight int64
	size   int
}

func (n *nominations) full() bool {
	return len(n.victims) >= limits.Nominations || n.size >= limits.Batch
}

func (n *nominations) add(victim items.Victim, weight int64) int64 {
	n.victims, n.weight, n.size = append(n.victims, victim), n.weight+weight, n.size+len(victim.Key)
	return weight
}

// pressureReport is what a node that holds copies tells their primary.
type pressureReport struct {
	pressure pressure
	// insists asks for the victims to go even if they have been read lately.
	insists bool
	victims []items.Victim
}

func (p *pressureReport) append(dst []byte) []byte {
	dst = codec.Uint(codec.Bool(codec.Uint(dst, p.pressure), p.insists), len(p.victims))
	for _, v := range p.victims {
		dst = codec.Bytes(codec.Uint(codec.Uint(dst, v.Leaf), v.Space), v.Key)
	}
	return dst
}

func parsePressureReport(payload []byte) (pressureReport, error) {
	in := codec.NewReader(payload)
	p := pressureReport{pressure: pressure(in.UpTo(int(diskFull))), insists: in.Bool()}
	for range in.UpTo(limits.Nominations) {
		v := items.Victim{Leaf: hashmask.Leaf(in.UpTo(hashmask.Leaves - 1)), Space: store.Space(in.UpTo(store.Spaces - 1)), Key: in.Bytes()}
		if evictable(v.Space) {
			p.victims = append(p.victims, v)
		}
	}
	return p, in.Done()
}

// supplier is a primary that sends this node writes.
type supplier struct {
	link *mesh.Link
	told pressure
	// One list is sent at a time, while the next is gathered.
	sent, unsent nominations
	sentAt       time.Duration
	// unwilling says that the primary does not evict.
	unwilling bool
}

func (s *Set) nominates() bool { return s.mesh.Map.ClusterVersion >= 2 }

func (s *Set) supplierAt(link *mesh.Link) *supplier {
	for _, from := range s.eviction.suppliers {
		if from.link == link {
			return from
		}
	}
	return nil
}

func (s *Set) addSupplier(link *mesh.Link) {
	if s.supplierAt(link) == nil {
		s.eviction.suppliers = append(s.eviction.suppliers, &supplier{link: link})
		if s.pressure() == diskFull {
			// Ahead of the reply that lets the primary write.
			s.tellSuppliers()
		}
	}
}

// supplierOf returns nil if nobody can be asked to evict a copy's keys.
func (s *Set) supplierOf(r *replica) *supplier {
	if r.source.link == nil || !r.source.link.Open() || !s.nominates() {
		return nil
	}
	return s.supplierAt(r.source.link)
}

// overdue reports whether room has to be found elsewhere than with a primary that owes an answer.
func (s *Set) overdue(from *supplier) bool {
	return len(from.sent.victims) > 0 && s.mesh.Clock()-from.sentAt >= s.mesh.Timers.Suspect
}

// promised returns the memory that nominated keys take.
func (s *Set) promised() (weight int64) {
	for _, from := range s.eviction.suppliers {
		if from.link.Open() && !s.overdue(from) {
			weight += from.sent.weight + from.unsent.weight
		}
	}
	return weight
}

// tellSuppliers sends each primary its nominations, and any change in pressure.
func (s *Set) tellSuppliers() {
	e, own := &s.eviction, s.pressure()
	e.suppliers = slices.DeleteFunc(e.suppliers, func(from *supplier) bool { return !from.link.Open() })
	for _, from := range e.suppliers {
		report := pressureReport{pressure: own, insists: e.fruitless >= patience}
		if from.unwilling && e.stuck && !e.busy {
			// Nothing would make room for what it sends.
			report.pressure = exhausted
		}
		if len(from.sent.victims) == 0 && len(from.unsent.victims) > 0 {
			from.sent, from.unsent, from.sentAt = from.unsent, nominations{}, s.mesh.Clock()
			report.victims = from.sent.victims
			s.host.Report(event.Nominated)
		}
		if s.nominates() && (report.pressure != from.told || len(report.victims) > 0) {
			from.told = report.pressure
			from.link.Send(report.append(from.link.Tell(mesh.Pressure)))
		}
	}
}

// Evicted takes a primary's answer to nominations.
func (s *Set) Evicted(link *mesh.Link, f oc.Frame) error {
	in, from := codec.NewReader(f.Payload), s.supplierAt(link)
	willing, freed := in.Bool(), in.Bool()
	if in.Done() != nil || from == nil || len(from.sent.victims) == 0 {
		return codec.ErrMalformed
	}
	for _, v := range from.sent.victims {
		s.items.Unpin(v.Leaf, v.Space, v.Key)
	}
	from.sent, from.unwilling = nominations{}, !willing
	if s.eviction.fruitless++; freed {
		s.eviction.fruitless = 0
	}
	return nil
}

// peerMemory is what a feed knows of its peer's memory.
type peerMemory struct {
	pressure pressure
	// nominated lists the keys that have yet to be looked at.
	nominated []items.Victim
	insists   bool
	// freed says that one of the list has gone.
	freed bool
}

func (f *feed) pressureReported(payload []byte) error {
	report, err := parsePressureReport(slices.Clone(payload))
	if err != nil || len(report.victims) > 0 && len(f.nominated) > 0 {
		return codec.ErrMalformed
	}
	f.set.stirred = f.set.stirred || report.pressure != f.pressure
	if f.pressure = report.pressure; len(report.victims) > 0 {
		f.nominated, f.insists, f.freed = report.victims, report.insists, false
	}
	return nil
}

// takeNominations evicts the keys that other nodes have nominated, and answers each list that it finishes.
func (s *Set) takeNominations() (evicted int, unfinished bool) {
	seen := 0
	for _, f := range s.feeds {
		if len(f.nominated) == 0 || !f.link.Open() {
			continue
		}
		for ; len(f.nominated) > 0 && s.eviction.enabled; seen++ {
			if seen >= limits.LeastVictims && s.host.Work.Spent() {
				return evicted, true
			}
			victim := f.nominated[0]
			f.nominated = f.nominated[1:]
			r := s.replicas[s.mask.BucketOf(victim.Leaf)]
			if r == nil || r.reign == nil || !r.open() || !r.writable() {
				continue
			}
			if _, found := s.items.Table().Get(victim.Leaf, victim.Space, victim.Key); !found {
				f.freed = true
			} else if !s.items.Keeps(victim, f.insists) {
				s.evict(r, victim)
				evicted, f.freed = evicted+1, true
			}
		}
		f.nominated = nil
		f.sendBatch()
		f.link.Send(codec.Bool(codec.Bool(f.link.Tell(mesh.Evicted), s.eviction.enabled), f.freed))
	}
	return evicted, false
}
