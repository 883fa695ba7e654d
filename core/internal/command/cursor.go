package command

import (
	"bytes"
	"strconv"

	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// cursor is where a scan goes on. As a number it has 52 bits, which a JavaScript
// client can hold. It does not depend on the mask, so a split leaves it valid.
type cursor struct {
	// place is the leaf, in the order of slots.
	place place
	// page is the position in the leaf or the hash, and tag the PageTag that it is under.
	page store.Cursor
	tag  uint16
}

const (
	placeBits = 12
	pageBits  = 24
	errCursor = "ERR invalid cursor"
)

// parseCursor accepts what C's strtoul does, but for white space.
func parseCursor(text []byte) (_ cursor, ok bool) {
	if len(text) == 0 {
		return cursor{}, true
	}
	digits, negative := bytes.CutPrefix(text, []byte("-"))
	if !negative {
		digits = bytes.TrimPrefix(text, []byte("+"))
	}
	n, err := strconv.ParseUint(string(digits), 10, 64)
	if negative {
		n = -n
	}
	return cursor{place(n % (1 << placeBits)), store.Cursor(n >> placeBits % (1 << pageBits)), uint16(n >> (placeBits + pageBits))}, err == nil
}

// pageUnder starts over if the position comes from another node or another start.
func (c cursor) pageUnder(tag uint16) store.Cursor {
	if c.tag != tag {
		return 0
	}
	return c.page
}

// beginReply appends all of a scan's reply but the array of what it found.
func (c cursor) beginReply(dst []byte) []byte {
	n := uint64(c.place)
	if c.page != 0 {
		n |= uint64(c.page)<<placeBits | uint64(c.tag)<<(placeBits+pageBits)
	}
	return resp.AppendBulk(resp.AppendArray(dst, 2), strconv.FormatUint(n, 10))
}

func (r *Runner) randomPage() store.Cursor { return store.Cursor(r.random().IntN(1 << pageBits)) }

// scanOptions do not point into the request.
type scanOptions struct {
	pattern pattern
	count   int64
	// typeName is nil for any type.
	typeName []byte
}

func parseScan(args [][]byte, hasTypes bool) (o scanOptions, problem string) {
	o = scanOptions{pattern: everything, count: 10}
	for ; len(args) > 0 && problem == ""; args = args[2:] {
		switch word := args[0]; {
		case len(args) == 1:
			return o, errSyntax
		case is(word, "match"):
			o.pattern, problem = parsePattern(args[1])
		case is(word, "count"):
			var ok bool
			if o.count, ok = resp.ParseInt(args[1]); !ok {
				problem = errNotInteger
			} else if o.count < 1 {
				problem = errSyntax
			}
		case is(word, "type") && hasTypes:
			o.typeName = append([]byte{}, excerpt(args[1], maxQuoted)...)
		default:
			problem = errSyntax
		}
	}
	return o, problem
}
