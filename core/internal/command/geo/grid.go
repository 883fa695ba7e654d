package geo

// fullDepth is the number of bits that a score has of each coordinate.
const fullDepth = 26

// point is in degrees.
type point struct{ longitude, latitude float64 }

// axis is the greatest value of a coordinate, whose least is its negative.
type axis float64

const (
	longitudes axis = 180
	// latitudes are those that the Mercator projection makes a square of.
	latitudes axis = 85.05112878
	// allLatitudes are those of the standard geohash.
	allLatitudes axis = 90
)

func (a axis) has(degrees float64) bool { return -float64(a) <= degrees && degrees <= float64(a) }

// index returns which of 2^depth equal parts a coordinate is in. The greatest is in one beyond them.
func (a axis) index(degrees float64, depth int) uint32 {
	return uint32((degrees + float64(a)) / float64(2*a) * float64(int(1)<<depth))
}

// edge returns where a part starts.
func (a axis) edge(index uint32, depth int) float64 {
	return float64(float64(index)/float64(int(1)<<depth)*float64(2*a)) - float64(a)
}

func (a axis) middle(index uint32) float64 {
	return max(-float64(a), min((a.edge(index, fullDepth)+a.edge(index+1, fullDepth))/2, float64(a)))
}

// cell is a part of a grid that has 2^depth columns and as many rows.
type cell struct {
	column, row uint32
	depth       int
}

func cellOf(p point, depth int) cell {
	return cell{longitudes.index(p.longitude, depth), latitudes.index(p.latitude, depth), depth}
}

// beside returns a neighbour. The grid wraps around in both directions.
func (c cell) beside(east, north int) cell {
	if east != 0 {
		c.column = (c.column + uint32(east)) % (1 << c.depth)
	}
	if north != 0 {
		c.row = (c.row + uint32(north)) % (1 << c.depth)
	}
	return c
}

// corners returns the south-western and the north-eastern one.
func (c cell) corners() (low, high point) {
	return point{longitudes.edge(c.column, c.depth), latitudes.edge(c.row, c.depth)},
		point{longitudes.edge(c.column+1, c.depth), latitudes.edge(c.row+1, c.depth)}
}

func (c cell) bits() uint64 { return spread(c.column)<<1 | spread(c.row) }

// scores returns the least one in the cell, and the least beyond it.
func (c cell) scores() (from, to float64) {
	shift := 2 * (fullDepth - c.depth)
	return float64(c.bits() << shift), float64((c.bits() + 1) << shift)
}

func (p point) score() float64 { return float64(cellOf(p, fullDepth).bits()) }

// pointOf returns the middle of a score's cell.
func pointOf(score float64) point {
	// ZADD can store any score. Those that are no 64-bit number come out as in C on x86-64.
	var bits uint64
	switch {
	case score < -(1 << 63):
		bits = 1 << 63
	case score < 0:
		bits = uint64(int64(score))
	case score < 1<<64:
		bits = uint64(score)
	}
	return point{longitudes.middle(gather(bits >> 1)), latitudes.middle(gather(bits))}
}

// geohash returns the standard name of a point's cell. A score has no bits for the last letter.
func (p point) geohash() (name [11]byte) {
	const letters = "0123456789bcdefghjkmnpqrstuvwxyz"
	bits := cell{column: longitudes.index(p.longitude, fullDepth), row: allLatitudes.index(p.latitude, fullDepth)}.bits()
	for i := range 10 {
		name[i] = letters[bits>>(2*fullDepth-5-5*i)%32]
	}
	name[10] = letters[0]
	return name
}

// runs has, for 1, 2, 4 and so on, a word with that many ones and zeros in turn.
var runs = [...]uint64{0x5555555555555555, 0x3333333333333333, 0x0F0F0F0F0F0F0F0F, 0x00FF00FF00FF00FF, 0x0000FFFF0000FFFF, 0x00000000FFFFFFFF}

// spread moves each bit to twice its place.
func spread(n uint32) uint64 {
	bits := uint64(n)
	for i := 4; i >= 0; i-- {
		bits = (bits | bits<<(1<<i)) & runs[i]
	}
	return bits
}

// gather undoes spread.
func gather(bits uint64) uint32 {
	bits &= runs[0]
	for i := range 5 {
		bits = (bits | bits>>(1<<i)) & runs[i+1]
	}
	return uint32(bits)
}
