package number

import (
	"bytes"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/phrase"
)

// Valkey adds in C's long double. These describe that of x86-64, so that sums
// have the same digits, on every processor.
const (
	floatPrecision = 64
	// The binary exponents are as big.Float.MantExp gives them.
	maxFloatExponent = 16384
	minFloatExponent = -16445
	floatDecimals    = 17
	// MaxFloatText is the length of the longest number.
	MaxFloatText = 5*1024 - 1
)

// ParseFloat accepts what C's strtold does, but for NaN and white space.
func ParseFloat(text []byte) (_ *big.Float, ok bool) {
	if len(text) == 0 || len(text) > MaxFloatText {
		return nil, false
	}
	negative := text[0] == '-'
	if negative || text[0] == '+' {
		text = text[1:]
	}
	if phrase.Is(text, "inf") || phrase.Is(text, "infinity") {
		return new(big.Float).SetInf(negative), true
	}
	exact, ok := parseMagnitude(string(text))
	if !ok {
		return nil, false
	}
	f := new(big.Float).SetPrec(floatPrecision).SetRat(exact)
	if negative {
		f.Neg(f)
	}
	exponent := f.MantExp(nil)
	return f, minFloatExponent <= exponent && exponent <= maxFloatExponent
}

// parseMagnitude reads a decimal or hexadecimal number that has no sign.
func parseMagnitude(text string) (_ *big.Rat, ok bool) {
	// Beyond reach, an exponent is out of range whatever the digits, and is not worked out.
	digits, marks, reach, mantissa := "0123456789", "eE", 2*MaxFloatText, text
	if len(text) > 2 && phrase.Is([]byte(text[:2]), "0x") {
		digits, marks, reach, mantissa = "0123456789abcdefABCDEF", "pP", 8*MaxFloatText, text[2:]
	}
	exponent := "0"
	if at := strings.IndexAny(mantissa, marks); at >= 0 {
		mantissa, exponent = mantissa[:at], mantissa[at+1:]
	}
	if mantissa = strings.Replace(mantissa, ".", "", 1); !consistsOf(mantissa, digits) {
		return nil, false
	}
	if exponent != "" && (exponent[0] == '+' || exponent[0] == '-') {
		exponent = exponent[1:]
	}
	switch size, err := strconv.Atoi(exponent); {
	case !consistsOf(exponent, digits[:10]):
		return nil, false
	case consistsOf(mantissa, "0"):
		return new(big.Rat), true
	case err != nil || size > reach:
		return nil, false
	}
	return new(big.Rat).SetString(text)
}

func consistsOf(text, set string) bool { return text != "" && strings.Trim(text, set) == "" }

// AddFloat adds to a stored number, which is 0 if it was not found.
func AddFloat(stored []byte, found bool, step *big.Float, notFloat string) (text []byte, problem string) {
	sum, ok := new(big.Float).SetPrec(floatPrecision), true
	if found {
		sum, ok = ParseFloat(stored)
	}
	switch {
	case !ok:
		return nil, notFloat
	case sum.IsInf() || step.IsInf() || sum.Add(sum, step).MantExp(nil) > maxFloatExponent:
		return nil, "ERR increment would produce NaN or Infinity"
	}
	text = bytes.TrimSuffix(bytes.TrimRight(sum.Append(nil, 'f', floatDecimals), "0"), []byte("."))
	if string(text) == "-0" {
		return text[1:], ""
	}
	return text, ""
}

// FloatWeight estimates the work of a sum. An exponent stands for up to thousands of digits.
func FloatWeight(stored, step []byte) time.Duration {
	const usual, most = 5 * time.Microsecond, 500 * time.Microsecond
	if len(stored)+len(step) > 128 || bytes.ContainsAny(stored, "eEpP") || bytes.ContainsAny(step, "eEpP") {
		return most
	}
	return usual
}
