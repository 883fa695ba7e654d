package scores

import (
	"bytes"

	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// ParseInRange is ParseLoosely for a weight of SORT, which may not be out of range.
func ParseInRange(text []byte, spend work.Spend) (_ float64, ok bool) {
	if text, _, _ = bytes.Cut(text[:min(len(text), maxText+1)], []byte{0}); len(text) == 0 || len(text) > maxText {
		return 0, len(text) == 0
	}
	return Parse(bytes.TrimLeft(text, " \t\n\v\f\r"), spend)
}
