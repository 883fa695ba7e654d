package pebbledisk

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// patience only turns a hang into a failure.
const patience = time.Minute

// rig is a disk with calls that wait for their results.
type rig struct {
	t       testing.TB
	config  Config
	disk    *Disk
	results chan drive.DiskResult
	last    drive.DiskID
}

func newRig(t testing.TB, config Config) *rig {
	r := &rig{t: t, config: config}
	require.NoError(t, r.open())
	return r
}

func (r *rig) open() error {
	results := make(chan drive.DiskResult, 1<<12)
	r.config.Done = func(list []drive.DiskResult) {
		for _, result := range list {
			results <- result
		}
	}
	disk, err := Open(r.config)
	if err == nil {
		r.disk, r.results = disk, results
		r.t.Cleanup(disk.Close)
	}
	return err
}

func (r *rig) reopen() {
	r.t.Helper()
	r.disk.Close()
	require.NoError(r.t, r.open())
}

func (r *rig) Submit(request drive.DiskRequest) { r.disk.Submit([]drive.DiskRequest{request}) }

func (r *rig) Next() drive.DiskResult {
	select {
	case result := <-r.results:
		return result
	case <-time.After(patience):
		r.t.Fatal("the disk does not answer")
		return drive.DiskResult{}
	}
}

func (r *rig) start(request drive.DiskRequest) drive.DiskID {
	r.last++
	request.ID = r.last
	r.Submit(request)
	return r.last
}

func (r *rig) call(request drive.DiskRequest) drive.DiskResult {
	id := r.start(request)
	result := r.Next()
	require.Equal(r.t, id, result.ID)
	return result
}

func (r *rig) write(batch drive.Batch) error {
	return r.call(drive.DiskRequest{Op: drive.DiskWrite, Batch: batch}).Err
}

func (r *rig) sync() error { return r.call(drive.DiskRequest{Op: drive.DiskSync}).Err }

func (r *rig) read(from, to []byte) drive.DiskResult {
	return r.call(drive.DiskRequest{Op: drive.DiskRead, From: from, To: to, Limit: math.MaxInt32})
}

func (r *rig) store(batch drive.Batch) {
	r.t.Helper()
	require.NoError(r.t, r.write(batch))
	require.NoError(r.t, r.sync())
}

func bucketKey(bucket int) []byte { return []byte{'i', byte(bucket)} }

// bucketRows returns the contents of a bucket, which do not compress and differ by version.
func bucketRows(bucket, version, keys int) (rows drive.Batch) {
	random, value := rand.NewChaCha8([32]byte{byte(bucket), byte(version), byte(version >> 8)}), make([]byte, 100)
	for i := range keys {
		_, _ = random.Read(value)
		rows = rows.Add(drive.Set, fmt.Appendf(bucketKey(bucket), "%06d", i), value)
	}
	return rows
}
