package store

import "encoding/binary"

// blob is a value too large for a slab.
type blob struct {
	value []byte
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

// putBlob stores a copy of value, in the blob of old if that has one.
func (l *leaf) putBlob(m *memory, old *record, owner keyHash, value []byte) blobRef {
	position := len(l.blobs)
	if old.flags.large() {
		position = old.blob()
	} else {
		l.blobs = push(m, l.blobs, blob{owner: owner}, blobBytes)
	}
	b := &l.blobs[position]
	if len(value) > cap(b.value) || len(value) < cap(b.value)/2 {
		release(m, b.value, 1)
		b.value = allocate[byte](m, len(value), 1)
	}
	b.value = append(b.value[:0], value...)
	return makeBlobRef(position)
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
	release(m, l.blobs[position].value, 1)
	l.blobs = swapOut(m, l.blobs, position, blobBytes)
}
