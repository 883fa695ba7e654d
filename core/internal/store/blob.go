package store

import (
	"encoding/binary"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// blob is a value too large for a slab, or the fields of a hash.
type blob struct {
	value  []byte
	fields *fieldTable
	// owner leads back to the record, which must be told when the blob moves.
	owner mark
	// keyLength is 0, unless the key is too long for a slab. It is then the start of value.
	keyLength uint32
}

// blobRef is the body of a record with a large value: a position in the page's blobs.
type blobRef [4]byte

func makeBlobRef(position int) (ref blobRef) {
	binary.LittleEndian.PutUint32(ref[:], uint32(position))
	return ref
}

func (r *record) blob() int { return int(binary.LittleEndian.Uint32(r.body)) }

// putBlob stores a copy of the item's value or an empty hash, in the blob of old if that has one.
func (s *Store) putBlob(p *page, old *record, owner mark, key []byte, item *Item, reserved []byte) blobRef {
	m, position := &s.memory, len(p.blobs)
	if old.flags.large() {
		position = old.blob()
	} else {
		p.blobs = push(m, p.blobs, blob{owner: owner}, blobBytes)
	}
	b, value := &p.blobs[position], item.Value
	if len(key) > maxInlineKey {
		b.release(m)
		if item.Kind == Hash {
			b.fields, value = s.newFieldTable(), nil
		}
		b.value, b.keyLength = append(append(allocateBytes(m, len(key)+len(value)), key...), value...), uint32(len(key))
		s.work.Bytes(len(key))
		return makeBlobRef(position)
	}
	if item.Kind == Hash {
		b.release(m)
		b.fields = s.newFieldTable()
		return makeBlobRef(position)
	}
	if reserved != nil {
		b.release(m)
		b.value = reserved
		*m += memory(cap(reserved))
		return makeBlobRef(position)
	}
	// The blob of a hash has no room for a value, so its fields are freed here.
	// A long string is never overwritten, since a reply may still be sending it.
	if len(b.value) > limits.WholeValue || len(value) > cap(b.value) || len(value) < cap(b.value)/2 {
		b.release(m)
		b.value = allocateBytes(m, len(value))
	}
	b.value = append(b.value[:0], value...)
	return makeBlobRef(position)
}

func (b *blob) release(m *memory) {
	release(m, b.value, 1)
	if b.fields != nil {
		*m -= b.fields.memory
	}
	b.value, b.fields = nil, nil
}

// dropBlob frees the blob of old, and moves the last blob into its place.
func (p *page) dropBlob(m *memory, old *record) {
	position, last := old.blob(), len(p.blobs)-1
	var r record
	for s := range p.matching(p.blobs[last].owner) {
		if p.read(s, &r); r.flags.large() && r.blob() == last {
			copy(r.body, old.body)
		}
	}
	p.blobs[position].release(m)
	p.blobs = swapOut(m, p.blobs, position, blobBytes)
}
