package hashtable

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

const (
	// stride is how much of a key is hashed at a time, which is part of the format.
	stride = 32 << 10
	// readAhead is the number of buckets that are asked of the disk together.
	readAhead = 16
	// InlineKey is the longest key that a Table keeps in a bucket.
	InlineKey = 128
	// A table gains a bucket while it has more than these for each, and loses one while it has less than the next.
	splitBytes, splitPairs = 320, 3
	mergeBytes, mergePairs = 128, 1
)

// Table maps keys of any length to short values. While it is packed, its pairs are in the order of their
// insertion. Then they are in buckets, which are the collection's first rows, so it has only one Table.
// It grows by linear hashing: a key's row follows from its hash and the number of buckets alone.
type Table struct {
	rows *collection.Rows
	// inline is the length up to which the pairs are kept in packed.
	inline int
	packed []byte
	count  int
	// These are 0 while it is packed. bytes is the length of all buckets.
	buckets, bytes int
	seed           uint64
	hasher         store.Hasher
}

// Pair is a key and its value. A bucket has each as
//
//	Key | its hash, if it is stored | length of Value | Value
type Pair struct {
	// Key is the table's to free.
	Key   collection.Text
	Value []byte
	hash  uint32
}

func (p *Pair) append(dst []byte) []byte {
	if dst = p.Key.Append(dst); p.Key.IsStored() {
		dst = binary.LittleEndian.AppendUint32(dst, p.hash)
	}
	return collection.AppendBytes(dst, p.Value)
}

func (p *Pair) cut(bucket []byte) (rest []byte) {
	if rest = p.Key.Cut(bucket); p.Key.IsStored() {
		p.hash, rest = binary.LittleEndian.Uint32(rest), rest[4:]
	}
	p.Value, rest = collection.CutBytes(rest)
	return rest
}

// Init makes the table empty.
func (t *Table) Init(rows *collection.Rows, inline int) { *t = Table{rows: rows, inline: inline} }

// Cut decodes a table from the start of a body, after Init.
func (t *Table) Cut(body []byte) (rest []byte) {
	count, rest := collection.CutUint(body)
	n, rest := collection.CutUint(rest)
	if t.count = int(count); n&1 == 0 {
		n >>= 1
		t.packed = rest[:n:n]
		return rest[n:]
	}
	size, rest := collection.CutUint(rest)
	t.buckets, t.bytes = int(n>>1), int(size)
	t.reseed(binary.LittleEndian.Uint64(rest))
	return rest[8:]
}

func (t *Table) reseed(seed uint64) { t.seed, t.hasher = seed, store.NewHasher(seed) }

// Append encodes it.
func (t *Table) Append(dst []byte) []byte {
	if dst = collection.AppendUint(dst, t.count); t.IsPacked() {
		return append(collection.AppendUint(dst, len(t.packed)<<1), t.packed...)
	}
	return binary.LittleEndian.AppendUint64(collection.AppendUint(collection.AppendUint(dst, t.buckets<<1|1), t.bytes), t.seed)
}

// Room returns the most that Append takes.
func (t *Table) Room() int { return 32 + len(t.packed) }

// Len returns the number of keys.
func (t *Table) Len() int { return t.count }

// IsPacked reports whether the table has no bucket.
func (t *Table) IsPacked() bool { return t.buckets == 0 }

func (t *Table) hash(key []byte) uint32 {
	var sum uint64
	for ; len(key) > stride; key = key[stride:] {
		t.rows.Spend(work.OfBytes(stride))
		sum = t.hasher.Sum(sum, key[:stride])
	}
	return uint32(t.hasher.Sum(sum, key))
}

// bucketOf also returns how many of a hash's low bits decide it.
func (t *Table) bucketOf(hash uint32) (bucket uint64, depth int) {
	if t.buckets == 1 {
		return 0, 0
	}
	depth = bits.Len(uint(t.buckets - 1))
	half := uint64(1) << (depth - 1)
	if bucket = uint64(hash) & (2*half - 1); bucket|half >= uint64(t.buckets) {
		return bucket &^ half, depth - 1
	}
	return bucket, depth
}

// Slot is where a key is in a table, or would be. It is valid until the table changes.
type Slot struct {
	// Pair is set if Found.
	Pair
	Found bool

	key, bucket []byte
	row         uint64
	from, to    int
}

// Prefetch asks the disk for the bucket of a key that will soon be looked for.
func (t *Table) Prefetch(key []byte) {
	if !t.IsPacked() && t.rows.InJob() && len(key) <= InlineKey {
		row, _ := t.bucketOf(t.hash(key))
		t.rows.Spend(work.Visit)
		t.rows.Prefetch(row)
	}
}

// ReadAhead is for a loop over every step'th of some keys, which has come to a place among them.
func (t *Table) ReadAhead(keys [][]byte, at, step int) {
	if t.IsPacked() || !t.rows.InJob() || at%(readAhead*step) != 0 {
		return
	}
	for i := at; i < min(len(keys), at+readAhead*step); i += step {
		t.Prefetch(keys[i])
	}
}

