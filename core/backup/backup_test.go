package backup

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/archive"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/routing"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

const instant = 100 * time.Second

func answer(part archive.Part) routing.Result {
	return routing.Result{Reply: oc.Frame{Command: oc.BackupPart, Payload: part.Append(nil)}}
}

// take runs a backup against a script.
func take(t require.TestingT, script func(archive.Pull) routing.Result) (file []byte, err error) {
	for job := NewCopy(7); !job.Done() && err == nil; {
		pull, parseErr := archive.ParsePull(job.Request().Payload)
		require.NoError(t, parseErr)
		file, err = job.Handle(file, script(pull))
	}
	return file, err
}

// serve answers with one of its bucket's changes a reply.
func serve(changes []archive.Change, pull archive.Pull) routing.Result {
	own := slices.DeleteFunc(slices.Clone(changes), func(c archive.Change) bool { return pull.Mask.BucketOf(c.Leaf()) != pull.Bucket })
	if int(pull.Step) < len(own) {
		return answer(archive.Part{Mask: pull.Mask, Changes: own[pull.Step].Append(nil)})
	}
	return answer(archive.Part{State: archive.Last, Mask: pull.Mask, Clock: instant})
}

func fileOf(t require.TestingT, changes ...archive.Change) []byte {
	file, err := take(t, func(pull archive.Pull) routing.Result { return serve(changes, pull) })
	require.NoError(t, err)
	return file
}

func verify(file []byte) (*File, error) { return Verify(bytes.NewReader(file), int64(len(file)), nil) }

// loaded returns the changes in a restore's batches, each of which a node would accept.
func loaded(t require.TestingT, f *File) (changes []archive.Change) {
	serials := map[hashmask.Leaf]uint64{}
	_, err := f.Load(9, func(round Round) error {
		for _, lane := range round.Lanes {
			for !lane.Done() {
				batch, err := archive.ParseBatch(lane.Request().Payload)
				require.NoError(t, err)
				require.Greater(t, batch.Serial, serials[batch.Leaf])
				serials[batch.Leaf] = batch.Serial
				require.NoError(t, archive.Each(batch.Changes, func(c *archive.Change) error { changes = append(changes, *c); return nil }))
				require.NoError(t, lane.Handle(routing.Result{Reply: oc.Frame{Command: oc.Ack}}))
			}
		}
		return nil
	})
	require.NoError(t, err)
	return changes
}

func put(key, value string) archive.Change {
	return archive.Change{Action: archive.PutString, Key: []byte(key), Value: []byte(value)}
}

func sample() []archive.Change {
	return []archive.Change{
		put("a", "1"),
		{Action: archive.PutHash, Key: []byte("h"), Expiry: instant + time.Second},
		{Action: archive.SetField, Key: []byte("h"), Field: []byte("f"), Value: []byte("v")},
		{Action: archive.PutLong, Hashed: true, Key: []byte("0123456789abcdef"), Value: []byte("\x02n12345678")},
		{Action: archive.Delete, Live: true, Key: []byte("a")},
	}
}

func TestTheFormatIsFixed(t *testing.T) {
	var encoded []byte
	for _, c := range sample() {
		encoded = c.Append(encoded)
	}
	assert.Equal(t, "\x01\x01a\x00\x011"+"\x04\x01h\x80\xe4\xc6\xa0\xf8\x02"+"\x07\x01h\x01f\x01v"+
		"\x43\x100123456789abcdef\x00\x0a\x02n12345678"+"\x85\x01a", string(encoded))
	assert.Equal(t, "89484d42414b0d0a000000029b0efa6442000000040356ee17000f00000a0949834b00000008f4d953cd000000174876e800bd1f598a", hex.EncodeToString(fileOf(t)[:54]))
}

func head(key string, id store.RowsID, expiry time.Duration) archive.Change {
	c := archive.Change{Key: []byte(key), Value: append((&store.Head{Rows: id, HasShift: true, Shift: instant}).Append(nil), "body"...), Expiry: expiry}
	c.Puts(store.List)
	return c
}

func row(id store.RowsID, value string) archive.Change {
	return archive.Change{Action: archive.SetRow, Key: archive.RowsKey(nil, hashmask.Named([]byte("t")).Leaf(), id), Field: make([]byte, 8), Value: []byte(value)}
}

func TestRowsGoToTheKeyThatHasTheirHeadAtTheEnd(t *testing.T) {
	renamed := head("{t}new", 1, 2*instant)
	renamed.Live = true
	f, err := verify(fileOf(t,
		head("{t}old", 1, 0), head("{t}expired", 2, instant), head("{t}deleted", 3, 0), row(1, "first"), row(2, "x"), row(3, "x"),
		renamed, archive.Change{Action: archive.Delete, Key: []byte("{t}old")}, archive.Change{Action: archive.Delete, Key: []byte("{t}deleted")}, row(1, "second"),
	))
	require.NoError(t, err)
	for _, f.indexLimit = range []int64{entryWeight, limits.RestoreIndex} {
		var sent []string
		for _, c := range loaded(t, f) {
			sent = append(sent, fmt.Sprintf("%d %s %x %v", c.Action, c.Key, c.Value, c.Expiry))
		}
		assert.Equal(t, []string{
			"12 {t}new  0s", "13 {t}new 6669727374 0s", "13 {t}new 7365636f6e64 0s", "15 {t}new 0301000000000000000000000000000000626f6479 1m40s",
		}, sent)
	}
}

