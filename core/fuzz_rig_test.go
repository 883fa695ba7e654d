package core_test

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/drive"
)

// subject is a node whose connections lead nowhere, on a disk that answers at once.
type subject struct {
	*core.Node
	now  drive.Time
	disk map[string][]byte
	got  map[drive.ConnID][]byte
	// tape has its inputs, if it is being recorded.
	tape    []taped
	taping  bool
	stopped bool
	err     error
}

// taped is an input: bytes on a connection, or any other.
type taped struct {
	now      drive.Time
	conn     drive.ConnID
	data     []byte
	fromPeer bool
	other    func(*subject)
}

func newSubject(tb testing.TB, config core.Config, disk map[string][]byte) *subject {
	s := &subject{now: drive.Time{Wall: 1_700_000_000e9}, disk: map[string][]byte{}, got: map[drive.ConnID][]byte{}}
	maps.Copy(s.disk, disk)
	var err error
	s.Node, err = core.New(config, s.now)
	require.NoError(tb, err)
	return s
}

// play gives the node an input, and returns what it then asks of the network.
func (s *subject) play(in taped) (out drive.Effects) {
	if s.taping {
		s.tape = append(s.tape, in)
	}
	if s.now = in.now; s.stopped {
		return out
	}
	if in.other != nil {
		in.other(s)
	} else {
		s.Receive(s.now, in.conn, in.data)
	}
	for again := true; again && !s.stopped; {
		e := s.Ready()
		s.stopped, s.err, again = e.Stop, e.Err, len(e.Sends)+len(e.Disk) > 0
		out.Dials, out.Closes = append(out.Dials, e.Dials...), append(out.Closes, e.Closes...)
		sent, results := len(out.Sends), make([]drive.DiskResult, len(e.Disk))
		for _, send := range e.Sends {
			out.Sends = append(out.Sends, drive.Send{Conn: send.Conn, Data: bytes.Clone(send.Data)})
		}
		for i := range e.Disk {
			results[i] = s.useDisk(&e.Disk[i])
		}
		for _, send := range out.Sends[sent:] {
			s.got[send.Conn] = send.Data
			s.Wrote(s.now, send.Conn, len(send.Data))
		}
		for _, result := range results {
			s.DiskDone(s.now, result)
		}
	}
	return out
}

func (s *subject) useDisk(r *drive.DiskRequest) drive.DiskResult {
	for edit := range r.Batch.Edits() {
		switch edit.Op {
		case drive.Set:
			s.disk[string(edit.Key)] = bytes.Clone(edit.Value)
		case drive.Delete:
			delete(s.disk, string(edit.Key))
		default:
			maps.DeleteFunc(s.disk, func(key string, _ []byte) bool { return key >= string(edit.Key) && key < string(edit.Value) })
		}
	}
	result := drive.DiskResult{ID: r.ID}
	if r.Op == drive.DiskRead {
		for _, key := range slices.Sorted(maps.Keys(s.disk)) {
			if key >= string(r.From) && key < string(r.To) {
				result.Rows = result.Rows.Add(drive.Set, []byte(key), s.disk[key])
			}
		}
	}
	return result
}

func tick(s *subject) { s.Tick(s.now) }

func (s *subject) pass(d time.Duration) {
	for end := s.now.Mono + d; s.now.Mono < end; {
		s.play(taped{now: drive.Time{Mono: s.now.Mono + 100*time.Millisecond, Wall: s.now.Wall}, other: tick})
	}
}

func (s *subject) connect(port core.Port) (conn drive.ConnID) {
	s.play(taped{now: s.now, other: func(s *subject) { conn = s.AcceptOn(s.now, port) }})
	return conn
}

// ask returns the last bytes that the node has sent on a connection, after data.
func (s *subject) ask(conn drive.ConnID, data string) string {
	s.play(taped{now: s.now, conn: conn, data: []byte(data)})
	return string(s.got[conn])
}

// studio joins subjects, and records all that each is given.
type studio struct {
	now      drive.Time
	subjects []*subject
	ends     map[studioEnd]studioEnd
	pending  []func()
}

type studioEnd struct {
	*subject
	conn drive.ConnID
}

func studioConfig(i int) core.Config {
	config := core.Config{Seed: uint64(i + 1), Address: fmt.Sprint("n:", i+1), Bootstrap: i == 0, Disk: i == 1}
	if closed(&config); i > 0 {
		config.Join = []string{"n:1"}
	}
	return config
}

func (r *studio) give(s *subject, in taped) {
	in.now = r.now
	out := s.play(in)
	r.pending = append(r.pending, func() {
		for _, dial := range out.Dials {
			near, far := studioEnd{s, dial.Conn}, studioEnd{subject: r.subjects[dial.Address[2]-'1']}
			far.conn = far.connect(core.Main)
			r.ends[near], r.ends[far] = far, near
		}
		for _, send := range out.Sends {
			if far, linked := r.ends[studioEnd{s, send.Conn}]; linked {
				r.give(far.subject, taped{conn: far.conn, data: send.Data, fromPeer: true})
			}
		}
		for _, end := range out.Closes {
			if far, linked := r.ends[studioEnd{s, end.Conn}]; linked {
				r.give(far.subject, taped{other: func(s *subject) { s.Closed(s.now, far.conn) }})
			}
		}
	})
}

func (r *studio) pass(d time.Duration) {
	for end := r.now.Mono + d; r.now.Mono < end; r.now.Mono += 100 * time.Millisecond {
		for _, s := range r.subjects {
			r.give(s, taped{other: tick})
		}
		for ; len(r.pending) > 0; r.pending = r.pending[1:] {
			r.pending[0]()
		}
	}
}

const someWrites = "set a 1\r\nset b 2 ex 100\r\nhset c f 1 g 2\r\nhdel c g\r\nappend d x\r\ndel a\r\nset e 1 px 100\r\nmget a b c d\r\n" +
	"watch b\r\nmulti\r\nincr b\r\nexec\r\nhset f f 1\r\nexpire f 100\r\nset g 1\r\n"

// recordCluster has three nodes join, take writes, answer a survey, and one of them leave.
func recordCluster(tb testing.TB) []*subject {
	r := &studio{now: drive.Time{Wall: 1_700_000_000e9}, ends: map[studioEnd]studioEnd{}}
	write := func(s *subject) {
		r.give(s, taped{conn: s.connect(core.Standalone), data: []byte("auth " + thePassword + "\r\n" + someWrites + "scan 0\r\n")})
		r.pass(200 * time.Millisecond)
	}
	for i := range 3 {
		s := newSubject(tb, studioConfig(i), nil)
		s.taping, r.subjects = true, append(r.subjects, s)
		r.pass(time.Second)
		write(s)
	}
	write(r.subjects[0])
	require.True(tb, r.subjects[0].Status().Settled)
	r.give(r.subjects[0], taped{other: func(s *subject) { s.Admin(s.now, admin.Request{Op: admin.OpRecover}) }})
	r.pass(200 * time.Millisecond)
	r.give(r.subjects[2], taped{other: func(s *subject) { s.Shutdown(s.now) }})
	r.pass(500 * time.Millisecond)
	return r.subjects
}
