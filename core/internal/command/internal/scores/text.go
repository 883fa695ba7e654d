package scores

import (
	"bytes"
	"math"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const (
	// TextRoom is the most that Format appends.
	TextRoom = 24
	// maxText bounds a number that is read, as it does that of INCRBYFLOAT.
	maxText = 5*1024 - 1
	// exactDigits is how many an integer may have for a double to hold it.
	exactDigits = 15
)

// Parse reads a score as Valkey does: what C's strtod takes, but for NaN, white space, and what is out of range.
func Parse(text []byte, spend work.Spend) (_ float64, ok bool) {
	if x, plain := parsePlain(text); plain {
		return x, true
	}
	x, ok, inRange := parseAny(text, spend)
	return x, ok && inRange
}

// ParseLoosely is Parse for the end of a range, which Valkey leaves to strtod alone.
func ParseLoosely(text []byte, spend work.Spend) (_ float64, ok bool) {
	if x, plain := parsePlain(text); plain {
		return x, true
	}
	if len(text) > maxText {
		return 0, false
	}
	if text, _, _ = bytes.Cut(text, []byte{0}); len(text) == 0 {
		return 0, true
	}
	x, ok, _ := parseAny(bytes.TrimLeft(text, " \t\n\v\f\r"), spend)
	return x, ok
}

func parsePlain(text []byte) (_ float64, ok bool) {
	if len(text) == 0 || len(text) > exactDigits {
		return 0, false
	}
	var n int64
	for _, c := range text {
		if c-'0' > 9 {
			return 0, false
		}
		n = 10*n + int64(c-'0')
	}
	return float64(n), true
}

func parseAny(text []byte, spend work.Spend) (x float64, ok, inRange bool) {
	if len(text) == 0 || len(text) > maxText {
		return 0, false, false
	}
	spend(time.Duration(len(text)) * work.Visit / 2)
	digits, marks := bytes.TrimLeft(text, "+-"), "eE"
	isHex := len(digits) > 2 && phrase.Is(digits[:2], "0x")
	if isHex {
		digits, marks = digits[2:], "pP"
	}
	// Go differs from C in that it allows underscores, and needs an exponent after hexadecimal digits.
	if at := bytes.IndexAny(digits, marks); at >= 0 {
		digits = digits[:at]
	} else if isHex {
		text = append(text[:len(text):len(text)], "p0"...)
	}
	x, err := strconv.ParseFloat(string(text), 64)
	if ok = (err == nil || math.IsInf(x, 0)) && !math.IsNaN(x) && bytes.IndexByte(text, '_') < 0; !ok {
		return 0, false, false
	}
	if size := math.Abs(x); size < 0x1p-1000 && len(bytes.Trim(digits, "0.")) > 0 || size > 0x1p1000 || len(digits) > 20 {
		// These may take Go's slow way.
		spend(200 * work.Item)
	}
	return x, true, err == nil && (x != 0 || len(bytes.Trim(digits, "0.")) == 0)
}

// Format appends a score as C's "%.17g" does.
func Format(dst []byte, score float64) []byte {
	switch size := math.Abs(score); {
	case size < 1e17 && score == float64(int64(score)) && (score != 0 || !math.Signbit(score)):
		return strconv.AppendInt(dst, int64(score), 10)
	case math.IsInf(score, 1):
		return append(dst, "inf"...)
	case math.IsInf(score, -1):
		return append(dst, "-inf"...)
	}
	return strconv.AppendFloat(dst, score, 'g', 17, 64)
}

// AppendReply appends a score, which is a string in RESP2 and a double in RESP3.
func AppendReply(dst []byte, version resp.Version, score float64) []byte {
	var room [TextRoom]byte
	return AppendNumber(dst, version, Format(room[:0], score))
}

// AppendNumber is AppendReply for a number that has been printed.
func AppendNumber(dst []byte, version resp.Version, text []byte) []byte {
	if version == resp.RESP3 {
		return append(append(append(dst, byte(resp.Double)), text...), "\r\n"...)
	}
	return resp.AppendBulk(dst, text)
}
