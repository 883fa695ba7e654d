package sorted

import (
	"math"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/scores"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/sets"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

type operation uint8

const (
	union operation = iota
	intersection
	difference
)

// outcome is what becomes of a combination's elements.
type outcome uint8

const (
	listed outcome = iota
	saved
	counted
)

// combination is a command that makes one set of several.
type combination struct {
	name      string
	operation operation
	outcome   outcome
}

// combiner is one call of a combination.
type combiner struct {
	combination
	ctx        *command.Context
	inputs     work.Vector[*input]
	aggregate  func(total, score float64) float64
	withScores bool
	// limit is the count at which to stop, or 0.
	limit, count int64
	result       scores.List
}

func sum(total, score float64) float64 { return zeroIfNaN(total + score) }

// least keeps the total beside NaN or the other zero, which Go's min would not.
func least(total, score float64) float64 {
	if score < total {
		return score
	}
	return total
}

func greatest(total, score float64) float64 { return -least(-total, -score) }

func zeroIfNaN(score float64) float64 {
	if math.IsNaN(score) {
		return 0
	}
	return score
}

// open reads the arguments from the number of keys on.
func (c *combiner) open(args [][]byte) (problem string) {
	keys, ok := resp.ParseInt(args[0])
	switch {
	case !ok:
		return phrase.ErrNotInteger
	case keys < 1:
		return "ERR at least 1 input key is needed for '" + c.name + "' command"
	case keys >= int64(len(args)):
		return phrase.ErrSyntax
	}
	for i, key := range args[1:][:keys] {
		in, wrongType := openInput(c.ctx, key, i)
		if wrongType {
			return phrase.ErrWrongType
		}
		c.inputs.Append(in)
	}
	for args = args[1+keys:]; len(args) > 0 && problem == ""; {
		c.ctx.Spend(work.Visit)
		args, problem = c.cutOption(args[0], args[1:])
	}
	return problem
}

func (c *combiner) cutOption(word []byte, args [][]byte) (rest [][]byte, problem string) {
	var ok bool
	switch weighs := c.operation != difference && c.outcome != counted; {
	case weighs && len(args) >= c.inputs.Len() && phrase.Is(word, "weights"):
		for in := range c.inputs.All() {
			c.ctx.Spend(work.Visit)
			if (*in).weight, ok = scores.Parse(args[0], c.ctx.Spend); !ok {
				return nil, "ERR weight value is not a float"
			}
			args = args[1:]
		}
		return args, ""
	case weighs && len(args) > 0 && phrase.Is(word, "aggregate"):
		switch {
		case phrase.Is(args[0], "sum"):
			c.aggregate = sum
		case phrase.Is(args[0], "min"):
			c.aggregate = least
		case phrase.Is(args[0], "max"):
			c.aggregate = greatest
		default:
			return nil, phrase.ErrSyntax
		}
		return args[1:], ""
	case c.outcome == listed && phrase.Is(word, "withscores"):
		c.withScores = true
		return args, ""
	case c.outcome == counted && len(args) > 0 && phrase.Is(word, "limit"):
		if c.limit, ok = resp.ParseInt(args[0]); !ok || c.limit < 0 {
			return nil, "ERR LIMIT can't be negative"
		}
		return args[1:], ""
	}
	return nil, phrase.ErrSyntax
}

// smallestFirst gives the inputs Valkey's order, on which the rounding of a sum depends.
func (c *combiner) smallestFirst() {
	c.inputs.Sort(c.ctx.Spend, func(a, b **input) bool {
		left, right := *a, *b
		return left.len() < right.len() || left.len() == right.len() && left.place < right.place
	})
}

// unite merges whenever its list has doubled, so that it needs memory for the result and not for all inputs.
func (c *combiner) unite() {
	merged := 0
	for in := range c.inputs.All() {
		if c.result.Len() > 2*merged {
			c.result.Merge(c.aggregate)
			merged = c.result.Len()
		}
		(*in).each(func(member []byte, score float64) bool {
			c.result.Add(member, zeroIfNaN((*in).weigh(score)))
			return true
		})
	}
	c.result.Merge(c.aggregate)
}

func (c *combiner) intersect() {
	first := *c.inputs.At(0)
	first.each(func(member []byte, score float64) bool {
		total := zeroIfNaN(first.weigh(score))
		for i := 1; i < c.inputs.Len(); i++ {
			in := *c.inputs.At(i)
			score, found := in.score(member)
			if !found {
				return true
			}
			total = c.aggregate(total, in.weigh(score))
		}
		if c.count++; c.outcome != counted {
			c.result.Add(member, total)
		}
		return c.count != c.limit
	})
}

// mergeSubtrahends makes one input of many small ones after the first, so that each member is looked for once.
func (c *combiner) mergeSubtrahends() {
	// Adding a member costs as much as looking for several.
	const lookupsPerAdd = 4
	n, others := c.inputs.Len(), 0
	for i := 1; i < n; i++ {
		c.ctx.Spend(work.Visit)
		others += (*c.inputs.At(i)).len()
	}
	if n <= lookupsPerAdd || (*c.inputs.At(0)).len()*(n-1) < lookupsPerAdd*others {
		return
	}
	merged := new(sets.Set)
	merged.New(c.ctx, nil)
	for i := 1; i < n; i++ {
		c.ctx.Spend(work.Visit)
		(*c.inputs.At(i)).each(func(member []byte, _ float64) bool {
			merged.Add(member)
			return true
		})
	}
	c.inputs.Truncate(1)
	c.inputs.Append(&input{plain: merged})
}

func (c *combiner) subtract() {
	c.mergeSubtrahends()
	(*c.inputs.At(0)).each(func(member []byte, score float64) bool {
		for i := 1; i < c.inputs.Len(); i++ {
			if _, found := (*c.inputs.At(i)).score(member); found {
				return true
			}
		}
		c.result.Add(member, score)
		return true
	})
}

func (kind combination) run(ctx *command.Context, dst []byte, args [][]byte) []byte {
	c, inputs := combiner{combination: kind, ctx: ctx, aggregate: sum, result: scores.NewList(ctx)}, args[1:]
	if c.outcome == saved {
		inputs = args[2:]
	}
	if problem := c.open(inputs); problem != "" {
		return resp.AppendError(dst, problem)
	}
	switch c.operation {
	case union:
		c.smallestFirst()
		c.unite()
	case intersection:
		c.smallestFirst()
		c.intersect()
	case difference:
		c.subtract()
	}
	switch c.outcome {
	case counted:
		return resp.AppendInt(dst, c.count)
	case saved:
		return phrase.AppendCount(dst, c.result.Store(args[1], c.name))
	}
	l := layoutOf(ctx, c.withScores)
	dst = l.begin(ctx, dst, c.result.Len())
	for member, score := range c.result.InOrder() {
		dst = l.append(ctx, dst, member, score)
	}
	return dst
}
