package expiry

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// Conditions are those of EXPIRE and its kin.
type Conditions struct{ nx, xx, gt, lt bool }

// Parse reads some options.
func (o *Conditions) Parse(args [][]byte, spend work.Spend) (problem string) {
	for _, word := range args {
		spend(work.Visit)
		switch {
		case phrase.Is(word, "nx"):
			o.nx = true
		case phrase.Is(word, "xx"):
			o.xx = true
		case phrase.Is(word, "gt"):
			o.gt = true
		case phrase.Is(word, "lt"):
			o.lt = true
		default:
			return phrase.Quoting("ERR Unsupported option %s", word)
		}
	}
	switch {
	case o.nx && (o.xx || o.gt || o.lt):
		return "ERR NX and XX, GT or LT options at the same time are not compatible"
	case o.gt && o.lt:
		return "ERR GT and LT options at the same time are not compatible"
	}
	return ""
}

// Allow reports whether a deadline may replace an old one, which is 0 for none.
func (o *Conditions) Allow(old, deadline time.Duration) bool {
	if old == 0 {
		return !o.xx && !o.gt
	}
	// The same moment, given twice, differs by how the two clocks were read.
	later := (deadline - old).Round(time.Millisecond)
	if deadline == Past {
		later = -1
	}
	return !o.nx && (!o.gt || later > 0) && (!o.lt || later < 0)
}
