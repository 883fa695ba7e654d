package scripted

import (
	"maps"
	"slices"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/disk"
)

// storage is a disk on which a crash loses every write since the last sync.
type storage struct {
	written, synced rows
	// stalled keeps syncs from completing.
	stalled bool
	results []drive.DiskResult
	syncs   []pendingSync
}

type rows map[string]string

type pendingSync struct {
	id   drive.DiskID
	rows rows
}

func (r rows) between(from, to []byte) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(r)), func(key string) bool { return key < string(from) || key >= string(to) })
}

func (r rows) remove(from, to []byte) {
	maps.DeleteFunc(r, func(key, _ string) bool { return key >= string(from) && key < string(to) })
}

// crashed returns the disk as the next start finds it.
func (s *storage) crashed() storage {
	return storage{written: maps.Clone(s.synced), synced: s.synced}
}

func (s *storage) submit(requests []drive.DiskRequest) {
	for _, request := range requests {
		result := drive.DiskResult{ID: request.ID}
		switch request.Op {
		case drive.DiskSync:
			s.syncs = append(s.syncs, pendingSync{request.ID, maps.Clone(s.written)})
			continue
		case drive.DiskWrite:
			s.apply(request.Batch)
		case drive.DiskRead:
			for _, key := range s.written.between(request.From, request.To) {
				result.Rows = result.Rows.Add(drive.Set, []byte(key), []byte(s.written[key]))
			}
		}
		s.results = append(s.results, result)
	}
}

func (s *storage) apply(batch drive.Batch) {
	if s.written == nil {
		s.written = rows{}
	}
	for edit := range batch.Edits() {
		switch edit.Op {
		case drive.Set:
			s.written[string(edit.Key)] = string(edit.Value)
		case drive.Delete:
			delete(s.written, string(edit.Key))
		case drive.DeleteRange:
			s.written.remove(edit.Key, edit.Value)
		}
	}
}

// finished completes what may complete.
func (s *storage) finished() (results []drive.DiskResult) {
	results, s.results = s.results, nil
	if s.stalled {
		return results
	}
	for _, sync := range s.syncs {
		s.synced, results = sync.rows, append(results, drive.DiskResult{ID: sync.id})
	}
	s.syncs = nil
	return results
}

// firstVersionMap returns the founder's stored map at cluster version 1, and with no
// place in Raft's log, so that the founder starts Raft afresh from it.
func (s *storage) firstVersionMap() *clustermap.Map {
	view := &clustermap.Map{}
	for _, key := range s.synced.between(disk.Maps.Key(), disk.Maps.End()) {
		_, err := view.ApplyDelta([]byte(s.synced[key]))
		must(err)
	}
	view.ClusterVersion, view.Entry, view.Voters = 1, clustermap.Entry{}, []clustermap.MemberID{view.Founder}
	return view
}

func (s *storage) replaceMap(view *clustermap.Map) {
	for _, area := range []disk.Area{disk.Maps, disk.RaftEntries, disk.RaftState, disk.RaftSnapshot} {
		s.synced.remove(area.Key(), area.End())
	}
	s.synced[string(disk.Maps.At(uint64(view.Version)))] = string(view.AppendDelta(nil, 0))
	*s = s.crashed()
}