func TestEveryFaultInAFileIsNamed(t *testing.T) {
	good := fileOf(t, sample()...)
	for i := range good {
		flipped, want := bytes.Clone(good), ErrDamaged
		if flipped[i] ^= 1 << (i % 8); i < len(magic) {
			want = ErrNotBackup
		}
		_, err := verify(flipped)
		require.ErrorIs(t, err, want, "byte %d", i)
		if _, err = verify(good[:i]); i > 0 {
			require.ErrorIs(t, err, ErrTruncated, "%d bytes", i)
		}
	}
	const header, emptyBucket = 16, 38
	empty := fileOf(t)
	first, second := empty[header:header+emptyBucket], empty[header+emptyBucket:header+2*emptyBucket]
	var early checksum
	for name, c := range map[string]struct {
		file []byte
		want error
	}{
		"empty":           {nil, ErrNotBackup},
		"text":            {[]byte("hello"), ErrNotBackup},
		"newer":           {new(checksum).appendHeader(nil, archive.Version+1), ErrNewer},
		"longer":          {append(bytes.Clone(good), 0), ErrDamaged},
		"reordered":       {slices.Concat(empty[:header], second, first, empty[header+2*emptyBucket:]), ErrDamaged},
		"missing buckets": {early.appendBlock(early.appendHeader(nil, archive.Version), blockEnd, nil), ErrDamaged},
	} {
		_, err := verify(c.file)
		assert.ErrorIs(t, err, c.want, name)
	}
}

func TestAFileThatChangesAfterItWasVerifiedIsNotLoaded(t *testing.T) {
	file := fileOf(t, put("key", "value"))
	f, err := verify(file)
	require.NoError(t, err)
	file[bytes.Index(file, []byte("value"))]++
	_, err = f.Load(1, func(Round) error { return errors.New("something was sent") })
	require.ErrorIs(t, err, ErrDamaged)
}

func TestABucketThatIsStartedAgainForgetsItsFirstPart(t *testing.T) {
	for name, interruption := range map[string]routing.Result{
		"dropped": answer(archive.Part{State: archive.Dropped, Mask: hashmask.FirstMask}),
		"split":   answer(archive.Part{State: archive.Dropped, Mask: 0xFF}),
		"lost":    {Outcome: routing.Unknown, Err: errors.New("hung up")},
	} {
		changes, interrupted := []archive.Change{put("{t}old", "1")}, false
		file, err := take(t, func(pull archive.Pull) routing.Result {
			if pull.Step == 1 && !interrupted {
				changes, interrupted = []archive.Change{put("{t}new", "2")}, true
				return interruption
			}
			return serve(changes, pull)
		})
		require.NoError(t, err, name)
		f, err := verify(file)
		require.NoError(t, err, name)
		assert.Equal(t, changes, loaded(t, f), name)
	}
}

func TestABackupGivesUp(t *testing.T) {
	stray := put("a", "1")
	for want, result := range map[string]routing.Result{
		"bucket 0x0: gave up after 3 attempts: down": {Outcome: routing.Refused, Err: errors.New("down")},
		"after 10 attempts: its primary":             answer(archive.Part{State: archive.Dropped, Mask: hashmask.FirstMask}),
		"does not know the commands":                 {Reply: oc.Frame{Command: oc.Unknown}},
		"malformed":                                  answer(archive.Part{Mask: hashmask.FirstMask, Changes: []byte{1}}),
		"wrong bucket":                               answer(archive.Part{Mask: hashmask.FirstMask, Changes: stray.Append(nil)}),
	} {
		_, err := take(t, func(archive.Pull) routing.Result { return result })
		assert.ErrorContains(t, err, want)
	}
}

type item struct {
	value  string
	fields map[string]string
	expiry time.Duration
}

// replay is what changes mean.
func replay(changes []archive.Change) map[string]*item {
	items := map[string]*item{}
	for _, c := range changes {
		switch it := items[string(c.Key)]; {
		case c.Action == archive.PutHash:
			items[string(c.Key)] = &item{fields: map[string]string{}, expiry: c.Expiry}
		case c.IsPut():
			items[string(c.Key)] = &item{value: string(c.Value), expiry: c.Expiry}
		case c.Action == archive.Delete:
			delete(items, string(c.Key))
		case it == nil:
		case c.Action == archive.Retime:
			it.expiry = c.Expiry
		case c.Action == archive.DeleteField:
			delete(it.fields, string(c.Field))
		case it.fields != nil:
			it.fields[string(c.Field)] = string(c.Value)
		}
	}
	return items
}

