package command

import (
	"bytes"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Span is a command whose keys are in several slots. It is taken apart into one
// command a slot, and their replies are put together again.
type Span struct {
	// places has, for each part of an MGET, where its values go among values.
	places [][]int
	values [][]byte
	size   int
	// counts says that the reply is sum, and not OK.
	counts  bool
	sum     int64
	problem string
}

// Part is one slot's share of a Span, as a command in RESP.
type Part struct {
	Slot    hashmask.Slot
	Command []byte
}

// NewSpan takes apart a command that Prepare has refused with CrossSlot. It
// returns that problem again for one that means nothing unless it is atomic.
func NewSpan(c *Command, args [][]byte) (_ *Span, parts []Part, problem string) {
	s, step := new(Span), c.Keys.Step
	switch c.Name {
	case "mget":
		s.values = make([][]byte, len(args)-1)
	case "mset":
	case "del", "unlink", "exists", "touch":
		s.counts = true
	default:
		return nil, nil, errCrossSlot
	}
	if (len(args)-1)%step != 0 {
		return nil, nil, wrongArity(c.Name)
	}
	partOf := map[hashmask.Slot]int{}
	for i := 1; i < len(args); i += step {
		if len(args[i]) > limits.Key {
			return nil, nil, tooLong("key", limits.Key)
		}
		slot := hashmask.SlotOf(args[i])
		part, known := partOf[slot]
		if !known {
			part, parts, s.places = len(parts), append(parts, Part{Slot: slot}), append(s.places, nil)
			partOf[slot] = part
		}
		s.places[part] = append(s.places[part], i-1)
	}
	for i, places := range s.places {
		command := resp.AppendBulk(resp.AppendArray(nil, 1+step*len(places)), c.Name)
		for _, place := range places {
			for _, arg := range args[1+place:][:step] {
				command = resp.AppendBulk(command, arg)
			}
		}
		parts[i].Command = command
	}
	return s, parts, ""
}

// Add takes the reply to a part.
func (s *Span) Add(part int, reply []byte) {
	switch problem := problemIn(reply); {
	case s.problem != "":
	case problem != "":
		s.problem = problem
	case s.counts:
		count, _, _ := resp.ParseValue(reply)
		s.sum += count.Int
	case s.values == nil:
	case s.size+len(reply) > MaxReply:
		s.problem, s.values, s.size = replyTooLong(), nil, 0
	default:
		_, rest := cutArray(bytes.Clone(reply))
		for _, place := range s.places[part] {
			s.values[place], rest = cutValue(rest)
		}
		s.size += len(reply)
	}
}

// Size returns the bytes of replies that it keeps.
func (s *Span) Size() int { return s.size }

// AppendReply appends the reply once all parts are added.
func (s *Span) AppendReply(dst []byte) []byte {
	switch {
	case s.problem != "":
		return resp.AppendError(dst, s.problem)
	case s.counts:
		return resp.AppendInt(dst, s.sum)
	case s.values == nil:
		return AppendOK(dst)
	}
	dst = resp.AppendArray(dst, len(s.values))
	for _, value := range s.values {
		dst = append(dst, value...)
	}
	return dst
}
