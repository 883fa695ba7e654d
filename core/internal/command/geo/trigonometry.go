package geo

import "math"

// Package math is often wrong in the last bit, and differently on each processor, while a stored
// distance shows every bit. The functions here work with about 70, and so all but always round as C's do.

// wide is a number that is the sum of two doubles, of which low is below the last bit of high.
type wide struct{ high, low float64 }

func sumOf(a, b float64) wide {
	high := a + b
	fromB := high - a
	return wide{high, (a - (high - fromB)) + (b - fromB)}
}

func (a wide) plus(b wide) wide {
	s := sumOf(a.high, b.high)
	return sumOf(s.high, s.low+(a.low+b.low))
}

func (a wide) times(b wide) wide {
	high := float64(a.high * b.high)
	return sumOf(high, math.FMA(a.high, b.low, math.FMA(a.low, b.high, math.FMA(a.high, b.high, -high))))
}

// taylor has 1/n!, with the sign that it has in the series of the sine or the cosine.
var taylor = func() (terms [22]wide) {
	factorial := 1.0
	for n := range terms {
		factorial *= float64(max(n, 1))
		signed := factorial * float64(1-n&2)
		terms[n] = wide{1 / signed, math.FMA(-1/signed, signed, 1) / signed}
	}
	return terms
}()

// turnedSine returns the sine of an angle of a few radians, plus some right angles.
func turnedSine(x float64, rightAngles int) wide {
	// The first two parts of a right angle end in zeros, so their small multiples are exact.
	const first, second, third = 0x1.921fb544p0, 0x1.0b4611a6p-34, 0x1.3198a2e037073p-69
	turns := math.Round(x * (2 / math.Pi))
	rest := sumOf(x-float64(turns*first), float64(-turns*second)).plus(wide{high: float64(-turns * third)})
	rightAngles += int(turns)
	square, n := rest.times(rest), len(taylor)-1-rightAngles&1
	var sum wide
	for ; n >= 8; n -= 2 {
		sum.high = math.FMA(sum.high, square.high, taylor[n].high)
	}
	for ; n >= 0; n -= 2 {
		sum = sum.times(square).plus(taylor[n])
	}
	if rightAngles&1 == 0 {
		sum = sum.times(rest)
	}
	if rightAngles&2 != 0 {
		return wide{-sum.high, -sum.low}
	}
	return sum
}

func sine(x float64) float64   { return turnedSine(x, 0).high }
func cosine(x float64) float64 { return turnedSine(x, 1).high }

// arcsine is for numbers that are not negative. It improves a guess by one step of Newton's method.
func arcsine(x float64) float64 {
	if x >= 1 {
		return math.Pi / 2
	}
	slope := math.Sqrt((1 - x) * (1 + x))
	guess := math.Atan2(x, slope)
	reached := turnedSine(guess, 0)
	return guess + ((x-reached.high)-reached.low)/slope
}
