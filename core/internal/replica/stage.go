package replica

import (
	"bytes"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/items"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// A job's changes that are too many for one step become an items.Stage. Each piece
// is staged by a record of its own, and the last of those commits them all. Each is then
// applied by a record that also deletes it. So other keys' writes go in between, and any
// prefix of the history has either none of the changes, or all that it takes to make
// the rest. Whoever is primary does that before it lets anyone use those keys.

// stages reports whether every member knows staged records, and strings in parts.
func (s *Set) stages() bool { return s.mesh.Map.ClusterVersion >= 2 }

func (s *Set) inParts(value []byte) bool { return len(value) > limits.WholeValue && s.stages() }

// isApplying reports whether a leaf has a part of a record's changes.
func (s *Set) isApplying(leaf hashmask.Leaf) bool {
	stage, _ := s.items.StageOf(leaf)
	return stage.Committed
}

func (r *replica) isApplying() bool {
	return slices.ContainsFunc(r.set.items.Stages(), func(stage items.Stage) bool {
		return stage.Committed && r.set.mask.BucketOf(stage.Leaf) == r.bucket
	})
}

// applyLoaded follows a read from the disk. A piece is applied in the step that
// it arrives in, since a full cache would give it up again at the end of that.
func (s *Set) applyLoaded() {
	ran := false
	for _, j := range s.jobs.list {
		if j.phase == applying && (!ran || !s.host.Work.Spent()) && j.runnable() {
			j.turn()
			ran = true
		}
	}
	s.jobs.loaded = false
	s.sweepJobs()
}

// adoptStages makes a job of each staged record that a broken job or a former primary has left.
func (s *Set) adoptStages() {
	for _, stage := range s.items.Stages() {
		r := s.replicas[s.mask.BucketOf(stage.Leaf)]
		if r == nil || r.reign == nil || !r.reign.serving || slices.ContainsFunc(s.jobs.list, func(j *job) bool { return j.leaf == stage.Leaf && j.owns }) {
			continue
		}
		j := &job{set: s, leaf: stage.Leaf, phase: collecting, owns: true}
		if stage.Committed {
			j.phase = applying
			r.report(event.StageInherited)
		}
		s.jobs.list = append(s.jobs.list, j)
	}
}

// computed follows the end of the command.
func (j *job) computed() {
	if j.phase = staging; len(j.draft.pieces) == 0 {
		j.finish(j.draft.plain())
		j.end()
	}
}

func (j *job) finish(t *tx) {
	t.wrote, t.sync = j.draft.wrote, j.draft.sync
	j.progress, j.set.stirred = keyspace.Done, true
	j.ticket, j.held = t.Finish()
}

// pace keeps a job within two stretches of work of its slowest copy. The window alone
// would let other keys' writes queue behind megabytes of small changes.
type pace struct {
	// work and bytes are the present stretch's. The last ended at mark, and the one before at awaited.
	work          time.Duration
	bytes         int
	mark, awaited keyspace.Seq
}

func (p *pace) wrote(cost time.Duration, bytes int, seq keyspace.Seq) {
	if p.work, p.bytes = p.work+cost, p.bytes+bytes; p.work >= limits.JobStretch || p.bytes >= limits.Piece {
		*p = pace{mark: seq, awaited: p.mark}
	}
}

// atOnce reports whether the changes go as one ordinary record.
func (j *job) atOnce() bool { return !j.owns && (len(j.draft.pieces) == 1 || !j.set.stages()) }

func (j *job) mayWrite(r *replica) bool {
	s := j.set
	stage, staged := s.items.StageOf(j.leaf)
	switch {
	case !r.writable(), r.acked < j.pace.awaited:
		return false
	case j.phase == applying:
		return s.items.Resident(j.leaf, store.Meta, items.PieceKey(stage.From))
	case j.phase == collecting || j.atOnce():
		return true
	}
	return (j.owns || !staged) && (len(j.draft.pieces) > 1 || !r.closing())
}

// write makes the job's next record.
func (j *job) write() {
	r := j.replica()
	switch t := j.set.begin(r, j.leaf); {
	case j.phase != staging:
		j.consume(t)
	case j.draft.wrote && r.entry.Copies() < j.set.mesh.Map.Settings.MinCopies:
		j.end()
	case j.atOnce():
		for _, p := range j.draft.pieces {
			t.apply(p.encode())
		}
		j.finish(t)
		j.end()
	default:
		j.stage(t)
	}
}

func (j *job) stage(t *tx) {
	d := j.draft
	stage, _ := j.set.items.StageOf(j.leaf)
	t.do(&items.Op{Action: items.Put, Space: store.Meta, Key: items.PieceKey(stage.To), Value: d.pieces[0].encode()})
	d.pieces[0], d.pieces = piece{}, d.pieces[1:]
	j.owns, stage.Leaf, stage.To, stage.Committed = true, j.leaf, stage.To+1, len(d.pieces) == 0
	if t.do(stage.Op()); !stage.Committed {
		t.end()
		t.replica.report(event.PieceStaged)
		return
	}
	j.phase = applying
	j.finish(t)
	t.replica.report(event.StageCommitted)
}

// consume deletes the first piece, and applies it if the record was committed.
func (j *job) consume(t *tx) {
	s := j.set
	stage, _ := s.items.StageOf(j.leaf)
	drop := items.Op{Action: items.Delete, Space: store.Meta, Key: items.PieceKey(stage.From), HadParts: true}
	if j.phase == applying {
		item, _ := s.items.Get(j.leaf, store.Meta, drop.Key)
		if drop.HadParts = s.inParts(item.Value); !drop.HadParts {
			// The changes may move it.
			item.Value = bytes.Clone(item.Value)
			s.host.Work.Bytes(len(item.Value))
		}
		t.apply(item.Value)
		t.replica.report(event.PieceApplied)
	}
	t.do(&drop)
	stage.From++
	t.do(stage.Op())
	if t.end(); stage.From < stage.To {
		return
	}
	if j.phase == collecting {
		t.replica.report(event.StageCollected)
	}
	j.end()
}

func (t *tx) apply(piece []byte) { items.EachOp(piece, func(op *items.Op) { t.write(op) }) }
