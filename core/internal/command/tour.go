package command

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// nextKeyName is the command of a leg that looks for the key after its argument,
// or for the first. No client can name it.
const nextKeyName = "nextkey"

// maxScanLegs bounds the round trips of one SCAN, which may find few keys among
// thousands of buckets. The client comes back with the cursor.
const maxScanLegs = 16

// Tour is a NodeWide command on its way through the whole cluster, in the order of
// slots. Each leg is a Sweep on one primary, and the next starts where that ended.
type Tour struct {
	name string
	args [][]byte
	// The slots from first to last are still to come, and then those before wrap.
	first, last, wrap hashmask.Slot
	done              bool

	// found counts keys, and encoded has those that are listed. A scan ends at wanted.
	found, wanted int64
	legs          int
	encoded       []byte
	cursor        cursor
	problem       string
}

// NewTour starts a prepared NodeWide command.
func (r *Runner) NewTour(c *Command, args [][]byte) (_ *Tour, problem string) {
	s, problem := r.NewSweep(c, args, 0, hashmask.Slots-1)
	if problem != "" {
		return nil, problem
	}
	// The sweep knows where a scan goes on, and has drawn where to look for a random key.
	t := &Tour{name: c.Name, args: cloneAll(slices.Clone(args)), first: s.at.place.slot(), last: hashmask.Slots - 1}
	switch goal := s.goal.(type) {
	case *listing:
		t.wanted = goal.count
	case *drawing:
		t.wrap = t.first
	}
	return t, ""
}

// NewKeyTour looks for the string key that follows after, or for the first if that is nil.
func NewKeyTour(after []byte) *Tour {
	t := &Tour{name: nextKeyName, args: [][]byte{[]byte(nextKeyName)}, last: hashmask.Slots - 1}
	if after != nil {
		t.args, t.first = append(t.args, bytes.Clone(after)), placeOf(hashmask.SlotOf(after)).slot()
	}
	return t
}

// Next returns the command of the next leg in RESP, and the slots that it may cover.
func (t *Tour) Next() (command []byte, first, last hashmask.Slot, more bool) {
	if t.done {
		return nil, 0, 0, false
	}
	return resp.AppendCommand(nil, t.args...), t.first, t.last, true
}

// Add takes the reply of a leg, in RESP2, that has covered the slots up to reached.
func (t *Tour) Add(reached hashmask.Slot, reply []byte) {
	switch {
	case reached < t.last:
		t.first = max(reached, t.first) + 1
	case t.wrap > 0:
		t.first, t.last, t.wrap = 0, t.wrap-1, 0
	default:
		t.first, t.done = 0, true
	}
	if t.problem = problemIn(reply); t.problem == "" {
		t.merge(reply)
	}
	if len(t.encoded) > MaxReply-smallReply {
		t.problem, t.encoded = replyTooLong()+"; use SCAN", nil
	}
	t.done = t.done || t.problem != ""
}

func (t *Tour) merge(reply []byte) {
	switch t.name {
	case "keys":
		t.list(reply)
	case "scan":
		t.mergeScan(reply)
	case "dbsize":
		count, _, _ := resp.ParseValue(reply)
		t.found += count.Int
	case "randomkey", nextKeyName:
		if key, _, _ := resp.ParseValue(reply); key.Type == resp.BulkString {
			t.found, t.encoded, t.done = 1, append([]byte{}, key.Bytes...), true
		}
	}
}

func (t *Tour) list(reply []byte) {
	n, keys := cutArray(reply)
	t.found, t.encoded = t.found+int64(max(n, 0)), append(t.encoded, keys...)
}

func (t *Tour) mergeScan(reply []byte) {
	_, rest := cutArray(reply)
	text, n, _ := resp.ParseValue(rest)
	t.list(rest[n:])
	if t.cursor, _ = parseCursor(text.Bytes); t.cursor != (cursor{}) {
		t.done = true
		return
	}
	t.cursor.place = placeOf(t.first)
	t.args[1] = strconv.AppendInt(nil, int64(t.cursor.place), 10)
	t.legs++
	t.done = t.done || t.legs >= maxScanLegs || t.found >= t.wanted || len(t.encoded) >= maxScanReply
}

// Size returns the bytes of replies that it keeps.
func (t *Tour) Size() int { return len(t.encoded) }

// Key returns what a tour from NewKeyTour has found, or nil.
func (t *Tour) Key() []byte { return t.encoded }

// AppendReply appends the reply of a tour from NewTour that is over.
func (t *Tour) AppendReply(dst []byte, version resp.Version) []byte {
	switch {
	case t.problem != "":
		return resp.AppendError(dst, t.problem)
	case t.name == "dbsize":
		return resp.AppendInt(dst, t.found)
	case t.name == "randomkey" && t.found == 0:
		return version.AppendNull(dst)
	case t.name == "randomkey":
		return resp.AppendBulk(dst, t.encoded)
	case t.name == "scan":
		dst = t.cursor.beginReply(dst)
	case t.name != "keys":
		return AppendOK(dst)
	}
	return append(resp.AppendArray(dst, int(t.found)), t.encoded...)
}
