package pattern

import (
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/lua"
)

// Index is strings.Index in charged pieces.
func Index(s *lua.State, subject, text string) int {
	if text == "" {
		return 0
	}
	for at, last := 0, len(subject)-len(text); at <= last; {
		piece := subject[at:min(at+lua.Stride, last+1)]
		skipped := strings.IndexByte(piece, text[0])
		if skipped < 0 {
			s.Charge(time.Duration(8 + len(piece)/16))
			at += len(piece)
			continue
		}
		if s.Charge(time.Duration(8 + skipped/16)); hasPrefix(s, subject[at+skipped:], text) {
			return at + skipped
		}
		at += skipped + 1
	}
	return None
}

// hasPrefix compares small pieces, so that an early difference is charged little.
func hasPrefix(s *lua.State, subject, text string) bool {
	const piece = 128
	if len(subject) < len(text) {
		return false
	}
	for ; len(text) > piece; subject, text = subject[piece:], text[piece:] {
		if s.Charge(10); subject[:piece] != text[:piece] {
			return false
		}
	}
	s.Charge(5)
	return subject[:len(text)] == text
}
