package backup

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/archive"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/routing"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Round is a bounded part of a restore. Its lanes may run side by side.
type Round struct {
	Lanes []*Lane
	// Progress is the share of the file that is loaded once they are done, from 0 to 1.
	Progress float64
}

// loader gathers changes into rounds.
type loader struct {
	restore, serial uint64
	lanes           []*Lane
	// filling has the state of each lane, by leaf.
	filling map[hashmask.Leaf]*filling
	size    int
	keys    int64
}

type filling struct {
	*Lane
	// changes counts those in the lane's last batch.
	changes int
	// old is that batch's.
	old bool
}

// Load turns the file into rounds, and returns the number of keys in them. run
// returns once all of a round's lanes are done, or with an error, which ends the
// restore. id, which should be random, tells the restore apart from others.
func (f *File) Load(id uint64, run func(Round) error) (keys int64, err error) {
	l, r := loader{restore: id, filling: map[hashmask.Leaf]*filling{}}, reader{source: f.source, size: f.size}
	for i := range f.sections {
		s := &f.sections[i]
		for p := f.firstPass(s); p.number < p.of; p.number++ {
			err := p.resolved(&r, func(c *archive.Change) error {
				if l.add(c); l.size < limits.RestoreRound {
					return nil
				}
				done := s.start.offset + (p.number*(s.end-s.start.offset)+r.offset-s.start.offset)/p.of
				return run(l.cut(float64(done) / float64(f.size)))
			})
			if err != nil {
				return 0, err
			}
		}
	}
	return l.keys, run(l.cut(1))
}

// Databases counts the keys that Load finds in databases 1 to 15, by database. It reads their buckets again.
func (f *File) Databases() (keys map[int]int64, err error) {
	keys = map[int]int64{}
	r := reader{source: f.source, size: f.size}
	for i := range f.sections {
		s := &f.sections[i]
		for p := f.firstPass(s); s.numbered && p.number < p.of; p.number++ {
			err := p.resolved(&r, func(c *archive.Change) error {
				if c.Database != 0 && c.IsPut() {
					keys[int(c.Database)]++
				}
				return nil
			})
			if err != nil {
				return nil, err
			}
		}
	}
	return keys, nil
}

func (f *File) firstPass(s *section) pass { return pass{section: s, of: 1 + s.weight/f.indexLimit} }

func (l *loader) add(c *archive.Change) {
	leaf := c.Leaf()
	lane := l.filling[leaf]
	if lane == nil {
		lane = &filling{Lane: &Lane{}}
		l.filling[leaf], l.lanes = lane, append(l.lanes, lane.Lane)
	}
	if !lane.fits(c) {
		l.serial++
		batch := archive.Batch{Old: c.IsOld(), Restore: l.restore, Serial: l.serial, Leaf: leaf}
		request := routing.Request{Hash: hashmask.Hash(leaf), Command: oc.RestoreBatch, Payload: batch.Append(nil), Write: true}
		lane.batches, lane.changes, lane.old = append(lane.batches, request), 0, batch.Old
	}
	payload := &lane.batches[len(lane.batches)-1].Payload
	before := len(*payload)
	*payload = c.Append(*payload)
	l.size += len(*payload) - before
	if lane.changes++; c.IsPut() && !c.IsLabel() {
		l.keys++
	}
}

func (f *filling) fits(c *archive.Change) bool {
	return !f.Done() && f.changes < archive.BatchChanges && (!f.old || c.IsOld()) &&
		len(f.batches[len(f.batches)-1].Payload)+len(c.Key)+len(c.Field)+len(c.Value) <= limits.RestoreBatch
}

func (l *loader) cut(progress float64) Round {
	round := Round{Lanes: l.lanes, Progress: progress}
	l.lanes, l.size = nil, 0
	clear(l.filling)
	return round
}
