package hashtable

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

const (
	// stride is how much of a key is hashed at a time, which is part of the format.
	stride = 32 << 10
	// readAhead is the number of buckets that are asked of the disk together.
	readAhead = limits.WarmKeys
	// warmBuckets is the number from which they are unlikely to be in the processor's cache.
	warmBuckets = 64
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
	t.count, rest = collection.CutCount(body)
	n, rest := collection.CutUint(rest)
	if n&1 == 0 {
		n >>= 1
		t.packed = rest[:n:n]
		return rest[n:]
	}
	t.bytes, rest = collection.CutCount(rest)
	t.buckets = int(n >> 1)
	collection.Expect(t.buckets > 0 && t.buckets <= t.rows.Count())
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
	if at+step < len(keys) && !t.IsPacked() && at%(readAhead*step) == 0 {
		t.readAhead(keys[at:min(len(keys), at+readAhead*step)], step)
	}
}

func (t *Table) readAhead(keys [][]byte, step int) {
	w := t.rows.Warming()
	for i := 0; i < len(keys); i += step {
		if len(keys[i]) <= InlineKey {
			row, _ := t.bucketOf(t.hash(keys[i]))
			t.rows.Spend(work.Visit)
			t.rows.Prefetch(row)
			w.Add(row)
		}
	}
	t.rows.Warm(w)
}

// Warm is for the commands that may follow in a pipeline, each with a key as one of its operands.
func (t *Table) Warm(ahead [][2][]byte, operand int) {
	if len(ahead) == 0 || t.buckets < warmBuckets {
		return
	}
	w := t.rows.Warming()
	for i := range ahead {
		if key := ahead[i][operand]; len(key) <= InlineKey {
			row, _ := t.bucketOf(t.hash(key))
			w.Add(row)
		}
	}
	t.rows.Warm(w)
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
	for s.from = passOthers(s.bucket, 0, key); s.from < len(s.bucket); s.from = passOthers(s.bucket, s.to, key) {
		s.to = len(s.bucket) - len(s.cut(s.bucket[s.from:]))
		if s.Found = (!s.Key.IsStored() || s.hash == hash) && t.rows.Equal(s.Key, key); s.Found {
			return true
		}
	}
	s.Pair, s.from, s.to = Pair{hash: hash}, len(s.bucket), len(s.bucket)
	return false
}

// passOthers goes past the short pairs whose keys differ from one in their length or their last two bytes.
func passOthers(bucket []byte, at int, key []byte) int {
	// The length comes before a key, and stands in for the bytes that a very short one lacks.
	first, end := byte(len(key)<<1), uint16(len(key)<<1)
	if len(key) > 1 {
		end = binary.LittleEndian.Uint16(key[len(key)-2:])
	} else if len(key) == 1 {
		end |= uint16(key[0]) << 8
	}
	for at < len(bucket) && bucket[at]&0x81 == 0 {
		value := at + 1 + int(bucket[at]>>1)
		if bucket[value] >= 0x80 || bucket[at] == first && (first == 0 || binary.LittleEndian.Uint16(bucket[value-2:]) == end) {
			break
		}
		at = value + 1 + int(bucket[value])
	}
	return at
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
