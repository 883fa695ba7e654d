package workload

import (
	"strconv"
	"strings"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
	lin "github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// The one group of a stream, and the one field of its entries.
const groupName, entryField = "g", "f"

var (
	lengthCommands = map[scenario.Collections]string{
		scenario.Lists: "LLEN", scenario.Sets: "SCARD", scenario.SortedSets: "ZCARD",
		scenario.Streams: "XLEN", scenario.Hashes: "HLEN", scenario.Strings: "STRLEN",
	}
	blockingNames = map[lin.Kind]string{lin.Pop: "BLMPOP", lin.Move: "BLMOVE", lin.PopLowest: "BZMPOP", lin.ReadGroup: "XREADGROUP"}
	endLetters    = []string{lin.Left: "L", lin.Right: "R"}
)

func decimal(n int64) string { return strconv.FormatInt(n, 10) }

func scoreText(score float64) string { return strconv.FormatFloat(score, 'g', -1, 64) }

// appendOperation appends an operation as a Valkey command that does not block.
func (c *collection) appendOperation(dst []byte, op *lin.Operation) []byte {
	if op.Kind == lin.Delete || op.Kind == lin.Expire {
		return appendOperation(dst, op)
	}
	return resp.AppendCommand(dst, c.words(op)...)
}

func (c *collection) words(op *lin.Operation) []string {
	// Most kinds are named after their command.
	words := []string{strings.ToUpper(op.Kind.String()), op.Key}
	as := func(name string, rest ...string) []string { return append([]string{name, op.Key}, rest...) }
	switch block := int64(c.block()); op.Kind {
	case lin.Length:
		return as(lengthCommands[c.of])
	case lin.Rename:
		return append(words, op.To)
	case lin.Copy:
		return append(words, op.To, "REPLACE")
	case lin.Set, lin.Append:
		return append(words, c.stretch(op.Value))
	case lin.SetRange:
		return append(words, decimal(op.Start*block), c.stretch(op.Value))
	case lin.GetRange:
		return append(words, decimal(op.Start*block), decimal((op.Stop+1)*block-1))
	case lin.GetField, lin.DeleteField:
		return append(words, c.forField(op.Field).pad(op.Field))
	case lin.SetField:
		return append(words, c.forField(op.Field).pad(op.Field), c.pad(op.Value))
	case lin.Push:
		words = as(endLetters[op.End] + "PUSH")
	case lin.Pop:
		if words = as(endLetters[op.End] + "POP"); op.Count > 1 {
			words = append(words, decimal(op.Count))
		}
	case lin.Move:
		return append(words, op.To, op.End.String(), op.ToEnd.String())
	case lin.ListRange:
		return append(words, decimal(op.Start), decimal(op.Stop))
	case lin.ScoredRange:
		return append(words, decimal(op.Start), decimal(op.Stop), "WITHSCORES")
	case lin.MoveMember:
		return append(words, op.To, c.pad(op.Value))
	case lin.IsMember, lin.Rank:
		return append(words, c.pad(op.Value))
	case lin.IncrementScore:
		return as("ZINCRBY", scoreText(op.Score), c.pad(op.Value))
	case lin.PopLowest:
		return append(words, decimal(op.Count))
	}
	if c.of == scenario.Streams {
		return c.streamWords(op, words)
	}
	for _, e := range op.Elements {
		if op.Kind == lin.AddScored {
			words = append(words, scoreText(e.Score))
		}
		words = append(words, c.pad(e.Value))
	}
	return words
}

func (c *collection) streamWords(op *lin.Operation, words []string) []string {
	switch {
	case op.Kind == lin.AddEntry:
		return append(words, "*", entryField, c.pad(op.Value))
	case op.Kind == lin.Trim:
		return append(words, "MAXLEN", decimal(op.Count))
	case op.Kind == lin.EntryRange && op.Start < 0:
		return []string{"XREVRANGE", op.Key, "+", "-", "COUNT", decimal(-op.Start)}
	case op.Kind == lin.EntryRange && op.Stop >= 0:
		return append(words, "-", "+", "COUNT", decimal(op.Stop+1))
	case op.Kind == lin.EntryRange:
		return append(words, "-", "+")
	case op.Kind == lin.CreateGroup:
		return []string{"XGROUP", "CREATE", op.Key, groupName, "0", "MKSTREAM"}
	case op.Kind == lin.ReadGroup:
		return []string{"XREADGROUP", "GROUP", groupName, op.Consumer, "COUNT", decimal(op.Count), "STREAMS", op.Key, ">"}
	case op.Kind == lin.Pending:
		return append(words, groupName, "-", "+", "1000000")
	}
	if words = append(words, groupName); op.Kind == lin.Claim {
		words = append(words, op.Consumer, "0")
	}
	for _, e := range op.Elements {
		words = append(words, e.ID.String())
	}
	return words
}
