// Package pattern matches Lua's patterns. A match may take exponential time, so every step is charged.
package pattern

import (
	"strings"

	"github.com/hashmask-kv/hashmask/core/internal/lua"
)

const (
	mostCaptures = 32
	// The lengths of a capture that has not ended, and of one that is only a position.
	unfinished, position = -1, -2
	// None is where a match ends that has failed.
	None = -1
)

// Matcher matches one pattern, without its "^", against one subject.
type Matcher struct {
	State            *lua.State
	Subject, Pattern string

	depth, count int
	captures     [mostCaptures]struct{ start, length int32 }
}

// At returns the end of a match that starts at a place, or None.
func (m *Matcher) At(start int) (end int) {
	m.depth, m.count = 0, 0
	return m.match(start, 0)
}

// Capture returns one of the last match, counted from 0. Without any, the first is the whole match.
func (m *Matcher) Capture(i, start, end int) lua.Value {
	if m.IsPosition(i) {
		return lua.Int(int(m.captures[i].start) + 1)
	}
	return m.State.NewString(m.Text(i, start, end))
}

// IsPosition reports whether a capture is "()".
func (m *Matcher) IsPosition(i int) bool { return i < m.count && m.captures[i].length == position }

// Text is Capture without a copy, for one that is no position.
func (m *Matcher) Text(i, start, end int) string {
	if i >= m.count {
		if i != 0 {
			m.State.Fail("invalid capture index")
		}
		return m.Subject[start:end]
	}
	c := m.captures[i]
	if c.length == unfinished {
		m.State.Fail("unfinished capture")
	}
	return m.Subject[c.start:][:c.length]
}

// Push pushes the captures, or the whole match if there are none and it is wanted. It returns their number.
func (m *Matcher) Push(start, end int, orWhole bool) int {
	n := m.count
	if n == 0 && orWhole {
		n = 1
	}
	for i := range n {
		m.State.Push(m.Capture(i, start, end))
	}
	return n
}

// match matches the pattern from p on against the subject from at on.
func (m *Matcher) match(at, p int) int {
	if m.depth++; m.depth > lua.MostNesting {
		m.State.Abort(lua.TooDeep)
	}
	at = m.sequence(at, p)
	m.depth--
	return at
}

func (m *Matcher) patternAt(p int) byte {
	if p < len(m.Pattern) {
		return m.Pattern[p]
	}
	return 0
}

func (m *Matcher) sequence(at, p int) int {
	for m.State.Charge(6); at != None && p < len(m.Pattern); m.State.Charge(6) {
		switch c, next := m.Pattern[p], m.patternAt(p+1); {
		case c == '(' && next == ')':
			return m.open(at, p+2, position)
		case c == '(':
			return m.open(at, p+1, unfinished)
		case c == ')':
			return m.close(at, p+1)
		case c == '$' && p+1 == len(m.Pattern):
			if at != len(m.Subject) {
				return None
			}
			return at
		case c == '%' && next == 'b':
			at, p = m.balanced(at, p+2), p+4
		case c == '%' && next == 'f':
			at, p = m.frontier(at, p+2)
		case c == '%' && next-'0' <= 9:
			at, p = m.again(at, int(next)-'1'), p+2
		default:
			end := m.classEnd(p)
			switch m.patternAt(end) {
			case '?':
				if m.fits(at, p, end) {
					if matched := m.match(at+1, end+1); matched != None {
						return matched
					}
				}
				p = end + 1
			case '*':
				return m.longest(at, at, p, end)
			case '+':
				return m.longest(at, at+1, p, end)
			case '-':
				return m.shortest(at, p, end)
			default:
				if !m.fits(at, p, end) {
					return None
				}
				at, p = at+1, end
			}
		}
	}
	return at
}

func (m *Matcher) longest(at, least, p, end int) int {
	for m.fits(at, p, end) {
		at++
	}
	for ; at >= least; at-- {
		if matched := m.match(at, end+1); matched != None {
			return matched
		}
	}
	return None
}

func (m *Matcher) shortest(at, p, end int) int {
	for ; ; at++ {
		if matched := m.match(at, end+1); matched != None || !m.fits(at, p, end) {
			return matched
		}
	}
}

func (m *Matcher) open(at, p int, length int32) int {
	if m.count == mostCaptures {
		m.State.Fail("too many captures")
	}
	m.captures[m.count].start, m.captures[m.count].length = int32(at), length
	m.count++
	matched := m.match(at, p)
	if matched == None {
		m.count--
	}
	return matched
}

