package command

import (
	"bytes"
	"encoding/binary"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// lock is the item of a lock that is held. It is stored as a version, its numbers
// as varints, and the holder.
type lock struct {
	token uint64
	// ends was set in reign, and was then lease away.
	reign       clustermap.Epoch
	ends, lease time.Duration
	holder      []byte
}

func (r *Runner) lockKey(name []byte) []byte {
	r.lockName = append(append(r.lockName[:0], lockPrefix), name...)
	return r.lockName
}

func (r *Runner) tokenKey() []byte { return append(r.key[:0], tokenPrefix) }

// LockResident reports whether Lock and Unlock can do without the disk.
func (r *Runner) LockResident(tx keyspace.Tx, name []byte) bool {
	lock, token := tx.Resident(store.Meta, r.lockKey(name)), tx.Resident(store.Meta, r.tokenKey())
	return lock && token
}

// Lock acquires or renews a lock.
func (r *Runner) Lock(tx keyspace.Tx, request *opencluster.LockRequest) opencluster.LockReply {
	key, now := r.lockKey(request.Name), tx.Now()
	l, held := getLock(tx, key)
	switch {
	case held && l.belongsTo(request):
	case request.Token != 0:
		return opencluster.LockReply{Status: opencluster.LockNotHeld}
	case held:
		return opencluster.LockReply{Status: opencluster.LockBusy, Left: l.ends - now}
	default:
		l = lock{token: r.nextToken(tx)}
	}
	// The holder may still count on an earlier, longer lease.
	l.ends = max(l.ends, now+request.Lease)
	l.reign, l.lease, l.holder = tx.Tenure().Reign, l.ends-now, request.Holder
	r.scratch = l.append(r.scratch[:0])
	tx.Put(store.Meta, key, store.Item{Value: r.scratch, Deadline: l.ends})
	return opencluster.LockReply{Status: opencluster.LockGranted, Token: l.token, Left: l.lease}
}

// Unlock releases a lock.
func (r *Runner) Unlock(tx keyspace.Tx, request *opencluster.LockRequest) opencluster.LockReply {
	key := r.lockKey(request.Name)
	if l, held := getLock(tx, key); !held || !l.belongsTo(request) {
		return opencluster.LockReply{Status: opencluster.LockNotHeld}
	}
	tx.Delete(store.Meta, key)
	return opencluster.LockReply{Status: opencluster.LockReleased}
}

func (l *lock) belongsTo(request *opencluster.LockRequest) bool {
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
	dst = binary.AppendUvarint(binary.AppendUvarint(append(dst, metaVersion), l.token), uint64(l.reign))
	return append(binary.AppendUvarint(binary.AppendUvarint(dst, uint64(l.ends)), uint64(l.lease)), l.holder...)
}

// nextToken counts on from the leaf's last token, in an item that stays for good.
func (r *Runner) nextToken(tx keyspace.Tx) uint64 {
	item, _ := tx.Get(store.Meta, r.tokenKey())
	in := fields(item.Value)
	in.take(1)
	token := max(in.number(), tokenFloor(tx.Tenure().Reign)) + 1
	r.scratch = binary.AppendUvarint(append(r.scratch[:0], metaVersion), token)
	tx.Put(store.Meta, r.tokenKey(), store.Item{Value: r.scratch})
	return token
}

// tokenFloor keeps tokens rising where a recovery has lost the count, for that
// starts a new reign. It has 7 bits of the generation and 24 of the map's version,
// above 31 to count in. Beyond those, tokens rise as long as the count is kept.
func tokenFloor(reign clustermap.Epoch) uint64 {
	generation, version := uint64(clustermap.Version(reign).Generation()), uint64(uint32(reign))
	return min(generation, 1<<7-1)<<55 | min(version, 1<<24-1)<<31
}