// Find looks for a key, and reports whether it is Found.
func (t *Table) Find(s *Slot, key []byte) bool {
	var hash uint32
	if *s = (Slot{key: key, bucket: t.packed}); !t.IsPacked() {
		hash = t.hash(key)
		s.row, _ = t.bucketOf(hash)
		s.bucket = t.rows.Get(s.row)
	}
	t.rows.Spend(work.Visit + work.OfBytes(len(s.bucket)+min(len(key), stride)))
	for rest := s.bucket; len(rest) > 0; {
		s.from = len(s.bucket) - len(rest)
		// Most keys and values are short, and most keys differ in their length or their last byte.
		if n := int(rest[0] >> 1); rest[0]&0x81 == 0 && rest[n+1] < 0x80 && (n != len(key) || n > 0 && rest[n] != key[n-1]) {
			rest = rest[n+2+int(rest[n+1]):]
			continue
		}
		if rest = s.cut(rest); (!s.Key.IsStored() || s.hash == hash) && t.rows.Equal(s.Key, key) {
			s.Found, s.to = true, len(s.bucket)-len(rest)
			return true
		}
	}
	s.Pair, s.from, s.to = Pair{hash: hash}, len(s.bucket), len(s.bucket)
	return false
}

// Set stores a value for the key that was looked for, and returns the key as the table has it.
func (t *Table) Set(s *Slot, value []byte) collection.Text {
	if len(s.key) > InlineKey && t.IsPacked() {
		// A stored key needs a hash.
		t.unpack()
		t.Find(s, s.key)
	}
	pair := Pair{s.Key, value, s.hash}
	if !s.Found {
		pair.Key, t.count = t.rows.Store(s.key, InlineKey), t.count+1
	}
	data := append(t.rows.Buffer(len(s.bucket)-(s.to-s.from)+len(pair.Key.Inline)+len(value)+2*collection.TextRoom), s.bucket[:s.from]...)
	t.replace(s, append(pair.append(data), s.bucket[s.to:]...))
	return pair.Key
}

// Delete removes a key that was Found.
func (t *Table) Delete(s *Slot) {
	t.rows.Free(s.Key)
	t.count--
	t.replace(s, append(append(t.rows.Buffer(len(s.bucket)-(s.to-s.from)), s.bucket[:s.from]...), s.bucket[s.to:]...))
}

func (t *Table) replace(s *Slot, bucket []byte) {
	if !t.IsPacked() {
		t.bytes += len(bucket) - len(s.bucket)
		t.rows.Set(s.row, bucket)
	} else if t.packed = bucket; len(bucket) > t.inline {
		t.unpack()
	} else {
		t.rows.Spend(work.OfBytes(len(bucket)))
		return
	}
	for t.bytes > splitBytes*t.buckets && t.count > splitPairs*t.buckets {
		t.split()
	}
	for t.buckets > 1 && (t.bytes < mergeBytes*t.buckets || t.count < mergePairs*t.buckets) {
		t.merge()
	}
	if t.buckets == 1 && t.bytes <= t.inline/2 && len(bucket) < len(s.bucket) {
		t.pack()
	}
}

func (t *Table) unpack() {
	t.reseed(t.rows.Seed())
	t.rows.Create(0, t.packed)
	t.buckets, t.bytes, t.packed = 1, len(t.packed), nil
}

func (t *Table) pack() {
	var p Pair
	bucket := t.rows.Get(0)
	for rest := bucket; len(rest) > 0; {
		if rest = p.cut(rest); p.Key.IsStored() {
			return
		}
	}
	t.rows.Delete(0)
	t.buckets, t.bytes, t.packed = 0, 0, bucket
}

// parentOf returns the bucket that another was split from, and the bit of a hash that tells them apart.
func parentOf(bucket int) (parent uint64, bit uint32) {
	bit = 1 << (bits.Len(uint(bucket)) - 1)
	return uint64(bucket) - uint64(bit), bit
}

func (t *Table) split() {
	parent, bit := parentOf(t.buckets)
	old := t.rows.Get(parent)
	stay, move := t.rows.Buffer(len(old)), t.rows.Buffer(len(old))
	var p Pair
	for len(old) > 0 {
		rest := p.cut(old)
		if t.rows.Spend(work.Visit); !p.Key.IsStored() {
			p.hash = t.hash(p.Key.Inline)
		}
		if encoded := old[:len(old)-len(rest)]; p.hash&bit == 0 {
			stay = append(stay, encoded...)
		} else {
			move = append(move, encoded...)
		}
		old = rest
	}
	t.rows.Set(parent, stay)
	t.rows.Create(uint64(t.buckets), move)
	t.buckets++
}

func (t *Table) merge() {
	t.buckets--
	parent, _ := parentOf(t.buckets)
	t.rows.Set(parent, slices.Concat(t.rows.Get(parent), t.rows.Get(uint64(t.buckets))))
	t.rows.Delete(uint64(t.buckets))
}

// Free empties a table of a collection that stays. The texts in its values are the owner's to free.
func (t *Table) Free() {
	for p := range t.All() {
		t.rows.Free(p.Key)
	}
	for row := range uint64(t.buckets) {
		t.rows.Delete(row)
	}
	t.Init(t.rows, t.inline)
}
