package phrase

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// Error texts that several families share, as Valkey has them.
const (
	ErrCrossSlot  = "CROSSSLOT Keys in request don't hash to the same slot"
	ErrSyntax     = "ERR syntax error"
	ErrNotInteger = "ERR value is not an integer or out of range"
	ErrNotFloat   = "ERR value is not a valid float"
	ErrWrongType  = "WRONGTYPE Operation against a key holding the wrong kind of value"
	ErrNoDatabase = "ERR DB index is out of range"
	ErrCursor     = "ERR invalid cursor"
)

// ErrNoRoom is Hashmask's own.
const ErrNoRoom = string(collection.NoRoom)

// maxQuoted bounds the client's own text in an error.
const maxQuoted = 128

// WrongArity returns the error for a wrong number of arguments.
func WrongArity(name string) string {
	return "ERR wrong number of arguments for '" + name + "' command"
}

// OutOfRange returns the error for an integer outside its bounds.
func OutOfRange(least, most int64) string {
	return fmt.Sprintf("ERR value is out of range, value must between %d and %d", least, most)
}

// TooLong returns the error for something over its limit.
func TooLong(what string, limit int) string {
	return fmt.Sprintf("ERR the %s is longer than the limit of %d bytes", what, limit)
}

// ReplyTooLong returns the error that stands in for a reply over the limit.
func ReplyTooLong() string { return TooLong("reply", limits.Reply) }

// Aborted returns the error of an EXEC that is itself refused.
func Aborted(problem string) string {
	return "EXECABORT Transaction discarded because of: " + strings.TrimPrefix(problem, "ERR ")
}

// UnknownCommand returns the error for one that no table has.
func UnknownCommand(args [][]byte) string {
	var quoted []byte
	for _, arg := range args[1:] {
		if len(quoted) >= maxQuoted {
			break
		}
		quoted = fmt.Appendf(quoted, "'%s' ", excerpt(arg, maxQuoted-len(quoted)))
	}
	return fmt.Sprintf("ERR unknown command '%s', with args beginning with: %s", excerpt(args[0], maxQuoted), quoted)
}

// Quoting returns an error whose format has the client's text for its %s.
func Quoting(format string, text []byte) string { return fmt.Sprintf(format, excerpt(text, maxQuoted)) }

// excerpt shortens text as C's "%.*s" does.
func excerpt(text []byte, limit int) []byte {
	text, _, _ = bytes.Cut(text[:min(len(text), limit)], []byte{0})
	return text
}
