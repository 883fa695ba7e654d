package gather

import (
	"bytes"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Scatter is a command whose keys are in several slots. It is taken apart into one
// command a slot, and their replies are put together again.
type Scatter struct {
	gather trait.Gather
	parts  []part
	// partOf has, for each key of an MGET, the part that brings its value.
	partOf  []uint16
	size    int
	sum     int64
	problem string
}

// part is one slot's share of a Scatter.
type part struct {
	slot hashmask.Slot
	// places has the positions of its keys among the arguments.
	places []int32
	// values is what has not been gathered yet of the elements of its reply.
	values []byte
}

// NewScatter takes apart a command that Prepare has refused with ErrCrossSlot. It
// returns that problem again for one that means nothing unless it is atomic.
func NewScatter(c *command.Command, args [][]byte, spend work.Spend) (_ *Scatter, problem string) {
	s, step := &Scatter{gather: c.Gather}, c.Keys.Step
	switch {
	case c.Gather == trait.Never:
		return nil, phrase.ErrCrossSlot
	case (len(args)-1)%step != 0:
		return nil, phrase.WrongArity(c.Name)
	}
	bySlot := map[hashmask.Slot]int{}
	for i := 1; i < len(args); i += step {
		if len(args[i]) > limits.Key {
			return nil, phrase.TooLong("key", limits.Key)
		}
		spend(2*work.Visit + work.OfBytes(2*len(args[i])))
		slot := hashmask.SlotOf(args[i])
		p, known := bySlot[slot]
		if !known {
			p, s.parts = len(s.parts), append(s.parts, part{slot: slot})
			bySlot[slot] = p
		}
		if s.parts[p].places = append(s.parts[p].places, int32(i)); c.Gather == trait.GatherValues {
			s.partOf = append(s.partOf, uint16(p))
		}
	}
	return s, ""
}

// Parts returns the number of slots.
func (s *Scatter) Parts() int { return len(s.parts) }

// Slot returns that of a part. It is for use before any Add.
func (s *Scatter) Slot(part int) hashmask.Slot { return s.parts[part].slot }

// Size returns the bytes of replies that it keeps.
func (s *Scatter) Size() int { return s.size }

// Encode returns a part's command.
func (s *Scatter) Encode(part int, scope *command.Scope, args [][]byte, step int) forward.Body {
	p := &s.parts[part]
	text := resp.AppendBulk(resp.AppendArray(nil, 1+step*len(p.places)), args[0])
	for _, place := range p.places {
		for _, arg := range args[place:][:step] {
			text, _ = scope.AppendValue(text, arg, true)
		}
	}
	scope.Spend(work.Item)
	return forward.Body{Start: *scope.Spilled(), End: text}
}

// Add keeps the reply to a part.
func (s *Scatter) Add(p int, reply []byte) {
	switch problem := problemIn(reply); {
	case s.problem != "":
	case problem != "":
		s.problem = problem
	case s.gather == trait.GatherSum:
		count, _, _ := resp.ParseValue(reply)
		s.sum += count.Int
	case s.gather != trait.GatherValues:
	case s.size+len(reply) > limits.Reply:
		s.problem, s.parts, s.size = phrase.ReplyTooLong(), nil, 0
	default:
		_, s.parts[p].values = phrase.CutArray(reply)
		s.size += len(reply)
	}
}

// Reply puts the reply together once all parts are added.
func (s *Scatter) Reply(spend work.Spend) host.Chain {
	switch {
	case s.problem != "":
		return host.ChainOf(resp.AppendError(nil, s.problem))
	case s.gather == trait.GatherSum:
		return host.ChainOf(resp.AppendInt(nil, s.sum))
	case s.gather != trait.GatherValues:
		return host.ChainOf(phrase.AppendOK(nil))
	}
	reply := host.ChainOf(resp.AppendArray(nil, len(s.partOf)))
	for _, p := range s.partOf {
		var value []byte
		value, s.parts[p].values = phrase.CutValue(s.parts[p].values, spend)
		reply.Add(value)
		spend(work.Item)
	}
	return reply
}

// problemIn returns the text of a reply that is an error, or "".
func problemIn(reply []byte) string {
	if text, isError := bytes.CutPrefix(reply, []byte{byte(resp.Error)}); isError {
		return string(bytes.TrimSuffix(text, []byte("\r\n")))
	}
	return ""
}
