package message

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/glob"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/topic"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// CheckName says what is wrong with a channel or a pattern, if anything.
func CheckName(kind topic.Kind, name []byte) (problem string) {
	if kind == topic.Pattern {
		_, problem = glob.Parse(name)
	} else if len(name) > limits.Channel {
		problem = phrase.TooLong("channel", limits.Channel)
	}
	return problem
}

// Matches is for a pattern that CheckName has passed. As in Redis, only the empty pattern matches the empty channel.
func Matches(pattern string, channel []byte, spend work.Spend) bool {
	spend(work.Visit)
	return (len(channel) > 0 || len(pattern) == 0) && glob.Pattern(pattern).Matches(channel, spend)
}

// matching is the Weight of trying every pattern on a channel.
func matching(ctx *command.Context, args [][]byte) time.Duration {
	t := ctx.Subscriptions()
	return time.Duration(t.Len(topic.Pattern))*2*work.Visit + time.Duration(t.PatternBytes())*time.Duration(min(len(args[1]), limits.Channel))*2
}

// listing is the Weight of going through the table.
func listing(ctx *command.Context, args [][]byte) time.Duration {
	return time.Duration(ctx.Subscriptions().Size()) * time.Duration(2+min(phrase.TotalLength(args[2:]), limits.Channel))
}

func publish(kind topic.Kind) command.NodeHandler {
	return func(ctx *command.NodeContext, dst []byte, args [][]byte) []byte {
		if problem := CheckName(kind, args[1]); problem != "" {
			return resp.AppendError(dst, problem)
		}
		t := ctx.Subscriptions()
		receivers := t.Find(kind, args[1]).Count(0)
		for walk := t.Walk(topic.Pattern); kind == topic.Channel; {
			e := walk.Next()
			if e == nil {
				break
			}
			if Matches(e.Text, args[1], ctx.Spend) {
				receivers += e.Count(0)
			}
		}
		return phrase.AppendCountOr(dst, receivers, ctx.Publish(kind, args[1], args[2]))
	}
}

// viewOf returns the member whose subscribers a client is told of, or 0 for all.
// Cluster clients ask every node and add the answers up.
func viewOf(ctx *command.NodeContext) clustermap.MemberID {
	if ctx.Client().Standalone {
		return 0
	}
	return ctx.Node().Self()
}

// each visits the entries in the client's view once each, however the table changes between turns.
func each(ctx *command.NodeContext, kind topic.Kind, visit func(name []byte)) {
	walk, view, seen := ctx.Subscriptions().Walk(kind), viewOf(ctx), map[*topic.Entry]bool{}
	for e := walk.Next(); e != nil; e = walk.Next() {
		if ctx.Spend(work.Item); !seen[e] && e.Count(view) > 0 {
			seen[e] = true
			visit(e.Name)
		}
	}
}

func channels(kind topic.Kind) command.NodeHandler {
	return func(ctx *command.NodeContext, dst []byte, args [][]byte) []byte {
		if len(args) > 3 {
			return resp.AppendError(dst, phrase.Quoting("ERR unknown subcommand or wrong number of arguments for '%s'. Try PUBSUB HELP.", args[1]))
		}
		var pattern string
		if len(args) == 3 {
			if problem := CheckName(topic.Pattern, args[2]); problem != "" {
				return resp.AppendError(dst, problem)
			}
			pattern = string(args[2])
		}
		var names [][]byte
		each(ctx, kind, func(name []byte) {
			if len(args) == 2 || Matches(pattern, name, ctx.Spend) {
				names = append(names, name)
			}
		})
		return ctx.AppendStrings(dst, names)
	}
}

func subscribers(kind topic.Kind) command.NodeHandler {
	return func(ctx *command.NodeContext, dst []byte, args [][]byte) []byte {
		dst = resp.AppendArray(dst, 2*len(args[2:]))
		for _, name := range args[2:] {
			n := 0
			if len(name) <= limits.Channel {
				n = ctx.Subscriptions().Find(kind, name).Count(viewOf(ctx))
			}
			dst, _ = ctx.AppendValue(dst, name, true)
			dst = ctx.Pace(phrase.AppendCount(dst, n), work.Item)
		}
		return dst
	}
}

func patterns(ctx *command.NodeContext, dst []byte, _ [][]byte) []byte {
	n := 0
	each(ctx, topic.Pattern, func([]byte) { n++ })
	return phrase.AppendCount(dst, n)
}
