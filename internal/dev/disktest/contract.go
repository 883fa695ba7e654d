package disktest

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// Disk is a disk under test, without faults other than crashes.
type Disk interface {
	// Submit hands over a request, whose slices are overwritten when it returns.
	Submit(drive.DiskRequest)
	// Next waits for the next result. It is called only while one is owed.
	Next() drive.DiskResult
	// Crash cuts the power and starts again. Earlier requests get no result after it.
	Crash()
}

const (
	seeds = 12
	steps = 400
	// outstanding is the most requests that a random run leaves unanswered.
	outstanding = 24
)

// Run checks the contract on disks that open makes. Each must be empty.
func Run(t *testing.T, open func(t *testing.T, seed uint64) Disk) {
	for _, c := range []struct {
		name string
		run  func(*session)
	}{
		{"edits apply in order", editsApplyInOrder},
		{"a read sees no later write", readsSeeNoLaterWrite},
		{"limits and prefixes", limitsAndPrefixes},
		{"large keys and values", largeKeysAndValues},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newSession(t, open(t, 0))
			c.run(s)
			s.readAll()
			s.sync()
			s.await(0)
			s.crash()
		})
	}
	for seed := range uint64(seeds) {
		t.Run(fmt.Sprint("random requests and crashes ", seed), func(t *testing.T) {
			runRandom(newSession(t, open(t, seed)), rand.New(rand.NewPCG(seed, 0)))
		})
	}
}

func edit(b drive.Batch, op drive.EditOp, key, value string) drive.Batch {
	return b.Add(op, []byte(key), []byte(value))
}

func editsApplyInOrder(s *session) {
	s.readAll()
	s.write(nil)
	var b drive.Batch
	for _, key := range []string{"", "a", "b", "b\x00", "c", "d", "e", "a"} {
		b = edit(b, drive.Set, key, fmt.Sprint(len(b)))
	}
	b = edit(edit(b, drive.DeleteRange, "b", "d"), drive.Set, "c", "")
	b = edit(edit(b, drive.Delete, "e", ""), drive.Delete, "never there", "")
	s.write(edit(b, drive.DeleteRange, "a", "a"))
}

func readsSeeNoLaterWrite(s *session) {
	for i := range 100 {
		s.write(edit(edit(nil, drive.Set, "a", fmt.Sprint(i)), drive.Set, "z", fmt.Sprint(i)))
		s.readAll()
		s.await(outstanding)
	}
}

func limitsAndPrefixes(s *session) {
	row := len(edit(nil, drive.Set, "a", "value"))
	s.write(edit(edit(edit(nil, drive.Set, "a", "value"), drive.Set, "b", "value"), drive.Set, "c", "value"))
	for _, limit := range []int{1, row - 1, row, row + 1, 3 * row, 3*row + 1} {
		for _, prefix := range []int{0, 1, 5, 6} {
			s.read("a", "d", limit, prefix)
			s.read("a\x00", "c", limit, prefix)
			s.read("b", "b", limit, prefix)
			s.await(0)
		}
	}
}

func largeKeysAndValues(s *session) {
	long := bytes.Repeat([]byte("k"), 64<<10)
	b := drive.Batch(nil).Add(drive.Set, long, bytes.Repeat([]byte("large"), 1<<20))
	s.write(b.Add(drive.Set, append(long, 0), long).Add(drive.Set, long[1:]))
	s.read("k", "l", 1, 0)
	s.read("k", "l", 1<<20, 9)
}

// randomKey makes keys that are often equal, or the start of one another.
func randomKey(random *rand.Rand) string {
	const letters = "\x00ai\xff"
	key := []string{"", "i", "i", "i-shared-start-"}[random.IntN(4)]
	for range random.IntN(4) {
		at := random.IntN(len(letters))
		key += letters[at : at+1]
	}
	return key
}

func randomRange(random *rand.Rand) (from, to string) {
	from, to = randomKey(random), randomKey(random)
	if random.IntN(4) > 0 {
		to = from + "b"
	}
	return min(from, to), max(from, to)
}

func randomBatch(random *rand.Rand, step int) (b drive.Batch) {
	for range 1 + random.IntN(1<<random.IntN(7)) {
		switch n := random.IntN(30); {
		case n == 0:
			from, to := randomRange(random)
			b = edit(b, drive.DeleteRange, from, to)
		case n < 5:
			b = edit(b, drive.Delete, randomKey(random), "")
		default:
			b = b.Add(drive.Set, []byte(randomKey(random)), fmt.Append(nil, step, len(b)), make([]byte, random.IntN(1<<random.IntN(11))))
		}
	}
	return b
}

func runRandom(s *session, random *rand.Rand) {
	for step := range steps {
		switch n := random.IntN(100); {
		case n < 50:
			s.write(randomBatch(random, step))
		case n < 75:
			from, to := randomRange(random)
			s.read(from, to, 1+random.IntN(1<<random.IntN(16)), random.IntN(3)*4)
		case n < 83:
			s.sync()
		case n < 97:
			s.await(random.IntN(4))
		default:
			s.crash()
		}
		s.await(outstanding)
	}
	s.readAll()
	s.await(0)
}
