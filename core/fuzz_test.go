package core_test

import (
	"bytes"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/internal/archive"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	"github.com/hashmask-kv/hashmask/core/wire/nmdb"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func seedPorts(f *testing.F) {
	const item32, item64 = "00000002 0000000a ", "0000000000000002 000000000000000a "
	frame := func(command oc.Command, hex string) string { return framed(command, []byte(spelled(hex))) }
	var messages []byte
	for _, op := range []nmdb.Op{nmdb.Auth, nmdb.Set, nmdb.Get, nmdb.CAS, nmdb.Incr, nmdb.Stats, nmdb.FirstKey, nmdb.NextKey, nmdb.Del} {
		messages = nmdb.Seal(nmdb.Request{Op: op, Key: []byte("k"), Value: []byte("1\x00")}.Append(nmdb.Begin(messages)), len(messages))
	}
	change := archive.Change{Action: archive.PutString, Key: []byte("k"), Value: []byte("v"), Expiry: time.Hour}
	batch := archive.Batch{Restore: 1, Serial: 1, Leaf: change.Leaf(), Changes: change.Append(nil)}
	once := string(oc.Once{Client: 1, Number: 1, Oldest: 1}.Append(nil))
	for port, seeds := range map[core.Port][]string{
		core.Main: {
			someWrites, "keys *\r\n", "hello 3 auth default x\r\nscan 0 match a* count 5\r\ncluster shards\r\nincrbyfloat n 1e2\r\nflushall\r\nreset\r\n",
			frame(oc.Auth, "00000001 'x'") + frame(oc.Hello, "") + frame(oc.SetString, item64+"00000005 00000001 'n' 00000001 'v'") + frame(oc.GetString, item64),
			frame(oc.ServerHello, "00000003 'b:1'") + frame(oc.SyncName, "000000000000000a 00000001 'n'") + frame(oc.AcceptBucket, item64),
			frame(oc.WatchMap, "") + framed(oc.Do, []byte("\x00\x00set k v\r\n")) + framed(oc.DoOnce, []byte(once+"\x00\x00incr n\r\n")) + frame(oc.Clock, ""),
			framed(oc.Lock, oc.LockRequest{Name: []byte("l"), Holder: []byte("h"), Lease: time.Second}.Append([]byte(once), oc.Lock)),
			framed(oc.Admin, []byte(`{"op":"status"}`)) + framed(oc.BackupPull, (&archive.Pull{Backup: 1, Mask: 0xF}).Append(nil)) +
				framed(oc.RestoreBatch, batch.Append(nil)),
			frame(5002, "0101"+strings.Repeat("00", 32)) + frame(5004, "0000000c"+strings.Repeat("00", 32)) + frame(mesh.Hello, ""),
		},
		core.Standalone: {someWrites, "mset a 1 b 2\r\nscan 0\r\nrandomkey\r\ndbsize\r\nwait 1 10\r\ndel a b\r\n"},
		core.OC32: {
			frame(oc.Hello, "") + frame(oc.Capabilities, "07d0") + frame(oc.SetInt, item32+"00000001 00000001 00000001 'n' fffffffe") + frame(oc.GetInt, item32),
		},
		core.NMDB: {string(messages)}, core.NMDBDatagrams: {string(messages)},
	} {
		for _, seed := range seeds {
			f.Add(uint8(port), false, uint8(200), []byte(seed))
			f.Add(uint8(port), true, uint8(6), []byte(seed))
		}
	}
}

