package glob

import (
	"bytes"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// Pattern is a glob as Valkey reads it: * ? [a-z] [^a] and \ to escape. No
// Pattern is malformed.
type Pattern string

// Everything matches any text.
const Everything Pattern = "*"

// maxPattern bounds the time that one match takes.
const maxPattern = 1024

// Parse copies a pattern, unless it is too long.
func Parse(text []byte) (_ Pattern, problem string) {
	if len(text) > maxPattern {
		return "", phrase.TooLong("pattern", maxPattern)
	}
	return Pattern(text), ""
}

// Matches goes back only to the last star, so it takes at most the product of
// the two lengths.
func (p Pattern) Matches(text []byte, spend work.Spend) bool {
	if p == Everything || len(text) == 0 {
		return p == Everything || p == ""
	}
	afterStar, swallowed, at, steps := -1, 0, 0, 0
	defer func() { spend(time.Duration(steps) * stepCost) }()
	for i := 0; i < len(text); steps++ {
		if steps >= stepsAtOnce {
			spend(time.Duration(steps) * stepCost)
			steps = 0
		}
		if at < len(p) && p[at] == '*' {
			at++
			afterStar, swallowed = at, i
			continue
		}
		size, ok := p[at:].accepts(text[i])
		switch steps += max(size, 1) - 1; {
		case ok:
			at, i = at+size, i+1
		case afterStar >= 0:
			swallowed++
			at, i = afterStar, swallowed
		default:
			return false
		}
	}
	for at < len(p) && p[at] == '*' {
		at++
	}
	return at == len(p)
}

// accepts tries the pattern's first element on a byte, and returns its length.
func (p Pattern) accepts(c byte) (size int, ok bool) {
	switch {
	case p == "":
		return 0, false
	case p[0] == '?':
		return 1, true
	case p[0] == '[':
		return p.classAccepts(c)
	case p[0] == '\\' && len(p) > 1:
		return 2, p[1] == c
	}
	return 1, p[0] == c
}

// classAccepts lets the end of the pattern close a class.
func (p Pattern) classAccepts(c byte) (size int, ok bool) {
	at, negated := 1, len(p) > 1 && p[1] == '^'
	if negated {
		at++
	}
	for at < len(p) && p[at] != ']' {
		switch rest := p[at:]; {
		case rest[0] == '\\' && len(rest) > 1:
			at, ok = at+2, ok || rest[1] == c
		case len(rest) > 2 && rest[1] == '-':
			at, ok = at+3, ok || min(rest[0], rest[2]) <= c && c <= max(rest[0], rest[2])
		default:
			at, ok = at+1, ok || rest[0] == c
		}
	}
	return min(at+1, len(p)), ok != negated
}

// MatchesCaseless reports whether a pattern in any letter case matches a name in lower case.
func MatchesCaseless(pattern []byte, name string, spend work.Spend) bool {
	if spend(work.Item); len(pattern) > maxPattern {
		return false
	}
	spend(work.OfBytes(4 * len(pattern)))
	return Pattern(bytes.ToLower(pattern)).Matches([]byte(name), spend)
}

// Weight returns the most work that it takes to match texts of a total length.
func (p Pattern) Weight(length int) time.Duration {
	if p == Everything {
		return 0
	}
	return time.Duration(length) * time.Duration(len(p)) * stepCost
}

// stepCost is the work for one byte of a pattern and one of a text.
const stepCost = 4 * time.Nanosecond

// stepsAtOnce is the steps between two looks at the meter.
const stepsAtOnce = 8192
