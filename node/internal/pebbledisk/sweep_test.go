package pebbledisk

import (
	"bytes"
	"flag"
	"fmt"
	"iter"
	"maps"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
)

var places = flag.Int("places", 3, "at how many places each file is damaged in each way")

// spoil yields the image with one of its entries removed or damaged, in many ways.
func (im image) spoil(name string) iter.Seq2[string, image] {
	return func(yield func(string, image) bool) {
		spoilt, data := map[string]image{"removed": im.without(name)}, im[name]
		count := min(*places, len(data))
		for i := range count {
			// The first and the last byte are among the places.
			at := (len(data) - 1) * i / max(count-1, 1)
			spoilt[fmt.Sprint("cut at ", at)] = im.with(name, data[:at])
			flipped := bytes.Clone(data)
			flipped[at] ^= 1 << (i % 8)
			spoilt[fmt.Sprint("flipped at ", at)] = im.with(name, flipped)
			for _, block := range []int{512, 4096} {
				zeroed, from := bytes.Clone(data), at/block*block
				clear(zeroed[from:min(from+block, len(data))])
				spoilt[fmt.Sprintf("%d zeroed at %d", block, from)] = im.with(name, zeroed)
			}
		}
		if strings.Contains(name, "MANIFEST") {
			// A cut between two edits leaves no trace in the file.
			for at := range data {
				var m manifest
				if m.countEdits(data[:at]); !m.broken {
					spoilt[fmt.Sprint("cut at ", at)] = im.with(name, data[:at])
				}
			}
		}
		for _, how := range slices.Sorted(maps.Keys(spoilt)) {
			if !yield(how, spoilt[how]) {
				return
			}
		}
	}
}

// culprit is what a refusal must say about an entry.
func culprit(name string) string {
	if strings.HasPrefix(path.Base(name), "marker.") {
		return strings.Join(strings.Split(name, ".")[:2], ".")
	}
	return name
}

// start does what a node does with a directory in which one entry may be damaged, and returns the outcome.
func (s specimen) start(t *testing.T, damaged string) string {
	files := s.mount(t)
	r := rigOn(t, files)
	err := r.open()
	if err == nil {
		if err = r.read([]byte("n"), []byte("o")).Err; err != nil {
			require.ErrorIs(t, err, drive.ErrDamaged)
			r.disk.Tidy()
			r.disk.Close()
		}
	}
	if err != nil {
		s.requireIn(t, files)
		require.ErrorContains(t, err, culprit(damaged))
		if !strings.Contains(damaged, "MANIFEST") {
			require.NotRegexp(t, `damaged: tables/MANIFEST`, err.Error())
		}
		return "refused"
	}
	outcome := "whole"
	// Buckets are read as they were found, after the replay, and after a compaction and a restart.
	for _, then := range []func(){func() { r.store(ownState) }, func() { r.compactOrRepair(); r.reopen() }, func() { r.disk.Close() }} {
		for _, bucket := range r.damagedAmong(s.versions, imageKeys) {
			require.True(t, isTable(damaged), "bucket %d is damaged", bucket)
			r.store(append(drive.Batch(nil).Add(drive.DeleteRange, bucketKey(bucket), bucketKey(bucket+1)), bucketRows(bucket, s.versions[bucket], imageKeys)...))
			outcome = "refilled"
		}
		then()
	}
	return outcome
}

// compactOrRepair reads every table. A compaction that meets damage fails, and has it repaired.
func (r *rig) compactOrRepair() {
	r.disk.Tidy()
	_ = r.disk.db.Compact(r.t.Context(), []byte{0}, []byte{0xFF}, false)
	r.store(ownState)
	r.disk.Tidy()
}

func TestAnyDamageToAnyFileLosesNothingInSilence(t *testing.T) {
	all := specimens(t)
	stopped := all["stopped"]
	all["stopped in format 1"] = specimen{stopped.unmarked(), stopped.versions}
	if testing.Short() {
		maps.DeleteFunc(all, func(life string, _ specimen) bool { return life != "killed during a fold" })
	}
	outcomes := map[string]int{}
	for life, s := range all {
		t.Run(life, func(t *testing.T) {
			require.Equal(t, "whole", s.start(t, "nothing"))
			for _, name := range slices.Sorted(maps.Keys(s.image)) {
				for how, spoilt := range s.spoil(name) {
					t.Run(name+" "+how, func(t *testing.T) { outcomes[specimen{spoilt, s.versions}.start(t, name)]++ })
				}
			}
		})
	}
	t.Log(outcomes)
}

func TestWhatIsLeftOfADirectoryNeverPassesForANewOne(t *testing.T) {
	entries := []string{formatFile, markFile, lockFile, "journal/", "tables/", "staging/"}
	s := specimens(t)["killed before its first fold"]
	for _, whole := range []image{s.image, s.unmarked()} {
		for subset := range 1 << len(entries) {
			left := whole
			for i, name := range entries {
				if subset>>i&1 == 1 {
					left = left.without(name)
				}
			}
			if len(left.without(lockFile)) == 0 {
				continue
			}
			files := left.mount(t)
			if r := rigOn(t, files); r.open() == nil {
				assert.Empty(t, r.damagedAmong(s.versions, imageKeys))
				r.disk.Close()
			}
			left.requireIn(t, files)
		}
		emptied := whole.with("journal/0000000001.journal", nil)
		assert.ErrorContains(t, rigOn(t, emptied.mount(t)).open(), "journal/0000000001.journal")
	}
}
