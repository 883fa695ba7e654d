package command

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// Weight estimates the work that a command does beyond reading its arguments, on the
// items as they are. It takes constant time for each argument.
type Weight func(ctx *Context, args [][]byte) time.Duration

const (
	// argumentWeight is about what it costs to look up, change and replicate the thing that an argument names.
	argumentWeight = work.Item + 2*work.Visit
	// FieldWeight is what it costs to pass over a field and to put it in a reply.
	FieldWeight = 4 * work.Visit
)

// OfBytes returns the weight of bytes, which are copied several times on their way in or out.
func OfBytes(n int) time.Duration { return 4 * work.OfBytes(n) }

// Weighs says that the command's work depends on more than its arguments.
func (c Command) Weighs(weigh Weight) Command {
	c.weigh = weigh
	return c
}

// Fetches is Weighs for a command whose only other work is its reply. One that is
// alone is not weighed, but tried with little room for that.
func (c Command) Fetches(weigh Weight) Command {
	c.weigh, c.onlyReplies = weigh, true
	return c
}

// Fixed is the Weight of a command that may always cost this much.
func Fixed(cost time.Duration) Weight {
	return func(*Context, [][]byte) time.Duration { return cost }
}

// PerClient is the Weight of a command that goes through the node's clients.
func PerClient(each time.Duration) Weight {
	return func(ctx *Context, _ [][]byte) (weight time.Duration) {
		for range ctx.runner.clients {
			weight += each
		}
		return weight
	}
}

// Charged is Weighs for a command without keys whose work is short enough for a step, but
// not for many in one. That is counted after its handler, which so never sees a change.
func (c Command) Charged(weigh Weight) Command {
	run := c.onNode
	c.onNode = func(ctx *NodeContext, dst []byte, args [][]byte) []byte {
		dst = run(ctx, dst, args)
		ctx.Spend(weigh(&Context{runner: ctx.runner}, args))
		return dst
	}
	return c.Weighs(weigh)
}

// PerBucket is the Weight of a command that goes through the map.
func PerBucket(each time.Duration) Weight {
	return func(ctx *Context, _ [][]byte) time.Duration {
		m := ctx.runner.node.Map()
		if m == nil {
			return 0
		}
		return time.Duration(len(m.Buckets)+8*len(m.Members)) * each
	}
}

// Grown returns what a length may have become when the command that is being weighed runs.
func (c *Context) Grown(length int) int { return length + c.written }

// Value is the Weight of a command that reads or stores again the string under its first key.
func Value(ctx *Context, args [][]byte) time.Duration {
	item, _ := ctx.Get(args[1])
	return OfBytes(ctx.Grown(len(item.Value)))
}

// Whole returns the Weight of a command that goes through all of the item under its first key.
func Whole(eachField time.Duration) Weight {
	return func(ctx *Context, args [][]byte) time.Duration {
		item, _ := ctx.Get(args[1])
		return OfBytes(len(item.Value)+item.Fields.Bytes()) + time.Duration(item.Fields.Len())*eachField
	}
}

// Cost estimates the work that follows from the arguments alone.
func (c *Call) Cost() time.Duration { return c.cost(c.Args) }

func (c *Command) cost(args [][]byte) time.Duration {
	cost := time.Duration(len(args)) * argumentWeight
	if cost > plenty {
		return cost
	}
	if c.Is(trait.Write) && c.Keys.Last == 1 && len(args) > 4 {
		// Each change to a field names the key again.
		cost += OfBytes(len(args[1]) * len(args))
	}
	return cost + OfBytes(phrase.TotalLength(args))
}

// plenty is more than any turn, so an estimate may stop there.
const plenty = 2 * work.DefaultTurn

// Brief returns the most work that a request may do in one step. It is less than
// the weight of a long string, which only a job can store.
func Brief(meter *work.Meter) time.Duration { return min(meter.Length(), plenty) }

// Weigh estimates the rest of the work of a call whose keys are resident.
func (s *Scope) Weigh(call *Call) time.Duration {
	if call.weigh == nil || call.onlyReplies {
		return 0
	}
	return call.weigh(&s.Context, call.Args)
}

// WeighAll is Weigh for a transaction.
func (s *Scope) WeighAll(t *Transaction) (total time.Duration) {
	// A command may come upon all that those before it have written.
	var written time.Duration
	s.several = true
	s.use(t.Database)
	for _, q := range t.queue {
		var own time.Duration
		if q.command.weigh != nil {
			// No write goes over those bytes more than once.
			if s.written = 0; !q.command.Is(trait.Write) {
				s.written = int(written / OfBytes(2) * 2)
			}
			own = q.command.weigh(&s.Context, q.args)
			total += own + written
		}
		if total > plenty {
			break
		}
		if q.command.Is(trait.Write) {
			written += own + OfBytes(phrase.TotalLength(q.args))
		}
	}
	return total
}
