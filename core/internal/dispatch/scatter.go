package dispatch

import (
	"bytes"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// scatter is a command whose keys are in several slots. It is taken apart into one
// command a slot, and their replies are put together again.
type scatter struct {
	gather command.Gather
	// places has, for each part of an MGET, where its values go among values.
	places  [][]int
	values  [][]byte
	size    int
	sum     int64
	problem string
}

// part is one slot's share of a scatter, as a command in RESP.
type part struct {
	slot    hashmask.Slot
	command []byte
}

// newScatter takes apart a command that Prepare has refused with ErrCrossSlot. It
// returns that problem again for one that means nothing unless it is atomic.
func newScatter(c *command.Command, args [][]byte) (_ *scatter, parts []part, problem string) {
	s, step := &scatter{gather: c.Gather}, c.Keys.Step
	switch c.Gather {
	case command.Never:
		return nil, nil, command.ErrCrossSlot
	case command.GatherValues:
		s.values = make([][]byte, len(args)-1)
	}
	if (len(args)-1)%step != 0 {
		return nil, nil, command.WrongArity(c.Name)
	}
	partOf := map[hashmask.Slot]int{}
	for i := 1; i < len(args); i += step {
		if len(args[i]) > limits.Key {
			return nil, nil, command.TooLong("key", limits.Key)
		}
		slot := hashmask.SlotOf(args[i])
		p, known := partOf[slot]
		if !known {
			p, parts, s.places = len(parts), append(parts, part{slot: slot}), append(s.places, nil)
			partOf[slot] = p
		}
		s.places[p] = append(s.places[p], i-1)
	}
	for i, places := range s.places {
		text := resp.AppendBulk(resp.AppendArray(nil, 1+step*len(places)), c.Name)
		for _, place := range places {
			for _, arg := range args[1+place:][:step] {
				text = resp.AppendBulk(text, arg)
			}
		}
		parts[i].command = text
	}
	return s, parts, ""
}

// add takes the reply to a part.
func (s *scatter) add(p int, reply []byte) {
	switch problem := command.ProblemIn(reply); {
	case s.problem != "":
	case problem != "":
		s.problem = problem
	case s.gather == command.GatherSum:
		count, _, _ := resp.ParseValue(reply)
		s.sum += count.Int
	case s.values == nil:
	case s.size+len(reply) > limits.Reply:
		s.problem, s.values, s.size = command.ReplyTooLong(), nil, 0
	default:
		_, rest := command.CutArray(bytes.Clone(reply))
		for _, place := range s.places[p] {
			s.values[place], rest = command.CutValue(rest)
		}
		s.size += len(reply)
	}
}

// appendReply appends the reply once all parts are added.
func (s *scatter) appendReply(dst []byte) []byte {
	switch {
	case s.problem != "":
		return resp.AppendError(dst, s.problem)
	case s.gather == command.GatherSum:
		return resp.AppendInt(dst, s.sum)
	case s.values == nil:
		return command.AppendOK(dst)
	}
	dst = resp.AppendArray(dst, len(s.values))
	for _, value := range s.values {
		dst = append(dst, value...)
	}
	return dst
}
