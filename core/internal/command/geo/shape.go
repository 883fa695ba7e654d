package geo

import (
	"math"
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/work"
)

const (
	// These are in meters: the Earth's radius, and half the width of its map.
	earthRadius = 6372797.560856
	halfMap     = 20037726.37
	// degree is in radians.
	degree = 0.017453292519943295
	// distanceCost is the work of one call of distance.
	distanceCost = 4 * work.Item
)

func radians(degrees float64) float64 { return float64(degrees * degree) }

func northward(a, b point) float64 {
	return earthRadius * math.Abs(radians(b.latitude)-radians(a.latitude))
}

// distance is in meters, by the haversine formula.
func distance(a, b point) float64 {
	across := sine((radians(b.longitude) - radians(a.longitude)) / 2)
	if across == 0 {
		return northward(a, b)
	}
	from, to := radians(a.latitude), radians(b.latitude)
	up := sine((to - from) / 2)
	return 2 * earthRadius * arcsine(math.Sqrt(float64(up*up)+float64(cosine(from)*cosine(to)*across*across)))
}

// shape is a circle or a box around a point.
type shape struct {
	centre point
	isBox  bool
	// These reach from the centre, in a unit of so many meters. A circle has its radius in both.
	halfWidth, halfHeight, unit float64
}

// measure returns a point's distance from the centre, if it is inside.
func (s *shape) measure(p point, spend work.Spend) (meters float64, inside bool) {
	spend(work.Item / 2)
	switch height := s.halfHeight * s.unit; {
	// A circle's own test decides near its edge, where the two may round differently.
	case s.isBox && northward(p, s.centre) > height, northward(p, s.centre) > height+1:
		return 0, false
	case s.isBox:
		if spend(distanceCost); distance(p, point{s.centre.longitude, p.latitude}) > s.halfWidth*s.unit {
			return 0, false
		}
	}
	spend(distanceCost)
	meters = distance(s.centre, p)
	return meters, s.isBox || meters <= s.halfWidth*s.unit
}

// bounds returns the corners of what the shape reaches, in degrees.
func (s *shape) bounds() (low, high point) {
	c := s.centre
	up := s.unit * s.halfHeight / earthRadius / degree
	// It is widest on the side of the nearer pole.
	widest := c.latitude + up
	if c.latitude < 0 {
		widest = c.latitude - up
	}
	across := s.unit * s.halfWidth / earthRadius / math.Cos(radians(widest)) / degree
	return point{c.longitude - across, c.latitude - up}, point{c.longitude + across, c.latitude + up}
}

// depth guesses that of a grid in which nine cells cover the shape.
func (s *shape) depth() int {
	reach := s.halfWidth
	if s.isBox {
		reach = math.Sqrt(float64(s.halfWidth*s.halfWidth) + float64(s.halfHeight*s.halfHeight))
	}
	depth := -1
	for reach *= s.unit; reach < halfMap && depth < fullDepth+2; reach *= 2 {
		depth++
	}
	for _, polar := range []float64{66, 80} {
		if math.Abs(s.centre.latitude) > polar {
			depth--
		}
	}
	return max(1, min(depth, fullDepth))
}

// cells appends those that a search goes through, in its order.
func (s *shape) cells(dst []cell) []cell {
	low, high := s.bounds()
	middle := cellOf(s.centre, s.depth())
	outerLow, _ := middle.beside(-1, -1).corners()
	_, outerHigh := middle.beside(1, 1).corners()
	if middle.depth > 1 && (outerLow.longitude > low.longitude || outerLow.latitude > low.latitude ||
		outerHigh.longitude < high.longitude || outerHigh.latitude < high.latitude) {
		middle = cellOf(s.centre, middle.depth-1)
	}
	innerLow, innerHigh := middle.corners()
	for _, way := range [...]struct{ east, north int }{{0, 0}, {0, 1}, {0, -1}, {1, 0}, {-1, 0}, {1, 1}, {-1, 1}, {1, -1}, {-1, -1}} {
		needless := way.east < 0 && innerLow.longitude < low.longitude || way.east > 0 && innerHigh.longitude > high.longitude ||
			way.north < 0 && innerLow.latitude < low.latitude || way.north > 0 && innerHigh.latitude > high.latitude
		// In the coarsest grid, opposite neighbours are the same.
		if c := middle.beside(way.east, way.north); (middle.depth == 1 || !needless) && !slices.Contains(dst, c) {
			dst = append(dst, c)
		}
	}
	return dst
}
