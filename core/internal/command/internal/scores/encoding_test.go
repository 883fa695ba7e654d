package scores

import (
	"bytes"
	"cmp"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestEncodedScoresSortAsNumbers(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	edges := []float64{0, 1, leastOfTwo / 2, leastOfMore / 2, 1 << 15, 1 << 23, 1 << 47, 1 << 52, leastHuge, math.MaxFloat64, math.Inf(1)}
	draw := func() float64 {
		x := math.Ldexp(float64(random.Int64N(1<<random.IntN(54))), -random.IntN(3)*random.IntN(30))
		switch random.IntN(4) {
		case 0:
			x = edges[random.IntN(len(edges))]
		case 1:
			x = math.Float64frombits(random.Uint64N(math.Float64bits(math.Inf(1))))
		}
		return []float64{x, math.Nextafter(x, 0), math.Nextafter(x, math.Inf(1))}[random.IntN(3)] * float64(1-2*random.IntN(2))
	}
	for range 200_000 {
		a, b := draw(), draw()
		if random.IntN(2) == 0 {
			b = math.Nextafter(a, b)
		}
		left, right := encode(nil, a), encode(nil, b)
		if back, rest := decode(append(left, 'm')); back != a || string(rest) != "m" || len(left) > scoreRoom {
			t.Fatalf("%v is %x, which is read as %v and %q", a, left, back, rest)
		}
		if bytes.Compare(left, right) != cmp.Compare(a, b) || a != b && bytes.HasPrefix(left, right) {
			t.Fatalf("%v is %x, and %v is %x", a, left, b, right)
		}
	}
}

func TestTheEncodingIsAsDocumented(t *testing.T) {
	for score, want := range map[float64]string{
		0: "\x80", 47: "\xDE", 48: "\xE0\x00", 3120: "\xF8\x18\x60", 1.5: "\x83\x80", -1.5: "\x7C\x7F", 0.5: "\x81\x7F\xE0",
		1_700_000_000: "\xFA\xCA\xA7\xE2\x00", math.Inf(1): "\xFE\xFF\xF0",
	} {
		assert.Equal(t, []byte(want), encode(nil, score), score)
	}
}

func TestNumbersAreReadAsByStrtod(t *testing.T) {
	for text, want := range map[string][2]string{
		"007": {"7", "7"}, "-0": {"-0", "-0"}, ".1": {"0.10000000000000001", "0.10000000000000001"}, "+1e17": {"1e+17", "1e+17"},
		"0x1.8": {"1.5", "1.5"}, "-0X1P4": {"-16", "-16"}, "-Infinity": {"-inf", "-inf"}, "0e999": {"0", "0"},
		"1e999": {"", "inf"}, "1e-999": {"", "0"}, "": {"", "0"}, " 1": {"", "1"}, "1\x00x": {"", "1"},
		"nan": {}, "0x1_0": {}, "1 ": {}, " ": {}, "0x": {}, "1e": {}, "--1": {},
	} {
		var got [2]string
		if x, ok := Parse([]byte(text), func(time.Duration) {}); ok {
			got[0] = string(Format(nil, x))
		}
		if x, ok := ParseLoosely([]byte(text), func(time.Duration) {}); ok {
			got[1] = string(Format(nil, x))
		}
		assert.Equal(t, want, got, "%q", text)
	}
}
