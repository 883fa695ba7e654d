package workload

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/backup"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/routing"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
	lin "github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// span is the time from a request to its reply.
type span struct{ from, to time.Duration }

// snapshot is a backup that is being taken, or has finished.
type snapshot struct {
	client *Client
	// speaker is the life of the client that began it.
	speaker *routedSpeaker
	copy    *backup.Copy
	file    []byte
	// pause is the longest wait between two pulls. It lets writes and faults in.
	pause time.Duration
	// instants holds, by leaf, the pull that ended its bucket. The instant is in there.
	instants [hashmask.Leaves]span
	finished func()
	// read holds what the file restores of each key.
	read []*call
}

// Backup has the first client take a backup. If that gets to its end, its contents
// are judged with the rest, and finished is called.
func (w *Workload) Backup(finished func()) {
	c, lease := w.Clients[0], w.settings.Lease
	s := &snapshot{
		client: c, speaker: c.speaker.(*routedSpeaker), copy: backup.NewCopy(c.dice.Uint64()),
		pause: dice.Pick(&c.dice, lease/50, lease/8, lease/2), finished: finished,
	}
	s.pull()
}

func (s *snapshot) pull() {
	c, w := s.client, s.client.workload
	switch {
	case c.speaker != s.speaker:
		// The client has lost power, and the backup with it.
	case c.Process.Paused():
		w.world.After(w.settings.Lease/4, s.pull)
	default:
		request, from := s.copy.Request(), w.world.Now()
		s.speaker.pulls[s.speaker.Call(c.Host.Now(), request)] = func(result routing.Result) {
			s.take(hashmask.Bucket(request.Hash), span{from, w.world.Now()}, result)
		}
		c.Process.Flush()
	}
}

func (s *snapshot) take(bucket hashmask.Bucket, during span, result routing.Result) {
	c, w, before := s.client, s.client.workload, s.copy.Progress()
	var err error
	if s.file, err = s.copy.Handle(s.file, result); err != nil {
		s.log("backup failed: " + err.Error())
		w.observer.ClientError(fmt.Sprintf("%s: backup: %v", c.Host.Name, err))
		return
	}
	// A bucket's share of the keys is a power of two, so this is exact.
	if share := s.copy.Progress() - before; share > 0 {
		for leaf := range hashmask.Mask(1/share - 1).Leaves(bucket) {
			s.instants[leaf] = during
		}
		s.log(fmt.Sprintf("backup has bucket %d", bucket))
	}
	if s.copy.Done() {
		s.finish()
	} else {
		w.world.After(c.dice.Span(0, s.pause), s.pull)
	}
}

func (s *snapshot) log(what string) {
	if log := s.client.workload.Log; log != nil {
		log(s.client.Host.Name, what)
	}
}

func (s *snapshot) finish() {
	w := s.client.workload
	if err := s.readBack(); err != nil {
		w.observer.BadReply(fmt.Sprintf("%s: its backup cannot be restored and read: %v", s.client.Host.Name, err))
		return
	}
	s.file, w.snapshots = nil, append(w.snapshots, s)
	s.finished()
}

// readBack restores the file into a real node, and reads every key from there.
func (s *snapshot) readBack() error {
	w := s.client.workload
	target, err := newSpare(w.settings.Seed)
	if err != nil {
		return err
	}
	defer target.node.Close()
	if err := target.restore(s.file); err != nil {
		return err
	}
	if orphans := target.node.Orphans(0, 0); orphans > 0 {
		return fmt.Errorf("%d collections have rows and no head", orphans)
	}
	for _, e := range w.Ledger {
		value, err := target.get(e)
		if err != nil {
			return err
		}
		s.checkEntry(e, value.Bytes, value.Type != resp.Null)
	}
	for _, k := range slices.Concat(w.keys, w.retired, w.own) {
		if k.class == scratch || k.class == lock {
			continue
		}
		c := s.client.readWhole(k)
		c.Database = k.database
		err, s.read = cmp.Or(err, target.read(c)), append(s.read, c)
	}
	return err
}

// readWhole returns a read of all that a key stands for, which is no part of the history yet.
func (c *Client) readWhole(k *key) *call {
	switch next := (&call{client: c}).on(k, lin.Get); k.class {
	case pair:
		return next.onPair(k, false)
	case table:
		return next.on(k, lin.GetFields)
	case collected:
		for _, name := range k.members() {
			if next.Steps = append(next.Steps, k.collection.readAll(name)); k.collection.of == scenario.Streams {
				next.Steps = append(next.Steps, lin.Operation{Kind: lin.Pending, Key: name})
			}
		}
		next.form = multi
		return next.on(k, lin.Transaction)
	default:
		return next
	}
}

// checkEntry counts the backup as a read of the entry.
func (s *snapshot) checkEntry(e *Entry, value []byte, found bool) {
	switch from := s.instants[e.Leaf()].from; {
	case found && (e.write.Outcome == lin.Refused || !bytes.Equal(value, e.Value())):
		s.client.workload.observer.BadReply(fmt.Sprintf("%s: its backup has a value for %s that was never written", s.client.Host.Name, e.Key))
	case !found && e.write.Outcome == lin.OK && e.write.Return < from && e.MissedAt == 0:
		e.MissedAt = from
	}
}

// reads returns the backup as one read of each slot's keys, and of each hashed item. A collection
// is read apart, since its keys have a search of their own.
func (s *snapshot) reads() (reads lin.History) {
	type place struct {
		hash     hashmask.Hash
		database int
	}
	places := map[place]int{}
	for _, c := range s.read {
		k := c.key
		during, steps := s.instants[k.hash.Leaf()], c.restored()
		if len(steps) == 0 || during.to >= k.judgedUntil {
			continue
		}
		at, known := places[place{k.hash, k.database}]
		if apart := k.class == collected || k.isExtraType(); !known || apart {
			if at = len(reads); !apart {
				places[place{k.hash, k.database}] = at
			}
			reads = append(reads, lin.Operation{
				Client: s.client.number, Database: k.database, Kind: lin.Transaction, Call: during.from, Return: during.to, Outcome: lin.OK,
			})
		}
		reads[at].Steps = append(reads[at].Steps, steps...)
	}
	for i, read := range reads {
		// A key that is alone keeps the checker's faster model.
		if step := read.Steps[0]; len(read.Steps) == 1 {
			step.Client, step.Database, step.Call, step.Return, step.Outcome = read.Client, read.Database, read.Call, read.Return, read.Outcome
			reads[i] = step
		}
	}
	return reads
}

// restored returns what a read of a restored key proves. Unlike a read, a backup leaves out an
// expired key without deleting it, so a new primary whose clock is behind may still have it.
func (c *call) restored() []lin.Operation {
	steps := slices.Clone(c.Steps)
	if c.Kind != lin.Transaction {
		steps = append(steps, c.Operation)
	}
	return slices.DeleteFunc(steps, func(step lin.Operation) bool {
		r := &step.Result
		return c.key.hasLifetimes() && !r.Found && len(r.Fields)+len(r.Elements) == 0
	})
}