// drawLog returns a scan of some keys with live writes in between. A node changes
// the fields or the deadline only of a hash, which the scan may have yet to reach.
func drawLog(t *rapid.T) (log []archive.Change) {
	keys, last := []string{"{t}a", "{t}b", "{t}c", "d"}, map[string]archive.Action{}
	for i := range rapid.IntRange(0, 30).Draw(t, "changes") {
		key := rapid.SampledFrom(keys).Draw(t, "key")
		c := archive.Change{
			Action: rapid.SampledFrom([]archive.Action{
				archive.PutString, archive.PutHash, archive.Delete, archive.Retime, archive.SetField, archive.DeleteField,
			}).Draw(t, "action"),
			Key: []byte(key), Field: []byte{byte(i % 3)}, Value: fmt.Append(nil, i),
			Expiry: rapid.SampledFrom([]time.Duration{0, instant - 1, instant, instant + 1, 2 * instant}).Draw(t, "expiry"),
		}
		// Only a write turns a hash into a string.
		wasHash := slices.ContainsFunc(log, func(earlier archive.Change) bool { return string(earlier.Key) == key })
		c.Live = last[key] != 0 || !c.IsPut() || wasHash && c.Action == archive.PutString
		if c.IsPut() || c.Action == archive.Delete {
			last[key] = c.Action
		} else if last[key] != 0 && last[key] != archive.PutHash {
			continue
		}
		log = append(log, c)
	}
	for _, key := range keys {
		if last[key] == 0 {
			log = append(log, archive.Change{Action: archive.PutHash, Key: []byte(key)})
		}
	}
	return log
}

func TestARestoreSendsOnlyWhatLivedAtTheInstant(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		log := drawLog(t)
		want := replay(log)
		maps.DeleteFunc(want, func(_ string, it *item) bool { return it.expiry != 0 && it.expiry <= instant })
		for _, it := range want {
			it.expiry = max(0, it.expiry-instant)
		}
		f, err := verify(fileOf(t, log...))
		require.NoError(t, err)
		f.indexLimit = rapid.SampledFrom([]int64{entryWeight, limits.RestoreIndex}).Draw(t, "index limit")
		sent := loaded(t, f)
		require.Equal(t, want, replay(sent))
		for _, c := range sent {
			require.Contains(t, want, string(c.Key), "a key that is not in the backup is left alone")
		}
	})
}

func TestRoundsAndBatchesAreBounded(t *testing.T) {
	var changes []byte
	for i := range 5000 {
		c := put(fmt.Sprint("{t}", i), string(make([]byte, i/4000*20_000)))
		changes = c.Append(changes)
	}
	file, err := take(t, func(pull archive.Pull) routing.Result {
		if pull.Step == 0 && pull.Bucket == pull.Mask.Bucket(hashmask.Named([]byte("t"))) {
			return answer(archive.Part{Mask: pull.Mask, Changes: changes})
		}
		return serve(nil, pull)
	})
	require.NoError(t, err)
	f, err := verify(file)
	require.NoError(t, err)
	require.Len(t, loaded(t, f), 5000)
	rounds := 0
	keys, err := f.Load(1, func(round Round) error {
		size := 0
		for _, batch := range round.Lanes[0].batches {
			size += len(batch.Payload)
			assert.Less(t, len(batch.Payload), limits.RestoreBatch+32)
		}
		rounds++
		assert.Less(t, size, limits.RestoreRound+limits.RestoreBatch)
		return nil
	})
	require.NoError(t, err)
	require.EqualValues(t, 5000, keys)
	require.Equal(t, 2, rounds)
}

// FuzzVerify also wraps its input in good checksums, which chance would never find.
func FuzzVerify(f *testing.F) {
	f.Add(fileOf(f, sample()...))
	for _, c := range sample() {
		f.Add(c.Append(nil))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var sum checksum
		var first archive.Change
		var bucket hashmask.Bucket
		if _, err := first.Read(data); err == nil {
			bucket = hashmask.FirstMask.BucketOf(first.Leaf())
		}
		wrapped := sum.appendHeader(nil, archive.Version)
		for b := range hashmask.Bucket(16) {
			if wrapped = sum.appendBlock(wrapped, blockBegin, []byte{0, 0xF, 0, byte(b)}); b == bucket {
				wrapped = sum.appendBlock(wrapped, blockChanges, data)
			}
			wrapped = sum.appendBlock(wrapped, blockCommit, oc.AppendLong(nil, uint64(instant)))
		}
		for _, file := range [][]byte{data, sum.appendBlock(wrapped, blockEnd, nil)} {
			if verified, err := verify(file); err == nil {
				loaded(t, verified)
			} else {
				named := []error{ErrNotBackup, ErrNewer, ErrTruncated, ErrDamaged}
				require.True(t, slices.ContainsFunc(named, func(e error) bool { return errors.Is(err, e) }), err)
			}
		}
	})
}
