package meta

import (
	"bytes"
	"encoding/binary"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Locks grants and releases locks. Its zero value is ready.
type Locks struct {
	// What is passed to a Tx escapes to the heap, so it is built in these.
	scratch, key []byte
	counter      [1]byte
}

// lock is the item of a lock that is held. It is stored as a version, its numbers
// as varints, and the holder.
type lock struct {
	token uint64
	// ends was set in reign, and was then lease away.
	reign       clustermap.Epoch
	ends, lease time.Duration
	holder      []byte
}

func (s *Locks) lockKey(name []byte) []byte {
	s.key = append(append(s.key[:0], lockPrefix), name...)
	return s.key
}

func (s *Locks) tokenKey() []byte { return append(s.counter[:0], tokenPrefix) }

// Resident reports whether Lock and Unlock can do without the disk.
func (s *Locks) Resident(tx keyspace.Tx, name []byte) bool {
	lock, token := tx.Resident(store.Meta, s.lockKey(name)), tx.Resident(store.Meta, s.tokenKey())
	return lock && token
}

// Lock acquires or renews a lock.
func (s *Locks) Lock(tx keyspace.Tx, request *oc.LockRequest) oc.LockReply {
	key, now := s.lockKey(request.Name), tx.Now()
	l, held := getLock(tx, key)
	switch {
	case held && l.belongsTo(request):
	case request.Token != 0:
		return oc.LockReply{Status: oc.LockNotHeld}
	case held:
		return oc.LockReply{Status: oc.LockBusy, Left: l.ends - now}
	default:
		l = lock{token: s.nextToken(tx)}
	}
	// The holder may still count on an earlier, longer lease.
	l.ends = max(l.ends, now+request.Lease)
	l.reign, l.lease, l.holder = tx.Tenure().Reign, l.ends-now, request.Holder
	s.scratch = l.append(s.scratch[:0])
	tx.Put(store.Meta, key, store.Item{Value: s.scratch, Deadline: l.ends})
	return oc.LockReply{Status: oc.LockGranted, Token: l.token, Left: l.lease}
}

// Unlock releases a lock.
func (s *Locks) Unlock(tx keyspace.Tx, request *oc.LockRequest) oc.LockReply {
	key := s.lockKey(request.Name)
	if l, held := getLock(tx, key); !held || !l.belongsTo(request) {
		return oc.LockReply{Status: oc.LockNotHeld}
	}
	tx.Delete(store.Meta, key)
	return oc.LockReply{Status: oc.LockReleased}
}

func (l *lock) belongsTo(request *oc.LockRequest) bool {
	return bytes.Equal(l.holder, request.Holder) && (request.Token == 0 || request.Token == l.token)
}

// getLock deletes a lock whose lease has run out, so that no later reign revives
// one that a reply has called free.
func getLock(tx keyspace.Tx, key []byte) (l lock, held bool) {
	item, found := tx.Get(store.Meta, key)
	if !found {
		return lock{}, false
	}
	in := fields(item.Value)
	in.take(1)
	l = lock{token: in.number(), reign: clustermap.Epoch(in.number()), ends: time.Duration(in.number()), lease: time.Duration(in.number())}
	l.holder = in
	if tenure := tx.Tenure(); l.reign != tenure.Reign {
		// The clock may have leapt, so the lease starts over.
		l.ends = max(l.ends, tenure.Since+min(l.lease, keyspace.Grace))
	}
	if l.ends <= tx.Now() {
		tx.Delete(store.Meta, key)
		return lock{}, false
	}
	return l, true
}

func (l *lock) append(dst []byte) []byte {
	dst = binary.AppendUvarint(binary.AppendUvarint(append(dst, version), l.token), uint64(l.reign))
	return append(binary.AppendUvarint(binary.AppendUvarint(dst, uint64(l.ends)), uint64(l.lease)), l.holder...)
}

// nextToken counts on from the leaf's last token, in an item that stays for good.
func (s *Locks) nextToken(tx keyspace.Tx) uint64 {
	item, _ := tx.Get(store.Meta, s.tokenKey())
	in := fields(item.Value)
	in.take(1)
	token := max(in.number(), tokenFloor(tx.Tenure().Reign)) + 1
	s.scratch = binary.AppendUvarint(append(s.scratch[:0], version), token)
	tx.Put(store.Meta, s.tokenKey(), store.Item{Value: s.scratch})
	return token
}

// tokenFloor keeps tokens rising where a recovery has lost the count, for that
// starts a new reign. It has 7 bits of the generation and 24 of the map's version,
// above 31 to count in. Beyond those, tokens rise as long as the count is kept.
func tokenFloor(reign clustermap.Epoch) uint64 {
	generation, version := uint64(clustermap.Version(reign).Generation()), uint64(uint32(reign))
	return min(generation, 1<<7-1)<<55 | min(version, 1<<24-1)<<31
}
