package sorting

import (
	"bytes"

	"github.com/hashmask-kv/hashmask/core/internal/command/internal/hashes"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/texts"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// heldKey is about the memory that a request keeps for each key that it has read, beside the name and the value.
const heldKey = 256

// pattern says what an element stands for: itself, a string, or a field of a hash.
type pattern struct {
	// With varies, the key is the element between before and after. With neither, there is no value.
	itself, varies       bool
	before, after, field []byte
}

// parsePattern looks for its marks only up to a zero byte, as Redis does.
func parsePattern(spend work.Spend, text []byte) (p pattern) {
	marked := untilZero(spend, text)
	star := index(spend, marked, "*")
	if p.itself = string(marked) == "#"; star < 0 {
		return p
	}
	p.varies, p.before, p.after = true, text[:star], text[star+1:]
	if arrow := index(spend, marked[star+1:], "->"); arrow >= 0 && star+1+arrow+2 < len(marked) {
		p.after, p.field = p.after[:arrow], p.after[arrow+2:]
	}
	return p
}

// reach returns the key for an element, and starts to load it. It returns nil if there can be no such key.
func (s *sorter) reach(p *pattern, element []byte) []byte {
	length := len(p.before) + len(element) + len(p.after)
	if s.ctx.Spend(work.Visit); !p.varies || length > limits.Key {
		return nil
	}
	s.ctx.Draft().Claim(heldKey + length)
	key := append(append(append(s.ctx.Draft().Buffer(length), p.before...), element...), p.after...)
	if !s.ctx.Reach(key, s.key) {
		s.problem = phrase.Quoting("CROSSSLOT a pattern of SORT names the key '%s', which is not in the slot of the sorted key; give both the same hash tag", key)
		return nil
	}
	return key
}

// read returns the value that a pattern finds under a key, or nil.
func (s *sorter) read(p *pattern, key []byte) (value []byte) {
	found := false
	switch {
	case key == nil:
	case p.field == nil:
		var text texts.String
		if found = !text.Open(s.ctx, key) && text.Found; found {
			value = text.Bytes()
		}
	default:
		var hash hashes.Hash
		if !hash.Open(s.ctx, key) {
			value, found = hash.Get(p.field)
			hash.Save()
		}
	}
	if !found {
		return nil
	}
	s.ctx.Draft().Claim(len(value))
	return present(value)
}

// lookUp gives use the value for each of n pairs of a pattern and an element, until there
// is a problem. It goes in batches, so that the disk can read several keys at once.
func (s *sorter) lookUp(n int, pair func(i int) (*pattern, []byte), use func(i int, value []byte)) {
	var keys [32][]byte
	for from := 0; from < n; from += len(keys) {
		to := min(n, from+len(keys))
		for i := from; i < to && s.problem == ""; i++ {
			keys[i-from] = s.reach(pair(i))
		}
		if s.problem != "" {
			return
		}
		for i := from; i < to; i++ {
			if p, element := pair(i); p.itself {
				use(i, element)
			} else {
				use(i, s.read(p, keys[i-from]))
			}
		}
	}
}

// present keeps an empty value apart from a missing one.
func present(value []byte) []byte {
	if value == nil {
		return []byte{}
	}
	return value
}

// stretch is how much of a long string is handled between two counts of work.
const stretch = 64 << 10

func index(spend work.Spend, text []byte, mark string) int {
	for at := 0; at < len(text); at += stretch {
		part := text[at:min(len(text), at+stretch+len(mark)-1)]
		spend(work.OfBytes(len(part)))
		if i := bytes.Index(part, []byte(mark)); i >= 0 {
			return at + i
		}
	}
	return -1
}

// untilZero returns what C's functions see of a string.
func untilZero(spend work.Spend, text []byte) []byte {
	if at := index(spend, text, "\x00"); at >= 0 {
		return text[:at]
	}
	return text
}

func compare(spend work.Spend, a, b []byte) int {
	for ; len(a) > stretch && len(b) > stretch; a, b = a[stretch:], b[stretch:] {
		spend(work.OfBytes(stretch))
		if order := bytes.Compare(a[:stretch], b[:stretch]); order != 0 {
			return order
		}
	}
	spend(work.OfBytes(min(len(a), len(b))))
	return bytes.Compare(a, b)
}
