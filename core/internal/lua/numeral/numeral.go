// Package numeral converts between numbers and text as C does, and alike on all processors.
package numeral

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// Longest bounds a numeral, so that reading one is a short step.
const Longest = 4096

// Append appends a number as "%.*g" would. The sign of a NaN depends on the processor, and is left out.
func Append(dst []byte, x float64, digits int) []byte {
	switch {
	case digits >= 14 && IsShortInteger(x):
		return strconv.AppendInt(dst, int64(x), 10)
	case math.IsNaN(x):
		return append(dst, "nan"...)
	case math.IsInf(x, 1):
		return append(dst, "inf"...)
	case math.IsInf(x, -1):
		return append(dst, "-inf"...)
	}
	return strconv.AppendFloat(dst, x, 'g', digits, 64)
}

// IsShortInteger reports whether a number is printed as an integer of up to 14 digits.
func IsShortInteger(x float64) bool {
	return x > -1e14 && x < 1e14 && float64(int64(x)) == x && math.Float64bits(x) != 1<<63
}

// AppendCost returns the work of Append.
func AppendCost(x float64) time.Duration {
	if IsShortInteger(x) {
		return 30
	}
	return 200
}

// Truncate is C's conversion to a long on amd64. Go leaves the cases out of range to the processor.
func Truncate(x float64) int64 {
	if x >= -1<<63 && x < 1<<63 {
		return int64(x)
	}
	return math.MinInt64
}

// Unsigned is C's conversion to an unsigned long on amd64.
func Unsigned(x float64) uint64 {
	if x >= 1<<63 {
		return uint64(Truncate(x-1<<63)) ^ 1<<63
	}
	return uint64(Truncate(x))
}

// Canonical replaces every NaN by the same one, before its bits can be seen.
func Canonical(x float64) float64 {
	if math.IsNaN(x) {
		return math.Float64frombits(0xfff8 << 48)
	}
	return x
}

// Parse reads a whole text, which may have space around it. It also returns the work that this was.
func Parse(text string) (x float64, ok bool, cost time.Duration) {
	if len(text) > Longest {
		return 0, false, 0
	}
	trimmed := text
	if text != "" && (text[0] <= ' ' || text[len(text)-1] <= ' ') {
		trimmed = strings.Trim(text, " \t\n\v\f\r")
	}
	x, length, cost := Prefix(trimmed)
	return x, length > 0 && length == len(trimmed), cost + time.Duration(len(text))
}

// Prefix is strtod: it reads the longest numeral that the text starts with, whose length may be 0.
func Prefix(text string) (x float64, length int, cost time.Duration) {
	text = text[:min(len(text), Longest)]
	start, sign := 0, 1.0
	if text != "" && (text[0] == '-' || text[0] == '+') {
		if start = 1; text[0] == '-' {
			sign = -1
		}
	}
	end, whole := start, int64(0)
	for ; end < len(text) && text[end]-'0' <= 9; end++ {
		whole = whole*10 + int64(text[end]-'0')
	}
	if end > start && end-start <= 18 && (end == len(text) || text[end] != '.' && text[end]|0x20 != 'e' && text[end]|0x20 != 'x') {
		return sign * float64(whole), end, time.Duration(10 + end)
	}
	x, length, cost = unsigned(text[start:])
	if length == 0 {
		return 0, 0, cost
	}
	return math.Copysign(x, sign), start + length, cost
}

func unsigned(text string) (x float64, length int, cost time.Duration) {
	starts := func(word string) bool { return len(text) >= len(word) && strings.EqualFold(text[:len(word)], word) }
	if text != "" && text[0] > '9' {
		switch {
		case starts("infinity"):
			return math.Inf(1), len("infinity"), 30
		case starts("inf"):
			return math.Inf(1), len("inf"), 30
		case starts("nan"):
			return math.NaN(), len("nan"), 30
		}
	}
	if starts("0x") {
		if length, hasExponent := scan(text[2:], 16, 'p'); length > 0 {
			numeral := text[:2+length]
			if !hasExponent {
				numeral += "p0"
			}
			// The only error left is a range error, which comes with the right infinity.
			x, _ = strconv.ParseFloat(numeral, 64)
			return x, 2 + length, time.Duration(150 + 8*length)
		}
	}
	if length, _ = scan(text, 10, 'e'); length == 0 {
		return 0, 0, 30
	}
	x, _ = strconv.ParseFloat(text[:length], 64)
	cost = time.Duration(60 + 4*length)
	// These may need arithmetic on hundreds of digits.
	if length > 25 || math.IsInf(x, 0) || x < 1e-300 && strings.ContainsAny(text[:length], "eE") {
		cost += 20 * time.Microsecond
	}
	return x, length, cost
}

// Digit returns the value of a digit in the bases up to 36, or 36.
func Digit(c byte) int {
	switch {
	case c-'0' <= 9:
		return int(c - '0')
	case c|0x20-'a' < 26:
		return int(c|0x20-'a') + 10
	}
	return 36
}

func scan(text string, base int, exponent byte) (length int, hasExponent bool) {
	skip := func(at, base int) int {
		for at < len(text) && Digit(text[at]) < base {
			at++
		}
		return at
	}
	length = skip(0, base)
	if length < len(text) && text[length] == '.' {
		if length = skip(length+1, base); length == 1 {
			return 0, false
		}
	}
	if length > 0 && length+1 < len(text) && text[length]|0x20 == exponent {
		digits := length + 1
		if text[digits] == '-' || text[digits] == '+' {
			digits++
		}
		if end := skip(digits, 10); end > digits {
			return end, true
		}
	}
	return length, false
}