func (m *Matcher) close(at, p int) int {
	for i := m.count - 1; i >= 0; i-- {
		if c := &m.captures[i]; c.length == unfinished {
			c.length = int32(at) - c.start
			matched := m.match(at, p)
			if matched == None {
				c.length = unfinished
			}
			return matched
		}
	}
	m.State.Fail("invalid pattern capture")
	return None
}

// again matches the text of an earlier capture.
func (m *Matcher) again(at, i int) int {
	if i < 0 || i >= m.count || m.captures[i].length == unfinished {
		m.State.Fail("invalid capture index")
	}
	if m.IsPosition(i) {
		return None
	}
	text := m.Text(i, 0, 0)
	if !hasPrefix(m.State, m.Subject[at:], text) {
		return None
	}
	return at + len(text)
}

func (m *Matcher) balanced(at, p int) int {
	if p+2 > len(m.Pattern) {
		m.State.Fail("unbalanced pattern")
	}
	if at == len(m.Subject) || m.Subject[at] != m.Pattern[p] {
		return None
	}
	for open := 1; at+1 < len(m.Subject); m.State.Charge(2) {
		switch at++; m.Subject[at] {
		case m.Pattern[p+1]:
			if open--; open == 0 {
				return at + 1
			}
		case m.Pattern[p]:
			open++
		}
	}
	return None
}

func (m *Matcher) frontier(at, p int) (_, end int) {
	if m.patternAt(p) != '[' {
		m.State.Fail("missing '[' after '%f' in pattern")
	}
	end = m.classEnd(p)
	var before, here byte
	if at > 0 {
		before = m.Subject[at-1]
	}
	if at < len(m.Subject) {
		here = m.Subject[at]
	}
	if m.inSet(before, p, end) || !m.inSet(here, p, end) {
		return None, end
	}
	return at, end
}

// classEnd returns the end of what matches one byte.
func (m *Matcher) classEnd(p int) int {
	switch m.Pattern[p] {
	case '%':
		if p+1 == len(m.Pattern) {
			m.State.Fail("malformed pattern (ends with '%')")
		}
		return p + 2
	case '[':
		if p++; m.patternAt(p) == '^' {
			p++
		}
		for first := p; p == first || m.patternAt(p) != ']'; p++ {
			if m.State.Charge(2); p >= len(m.Pattern) {
				m.State.Fail("malformed pattern (missing ']')")
			}
			if m.Pattern[p] == '%' {
				p++
			}
		}
	}
	return p + 1
}

// fits reports whether there is a byte at a place, and it is of the class from p to end.
func (m *Matcher) fits(at, p, end int) bool {
	if m.State.Charge(4); at >= len(m.Subject) {
		return false
	}
	switch c := m.Subject[at]; m.Pattern[p] {
	case '.':
		return true
	case '%':
		return inClass(c, m.Pattern[p+1])
	case '[':
		return m.inSet(c, p, end)
	default:
		return m.Pattern[p] == c
	}
}

func (m *Matcher) inSet(c byte, p, end int) bool {
	set, wanted := m.Pattern[p+1:end], true
	if set[0] == '^' {
		set, wanted = set[1:], false
	}
	// The last byte is the closing bracket.
	for len(set) > 1 {
		m.State.Charge(3)
		var found bool
		switch {
		case set[0] == '%':
			found, set = inClass(c, set[1]), set[2:]
		case set[1] == '-' && len(set) > 3:
			found, set = set[0] <= c && c <= set[2], set[3:]
		default:
			found, set = set[0] == c, set[1:]
		}
		if found {
			return wanted
		}
	}
	return !wanted
}

func inClass(c, class byte) bool {
	isLetter, isDigit := c|0x20-'a' < 26, c-'0' <= 9
	var found bool
	switch class | 0x20 {
	case 'a':
		found = isLetter
	case 'c':
		found = c < ' ' || c == 0x7f
	case 'd':
		found = isDigit
	case 'l':
		found = c-'a' < 26
	case 'p':
		found = c > ' ' && c < 0x7f && !isLetter && !isDigit
	case 's':
		found = c == ' ' || c >= '\t' && c <= '\r'
	case 'u':
		found = c-'A' < 26
	case 'w':
		found = isLetter || isDigit
	case 'x':
		found = isDigit || c|0x20-'a' < 6
	case 'z':
		found = c == 0
	default:
		return c == class
	}
	return found == (class&0x20 != 0)
}

// IsPlain reports whether a pattern can only match itself.
func IsPlain(s *lua.State, pattern string) bool {
	for i := range len(pattern) {
		if s.Charge(4); strings.IndexByte("^$*+?.([%-", pattern[i]) >= 0 {
			return false
		}
	}
	return true
}
