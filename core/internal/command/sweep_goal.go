package command

import (
	"bytes"
	"math"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// tally is what a listing has found: a number of keys, and their bytes in RESP.
type tally struct{ keys, bytes int }

// listing gathers or counts the keys that pass a test.
type listing struct {
	scanOptions
	// slot is the only one that counts, if oneSlot.
	slot    hashmask.Slot
	oneSlot bool
	// One that scans replies with a cursor. One that counts keeps no keys.
	scans, counts bool
	most          int
	encoded       []byte
	// settled is what had been found before the sweep came to leaf.
	found, settled tally
	leaf           place
}

func newListing(s *Sweep) *listing {
	l := &listing{scanOptions: scanOptions{pattern: everything, count: math.MaxInt64}, most: math.MaxInt, leaf: -1}
	s.goal = l
	return l
}

func (l *listing) wants(key []byte, kind store.Kind) bool {
	return l.found.keys < l.most && (!l.oneSlot || hashmask.SlotOf(key) == l.slot) &&
		(l.typeName == nil || is(l.typeName, typeName(kind))) && l.pattern.matches(key)
}

func (l *listing) visit(s *Sweep, tx keyspace.Tx) (work int, ready bool) {
	if l.leaf != s.at.place {
		l.leaf, l.settled = s.at.place, l.found
	} else if s.atLeafStart() {
		// A leaf that is begun again must not count twice.
		l.found, l.encoded = l.settled, l.encoded[:l.settled.bytes]
	}
	if n, known := tx.Count(store.Named); known && (n == 0 || l.counts && !l.oneSlot) {
		l.found = tally{l.settled.keys + n, l.settled.bytes}
		l.encoded = l.encoded[:l.settled.bytes]
		s.Skip()
		return 0, true
	}
	limit := int(min(l.count, pageSize))
	ready = s.page(tx, limit, func(key []byte, kind store.Kind) {
		l.count, work = l.count-1, work+1+len(key)*len(l.pattern)/1024
		if !l.wants(key, kind) {
			return
		}
		if !l.counts {
			l.encoded = resp.AppendBulk(l.encoded, key)
		}
		l.found = tally{l.found.keys + 1, len(l.encoded)}
	})
	if s.at.page != 0 {
		// The page was full, if only of keys that have expired.
		work = max(work, limit)
	}
	s.done = l.count <= 0 || l.found.keys >= l.most || l.overflows() || l.scans && len(l.encoded) >= maxScanReply
	return work, ready
}

func (l *listing) overflows() bool { return len(l.encoded) > MaxReply-smallReply }

func (l *listing) appendReply(s *Sweep, dst []byte, _ *Client) []byte {
	switch {
	case l.counts:
		return appendCount(dst, l.found.keys)
	case l.overflows():
		return resp.AppendError(dst, replyTooLong()+"; use SCAN")
	case l.scans:
		// After the last leaf, the place has come round to 0.
		dst = s.at.beginReply(dst)
	}
	return append(resp.AppendArray(dst, l.found.keys), l.encoded...)
}

func keys(s *Sweep, args [][]byte) (problem string) {
	newListing(s).pattern, problem = parsePattern(args[1])
	return problem
}

func dbSize(s *Sweep, _ [][]byte) string {
	newListing(s).counts = true
	return ""
}

func scan(s *Sweep, args [][]byte) (problem string) {
	var ok bool
	if s.at, ok = parseCursor(args[1]); !ok {
		return errCursor
	}
	s.left -= int(s.at.place)
	l := newListing(s)
	l.scans = true
	l.scanOptions, problem = parseScan(args[2:], true)
	return problem
}

func slotListing(s *Sweep, slot hashmask.Slot) *listing {
	s.at.place, s.left = placeOf(slot), 1
	l := newListing(s)
	l.slot, l.oneSlot = slot, true
	return l
}

func countKeysInSlot(s *Sweep, args [][]byte) string {
	switch slot, ok := resp.ParseInt(args[2]); {
	case !ok:
		return errNotInteger
	case slot < 0 || slot >= hashmask.Slots:
		return "ERR Invalid slot"
	default:
		slotListing(s, hashmask.Slot(slot)).counts = true
		return ""
	}
}

func getKeysInSlot(s *Sweep, args [][]byte) string {
	slot, slotOK := resp.ParseInt(args[2])
	most, mostOK := resp.ParseInt(args[3])
	switch {
	case !slotOK || !mostOK:
		return errNotInteger
	case slot < 0 || slot >= hashmask.Slots || most < 0:
		return "ERR Invalid slot or number of keys"
	}
	slotListing(s, hashmask.Slot(slot)).most = int(min(most, math.MaxInt32))
	return ""
}

// drawing takes a key from the first leaf that has one, in a random order of leaves.
type drawing struct {
	key  []byte
	seen int
	// tried is the last leaf that was entered at from.
	tried place
	from  store.Cursor
}

func randomKey(s *Sweep, _ [][]byte) string {
	// Any odd stride comes by every leaf once.
	dice := s.runner.random()
	s.at.place, s.stride = place(dice.IntN(hashmask.Leaves)), dice.IntN(hashmask.Leaves)|1
	s.goal = &drawing{tried: -1, from: s.runner.randomPage()}
	return ""
}

func (d *drawing) visit(s *Sweep, tx keyspace.Tx) (work int, ready bool) {
	const candidates = 32
	n, known := tx.Count(store.Named)
	if known && n == 0 {
		s.Skip()
		return 0, true
	}
	consider := func(key []byte, _ store.Kind) {
		if d.seen++; s.runner.random().IntN(d.seen) == 0 {
			d.key = bytes.Clone(key)
		}
	}
	// A large leaf is first tried from a random position, and only then from its start.
	if (n > candidates || !known) && d.tried != s.at.place {
		if _, ready = tx.Page(store.Named, d.from, candidates, consider); ready {
			d.tried = s.at.place
		}
	} else {
		ready = s.page(tx, candidates, consider)
	}
	s.done = d.seen > 0
	return candidates, ready
}

func (d *drawing) appendReply(_ *Sweep, dst []byte, client *Client) []byte {
	if d.seen == 0 {
		return client.Version.AppendNull(dst)
	}
	return resp.AppendBulk(dst, d.key)
}

// flushing deletes the named keys, and the cache-only values that stand in for them.
type flushing struct{}

func flush(s *Sweep, args [][]byte) string {
	if len(args) > 2 || len(args) == 2 && !is(args[1], "sync") && !is(args[1], "async") {
		return errSyntax
	}
	s.goal = flushing{}
	return ""
}

func (flushing) visit(s *Sweep, tx keyspace.Tx) (work int, ready bool) {
	for _, space := range []store.Space{store.Named, store.Shadow} {
		if n, known := tx.Count(space); n > 0 || !known {
			tx.Clear(space)
			work += 16 + n/4
		}
	}
	s.Skip()
	return work, true
}

func (flushing) appendReply(_ *Sweep, dst []byte, _ *Client) []byte { return AppendOK(dst) }
