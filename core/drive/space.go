package drive

// Space is a measurement of the volume that holds a disk, in bytes. The zero value
// says that nothing is known.
type Space struct {
	// Free is what the node could still write, and Total the size of the volume.
	Free, Total int64
	// Stored is what the node's own data takes.
	Stored int64
}

const (
	leastReserve = 32 << 20
	usualReserve = 512 << 20
)

// Reserve returns the free space below which the node's data must not grow. It is
// there for the writes under way, for the records of deletes, and for compaction.
// Only the last needs more with more data, so a large volume that is mostly
// filled by others asks for little.
func (s Space) Reserve() int64 {
	return min(max(min(s.Total/16, usualReserve), leastReserve)+s.Stored/64, s.Total/4)
}
