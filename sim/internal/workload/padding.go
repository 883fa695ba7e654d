package workload

import (
	"bytes"
	"strings"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// padding makes elements long on the wire and keeps them short in the history. A padded
// element is its name and a space, over and over, so padded ones sort as their names do.
type padding struct {
	// typical is an element's length, or 0 for no padding.
	typical  int
	elements int
}

// lengthOf depends on the name alone, since a member has to be named again.
func (p padding) lengthOf(name []byte) int {
	const leastWithLong, longFactor, longest = 256, 100, 80 * scenario.KB
	if p.typical == 0 {
		return len(name)
	}
	hash := hashmask.FNV64(name) * 0x9e3779b97f4a7c15
	length := p.typical/4 + int(hash>>40)%(1+p.typical*3/2)
	// A full collection has about one element that is longer than a row.
	if p.typical >= leastWithLong && int(hash>>16&0xffffff)%(20+p.elements) == 0 {
		length = max(length, min(length*longFactor, longest))
	}
	return max(length, len(name)+1)
}

func (p padding) pad(name string) string {
	length := p.lengthOf([]byte(name))
	return strings.Repeat(name+" ", length/(len(name)+1)+1)[:length]
}

// strip returns an element's name, and whether its padding is whole.
func (p padding) strip(element []byte) (string, bool) {
	name, rest, _ := bytes.Cut(element, []byte{' '})
	return string(name), len(name) > 0 && len(element) == p.lengthOf(name) && bytes.HasPrefix(element, rest)
}

// forField leaves most fields of a hash short.
func (p padding) forField(name string) padding {
	if strings.HasSuffix(name, "7") {
		return p
	}
	return padding{}
}

// block is how many bytes of a string stand for one letter of the history. It is odd, so that blocks straddle rows.
func (p padding) block() int { return 4*p.typical + 1 }

func (p padding) stretch(letters string) string {
	var text strings.Builder
	for i := range len(letters) {
		text.WriteString(strings.Repeat(letters[i:i+1], p.block()))
	}
	return text.String()
}

// squeeze undoes stretch, and reports whether every block was whole.
func (p padding) squeeze(text []byte) (string, bool) {
	var letters []byte
	for n := p.block(); len(text) >= n && bytes.Count(text[:n], text[:1]) == n; text = text[n:] {
		letters = append(letters, text[0])
	}
	return string(letters), len(text) == 0
}