// FuzzAnyPort gives a whole node any bytes. It goes on serving others, and with a password it stores nothing.
func FuzzAnyPort(f *testing.F) {
	seedPorts(f)
	f.Fuzz(func(t *testing.T, port uint8, isClosed bool, piece uint8, data []byte) {
		config := core.Config{Seed: 1, Address: "a:1", Bootstrap: true}
		if isClosed {
			closed(&config)
		}
		s := newSubject(t, config, nil)
		s.pass(600 * time.Millisecond)
		other, conn := s.connect(core.Main), s.connect(core.Port(port)%(core.NMDBDatagrams+1))
		s.ask(other, "auth default "+thePassword+"\r\n")
		for part := range slices.Chunk(data, int(piece)+1) {
			s.ask(conn, string(part))
		}
		s.pass(300 * time.Millisecond)
		require.NoError(t, s.CheckBounds())
		require.False(t, s.stopped, "%v", s.err)
		require.Equal(t, "+PONG\r\n", s.ask(other, "ping\r\n"))
		if isClosed && !bytes.Contains(data, []byte(thePassword)) {
			require.Zero(t, s.Memory())
			require.Len(t, s.Topology().Members, 1)
		}
	})
}

// FuzzPeer replays all that a member of a real cluster was given, with one frame
// from a peer that has proved itself replaced. The node may stop with an error, if
// it is told that it must, but it does not panic.
func FuzzPeer(f *testing.F) {
	recorded := recordCluster(f)
	type kind struct {
		node             int
		command, replyTo oc.Command
		size             int
	}
	seen := map[kind]bool{}
	for node, s := range recorded {
		for step, in := range s.tape {
			for rest, place := in.data, 0; in.fromPeer && len(rest) > 0; place++ {
				frame, n, _ := oc.Decode(rest, len(rest))
				if k := (kind{node, frame.Command, frame.ReplyTo, min(n/16, 12)}); !seen[k] && place < 256 {
					seen[k] = true
					f.Add(uint8(node), uint16(step), uint8(place), uint16(frame.Command), frame.Payload)
				}
				rest = rest[n:]
			}
		}
	}
	f.Fuzz(func(t *testing.T, node uint8, step uint16, place uint8, command uint16, payload []byte) {
		i := int(node) % len(recorded)
		s, tape := newSubject(t, studioConfig(i), nil), recorded[i].tape
		at := int(step) % len(tape)
		for j, in := range tape[:min(at+100, len(tape))] {
			if j == at && in.fromPeer {
				in.data = replaceFrame(in.data, int(place), oc.Command(command), payload)
			}
			s.play(in)
		}
		s.pass(time.Second)
		require.NoError(t, s.CheckBounds())
		s.Status()
	})
}

func replaceFrame(data []byte, place int, command oc.Command, payload []byte) (changed []byte) {
	for ; len(data) > 0; place-- {
		f, n, _ := oc.Decode(data, len(data))
		if place == 0 {
			f.Command, f.Payload = command, payload
		}
		changed, data = f.Append(changed), data[n:]
	}
	return changed
}

// FuzzStoredState starts a node from a real disk with one row replaced. It runs, or says why not.
func FuzzStoredState(f *testing.F) {
	config := core.Config{Seed: 1, Address: "a:1", Bootstrap: true, Disk: true}
	first := newSubject(f, config, nil)
	first.pass(time.Second)
	first.ask(first.connect(core.Standalone), someWrites)
	first.pass(time.Second)
	keys := slices.Sorted(maps.Keys(first.disk))
	for _, key := range keys {
		f.Add([]byte(key), first.disk[key], false)
		if key[0] == 'i' {
			f.Add([]byte(key), first.disk[key], true)
		}
	}
	f.Fuzz(func(t *testing.T, key, value []byte, cold bool) {
		again := config
		if again.Seed++; cold {
			again.MaxMemory = 1 << 20
		}
		s := newSubject(t, again, first.disk)
		s.disk[string(key)] = value
		s.pass(2 * time.Second)
		if s.stopped {
			require.Error(t, s.err)
			return
		}
		s.ask(s.connect(core.Standalone), "hgetall c\r\nget b\r\nttl f\r\nhlen f\r\n"+someWrites)
		s.pass(300 * time.Millisecond)
		require.NoError(t, s.CheckBounds())
		s.Status()
	})
}
