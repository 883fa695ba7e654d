package command

import (
	"bytes"
	"fmt"
)

// Error texts, as Valkey has them.
const (
	errCrossSlot  = "CROSSSLOT Keys in request don't hash to the same slot"
	errSyntax     = "ERR syntax error"
	errNotInteger = "ERR value is not an integer or out of range"
	errNotFloat   = "ERR value is not a valid float"
	errOverflow   = "ERR increment or decrement would overflow"
	errNotFinite  = "ERR increment would produce NaN or Infinity"
	errWrongType  = "WRONGTYPE Operation against a key holding the wrong kind of value"
	errLongString = "ERR string exceeds maximum allowed size (proto-max-bulk-len)"
)

// errNoRoom is Hashmask's own.
const errNoRoom = "ERR the changes are too large to be replicated as one"

func wrongArity(name string) string {
	return "ERR wrong number of arguments for '" + name + "' command"
}

func outOfRange(least, most int64) string {
	return fmt.Sprintf("ERR value is out of range, value must between %d and %d", least, most)
}

func unknownCommand(args [][]byte) string {
	var quoted []byte
	for _, arg := range args[1:] {
		if len(quoted) >= maxQuoted {
			break
		}
		quoted = fmt.Appendf(quoted, "'%s' ", excerpt(arg, maxQuoted-len(quoted)))
	}
	return fmt.Sprintf("ERR unknown command '%s', with args beginning with: %s", excerpt(args[0], maxQuoted), quoted)
}

// quoting returns an error whose format has the client's text for its %s.
func quoting(format string, text []byte) string { return fmt.Sprintf(format, excerpt(text, maxQuoted)) }

// excerpt shortens text as C's "%.*s" does.
func excerpt(text []byte, limit int) []byte {
	text, _, _ = bytes.Cut(text[:min(len(text), limit)], []byte{0})
	return text
}
