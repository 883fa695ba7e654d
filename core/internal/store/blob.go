package store

import "encoding/binary"

// blob is a value too large for a slab, or the fields of a hash.
type blob struct {
	value  []byte
	fields *fieldTable
	// owner leads back to the record, which must be told when the blob moves.
	owner keyHash
}

// blobRef is the body of a record with a large value: a position in the leaf's blobs.
type blobRef [4]byte

func makeBlobRef(position int) (ref blobRef) {
	binary.LittleEndian.PutUint32(ref[:], uint32(position))
	return ref
}

func (r *record) blob() int { return int(binary.LittleEndian.Uint32(r.body)) }

// putBlob stores a copy of the item's value or an empty hash, in the blob of old if that has one.
func (s *Store) putBlob(l *leaf, old *record, owner keyHash, item *Item) blobRef {
	m, position := &s.memory, len(l.blobs)
	if old.flags.large() {
		position = old.blob()
	} else {
		l.blobs = push(m, l.blobs, blob{owner: owner}, blobBytes)
	}
	b, value := &l.blobs[position], item.Value
	if item.Kind == Hash {
		b.release(m)
		b.fields = s.newFieldTable()
		return makeBlobRef(position)
	}
	// The blob of a hash has no room for a value, so its fields are freed here.
	if len(value) > cap(b.value) || len(value) < cap(b.value)/2 {
		b.release(m)
		b.value = allocate[byte](m, len(value), 1)
	}
	b.value = append(b.value[:0], value...)
	return makeBlobRef(position)
}

func (b *blob) release(m *memory) {
	release(m, b.value, 1)
	if b.fields != nil {
		b.fields.release(m)
	}
	b.value, b.fields = nil, nil
}

func (l *leaf) releaseBlobs(m *memory) {
	for i := range l.blobs {
		l.blobs[i].release(m)
	}
	release(m, l.blobs, blobBytes)
}

// dropBlob frees the blob of old, and moves the last blob into its place.
func (l *leaf) dropBlob(m *memory, old *record) {
	position, last := old.blob(), len(l.blobs)-1
	var r record
	for s := range l.index.matching(l.blobs[last].owner) {
		if l.read(s, &r); r.flags.large() && r.blob() == last {
			copy(r.body, old.body)
		}
	}
	l.blobs[position].release(m)
	l.blobs = swapOut(m, l.blobs, position, blobBytes)
}
