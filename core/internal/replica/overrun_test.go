package replica

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/items"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

func TestATickReservesOneLongValue(t *testing.T) {
	const size, oneReserve = 16 << 20, 2 * time.Millisecond
	reserve := func(key string) *items.Op { return &items.Op{Action: items.Reserve, Key: []byte(key), Offset: size} }
	r := backupWith(2, *reserve("a peer's"))
	s, turns := r.set, 0
	r.reign, s.replicas = &reign{serving: true}, []*replica{r}
	j := &job{set: s, resume: func() (struct{}, bool) {
		s.items.Do(0, reserve("the job's"))
		turns++
		return struct{}{}, true
	}}
	j.draft, s.jobs.list = &draft{job: j}, []*job{j}

	s.runJobs()
	assert.Zero(t, turns)
	s.host.Begin(drive.Time{})
	s.runJobs()
	assert.Equal(t, 1, turns)
	assert.Less(t, s.host.Work.Longest(), oneReserve)

	s.host.Begin(drive.Time{})
	s.host.Work.Add(2 * work.DefaultTurn)
	s.runJobs()
	assert.Equal(t, 2, turns, "other work does not starve a job")
}
