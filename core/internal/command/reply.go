package command

import (
	"fmt"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const (
	// SmallReply bounds the replies that are appended without asking CanReply.
	SmallReply = 256
	// ItemOverhead is more than what frames one string in a reply.
	ItemOverhead = 16
)

// Chain is a long reply, in parts.
type Chain = host.Chain

// Replier appends the parts of a reply that depend on the client's version of
// RESP, or on the room that is left.
type Replier struct {
	// Spend counts the command's own work. In a request that spans turns it may let other
	// inputs in, which change all but its keys, its arguments and its connection.
	Spend  work.Spend
	client *Client
	// await is set if the request spans turns.
	await func(done func() bool)
	// A command that is nested in a script has that one's version.
	nested  bool
	version resp.Version
	// end is the Mark that the output may reach, and cramped says that it would have gone beyond.
	end     int
	cramped bool
	// long says that the request spans turns. The output is then spilled, followed by the handler's dst.
	long    bool
	spilled host.Chain
}

// Mark returns the length of the output, of which dst may be only the end.
func (r *Replier) Mark(dst []byte) int { return r.spilled.Len() + len(dst) }

// TooLong replaces the output from a Mark on with the error for that.
func (r *Replier) TooLong(dst []byte, mark int) []byte {
	r.spilled.Truncate(mark)
	return resp.AppendError(dst[:mark-r.spilled.Len()], phrase.ReplyTooLong())
}

// Spilled returns the output that comes before dst.
func (r *Replier) Spilled() *host.Chain { return &r.spilled }

// Pace is for a loop that appends to a reply, and counts the work of one round.
func (r *Replier) Pace(dst []byte, cost time.Duration) []byte {
	if r.long && len(dst) >= limits.Piece {
		r.spilled.Add(dst)
		dst = make([]byte, 0, limits.Piece+limits.Piece/16)
	}
	r.Spend(cost)
	return dst
}

// AppendBytes appends a stored value, an argument or a part of either, as it is.
func (r *Replier) AppendBytes(dst, data []byte) []byte {
	switch {
	case !r.long:
		// The session counts these.
		return append(dst, data...)
	case len(data) <= limits.WholeValue:
		return r.Pace(append(dst, data...), work.Visit+work.OfBytes(len(data)))
	}
	// Nothing so long is ever changed.
	r.spilled.Add(dst)
	r.spilled.Add(data)
	return nil
}

// Version returns the client's version of RESP.
func (r *Replier) Version() resp.Version {
	if r.nested {
		return r.version
	}
	return r.client.Version
}

// CanReply reports whether size more bytes may follow dst.
func (r *Replier) CanReply(dst []byte, size int) bool {
	fits := size <= r.end-r.Mark(dst)
	r.cramped = r.cramped || !fits
	return fits
}

// AppendNull appends the reply for a value that does not exist.
func (r *Replier) AppendNull(dst []byte) []byte { return r.Version().AppendNull(dst) }

// AppendMap starts a map of n entries.
func (r *Replier) AppendMap(dst []byte, n int) []byte { return r.Version().AppendMap(dst, n) }

// AppendValue appends a stored value, or null. If it has to append an error
// instead, the command changes nothing.
func (r *Replier) AppendValue(dst, value []byte, found bool) (_ []byte, ok bool) {
	switch {
	case !found:
		return r.AppendNull(dst), true
	case !r.CanReply(dst, len(value)+ItemOverhead):
		return resp.AppendError(dst, phrase.ReplyTooLong()), false
	case r.long:
		dst = append(strconv.AppendInt(append(dst, byte(resp.BulkString)), int64(len(value)), 10), "\r\n"...)
		return append(r.AppendBytes(dst, value), "\r\n"...), true
	}
	return resp.AppendBulk(dst, value), true
}

// AppendValues appends an array of what get finds for each of names.
func (r *Replier) AppendValues(dst []byte, names [][]byte, get func([]byte) ([]byte, bool)) []byte {
	start := r.Mark(dst)
	dst = resp.AppendArray(dst, len(names))
	for _, name := range names {
		value, found := get(name)
		if !r.CanReply(dst, len(value)+ItemOverhead) {
			return r.TooLong(dst, start)
		}
		dst, _ = r.AppendValue(dst, value, found)
		dst = r.Pace(dst, work.Visit)
	}
	return dst
}

// AppendStrings appends an array of values or arguments.
func (r *Replier) AppendStrings(dst []byte, texts [][]byte) []byte {
	return r.AppendValues(dst, texts, func(text []byte) ([]byte, bool) { return text, true })
}

// AppendText is resp.Version.AppendText for a text that may be long.
func (r *Replier) AppendText(dst []byte, text host.Chain) []byte {
	if !r.long {
		return r.Version().AppendText(dst, text.AppendTo(nil))
	}
	kind, format := resp.BulkString, ""
	if r.Version() == resp.RESP3 {
		kind, format = resp.Verbatim, "txt:"
	}
	r.spilled.Add(fmt.Appendf(dst, "%c%d\r\n%s", kind, len(format)+text.Len(), format))
	r.spilled.Join(text)
	return []byte("\r\n")
}
