// Package dice is the simulator's randomness. Each part of a run draws from a
// stream of its own, so that removing one action leaves the other draws alone.
// It uses integers only, which give the same results on every platform.
package dice

import (
	"math/bits"
	"time"
)

// Dice is a SplitMix64 stream.
type Dice struct{ state uint64 }

// New returns the stream that a seed gives to a name.
func New(seed uint64, name string) Dice {
	d := Dice{seed}
	for i := range len(name) {
		d.state = d.Uint64() ^ uint64(name[i])
	}
	return d
}

// Uint64 returns the next 64 bits.
func (d *Dice) Uint64() uint64 {
	d.state += 0x9e3779b97f4a7c15
	z := d.state
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// Below returns a number from 0 to n-1, or 0 if n is 0.
func (d *Dice) Below(n int) int {
	high, _ := bits.Mul64(d.Uint64(), uint64(n))
	return int(high)
}

// Range returns a number from low to high, both included.
func (d *Dice) Range(low, high int) int { return low + d.Below(high-low+1) }

// Span returns a duration from low to high, both included.
func (d *Dice) Span(low, high time.Duration) time.Duration {
	offset, _ := bits.Mul64(d.Uint64(), uint64(high-low+1))
	return low + time.Duration(offset)
}

// Percent is true that many times in a hundred.
func (d *Dice) Percent(chance int) bool { return d.Below(100) < chance }

// Pick returns one of the choices.
func Pick[T any](d *Dice, choices ...T) T { return choices[d.Below(len(choices))] }

// Shuffle puts items in a random order.
func Shuffle[T any](d *Dice, items []T) {
	for i := len(items) - 1; i > 0; i-- {
		j := d.Below(i + 1)
		items[i], items[j] = items[j], items[i]
	}
}
