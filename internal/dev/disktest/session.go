package disktest

import (
	"bytes"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// lastKey is above every key that the tests use.
const lastKey = "\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff"

// session makes requests of a disk, and judges every result.
type session struct {
	t    *testing.T
	disk Disk
	last drive.DiskID
	// history holds the contents after each write since the last crash, and before the first.
	history []model
	// durable is the position in history that a completed sync has covered.
	durable int
	owed    map[drive.DiskID]answer
}

func newSession(t *testing.T, disk Disk) *session {
	return &session{t: t, disk: disk, history: []model{{}}, owed: map[drive.DiskID]answer{}}
}

func (s *session) submit(r drive.DiskRequest) {
	now := s.history[len(s.history)-1]
	var a answer
	if r.Op == drive.DiskRead {
		a = now.read(r)
	}
	a.op, a.writes = r.Op, len(s.history)-1
	if r.Op == drive.DiskWrite {
		s.history = append(s.history, now.after(r.Batch))
	}
	s.last++
	r.ID, s.owed[s.last] = s.last, a
	s.disk.Submit(r)
	// The node reuses its buffers at once.
	clear(r.Batch)
	clear(r.From)
	clear(r.To)
}

func (s *session) write(batch drive.Batch) {
	s.submit(drive.DiskRequest{Op: drive.DiskWrite, Batch: batch})
}

func (s *session) sync() { s.submit(drive.DiskRequest{Op: drive.DiskSync}) }

func (s *session) read(from, to string, limit, prefix int) {
	s.submit(drive.DiskRequest{Op: drive.DiskRead, From: []byte(from), To: []byte(to), Limit: limit, Prefix: prefix})
}

func (s *session) readAll() { s.read("", lastKey, math.MaxInt32, 0) }

// await takes results until only so many are owed.
func (s *session) await(owed int) {
	s.t.Helper()
	for len(s.owed) > owed {
		s.judge(s.disk.Next())
	}
}

func (s *session) judge(result drive.DiskResult) {
	s.t.Helper()
	want, owed := s.owed[result.ID]
	require.True(s.t, owed, "request %d was not made, or has been answered", result.ID)
	require.NoError(s.t, result.Err)
	delete(s.owed, result.ID)
	if want.op == drive.DiskRead {
		if !bytes.Equal(want.rows, result.Rows) {
			s.t.Fatalf("read %d gave\n%s\ninstead of\n%s", result.ID, describe(result.Rows), describe(want.rows))
		}
		require.True(s.t, result.More && want.full || !result.More && !want.left, "read %d has More %v", result.ID, result.More)
		return
	}
	for id, other := range s.owed {
		require.False(s.t, id < result.ID && other.op == want.op, "request %d completed before %d", result.ID, id)
	}
	if want.op == drive.DiskSync {
		s.durable = want.writes
	}
}

// crash requires the disk to come back as it was after some write at or past the last sync.
func (s *session) crash() {
	s.t.Helper()
	s.disk.Crash()
	clear(s.owed)
	s.last++
	s.disk.Submit(drive.DiskRequest{ID: s.last, Op: drive.DiskRead, To: []byte(lastKey), Limit: math.MaxInt32})
	result := s.disk.Next()
	require.Equal(s.t, s.last, result.ID)
	require.NoError(s.t, result.Err)
	found := model{}.after(result.Rows)
	at := -1
	for i, contents := range slices.All(s.history) {
		if maps.Equal(contents, found) {
			at = i
		}
	}
	if at < s.durable {
		s.t.Fatalf("%d of %d writes were synced, but a crash kept %d (-1: no prefix of them):\n%s", s.durable, len(s.history)-1, at, describe(result.Rows))
	}
	s.history, s.durable = []model{found}, 0
}

func describe(rows drive.Batch) string {
	var text strings.Builder
	for row := range rows.Edits() {
		fmt.Fprintf(&text, "%.24q=%.8q(%d) ", row.Key, row.Value, len(row.Value))
	}
	return text.String()
}
