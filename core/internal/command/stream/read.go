package stream

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/streams"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/timeout"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const (
	// waitedForNew replaces > in the later tries of a waiting XREADGROUP. Redis takes it for the same.
	waitedForNew = "18446744073709551615-18446744073709551615"
	// sourceRoom is the memory that a read takes for each stream that it names.
	sourceRoom = 128
)

// keysRead returns the keys of XREAD and XREADGROUP.
func keysRead(args [][]byte) [][]byte {
	for i := 1; i < len(args); i++ {
		switch word := args[i]; {
		case phrase.Is(word, "streams") && (len(args)-i)%2 == 1:
			return args[i+1:][:(len(args)-i)/2]
		case phrase.Is(word, "group"):
			i += 2
		case phrase.Is(word, "count"), phrase.Is(word, "block"):
			i++
		case !phrase.Is(word, "noack"):
			return nil
		}
	}
	return nil
}

// reading is a call of either.
type reading struct {
	keys, ids       [][]byte
	group, consumer []byte
	count           int64
	timeout         time.Duration
	grouped, noAck  bool
	blocks          bool
}

func (r *reading) parse(ctx *command.Context, args [][]byte, needsGroup bool) (problem string) {
	const onlyGroups = " option is only supported by XREADGROUP. You called XREAD instead."
	name := args[0]
	for args = args[1:]; r.keys == nil && problem == ""; {
		switch ctx.Spend(work.Visit); {
		case len(args) > 1 && phrase.Is(args[0], "streams"):
			if r.keys, r.ids = args[1:1+len(args)/2], args[1+len(args)/2:]; len(args)%2 == 0 {
				problem = "ERR Unbalanced XREAD list of streams: for each stream key an ID or '$' must be specified."
			}
		case len(args) > 1 && phrase.Is(args[0], "block") && ctx.InScript():
			problem = "ERR " + string(name) + " command is not allowed with BLOCK option from scripts"
		case len(args) > 1 && phrase.Is(args[0], "block"):
			r.timeout, problem = timeout.Milliseconds(args[1])
			r.blocks, args = true, args[2:]
		case len(args) > 1 && phrase.Is(args[0], "count"):
			r.count, problem = parseInteger(args[1], phrase.ErrNotInteger)
			args = args[2:]
		case len(args) > 2 && phrase.Is(args[0], "group"):
			if r.grouped, r.group, r.consumer, args = true, args[1], args[2], args[3:]; !needsGroup {
				problem = "ERR The GROUP" + onlyGroups
			}
		case len(args) > 0 && phrase.Is(args[0], "noack"):
			if r.noAck, args = true, args[1:]; !needsGroup {
				problem = "ERR The NOACK" + onlyGroups
			}
		default:
			problem = phrase.ErrSyntax
		}
	}
	if problem == "" && needsGroup && !r.grouped {
		return "ERR Missing GROUP option for XREADGROUP"
	}
	return problem
}

// start reads the ID after which the i'th stream is to be read. For a group, MaxID asks for new entries.
func (r *reading) start(s *stream, i int) (id streams.ID, problem string) {
	switch last, fresh := isSign(r.ids[i], '$'), isSign(r.ids[i], '>'); {
	case last && r.grouped:
		return id, "ERR The $ ID is meaningless in the context of XREADGROUP: you want to read the history of this consumer by specifying " +
			"a proper ID, or use the > ID to get new messages. The $ ID would just return an empty result set."
	case last:
		return s.Last, ""
	case fresh && !r.grouped:
		return id, "ERR The > ID can be specified only when calling XREADGROUP using the GROUP <group> <consumer> option."
	case fresh:
		return streams.MaxID(), ""
	}
	id, ok := parseID(r.ids[i], 0)
	if !ok {
		return id, errID
	}
	return id, ""
}

// startReply starts the reply for n streams.
func startReply(ctx *command.Context, dst []byte, n int) []byte {
	if ctx.Version() == resp.RESP3 {
		return ctx.AppendMap(dst, n)
	}
	return resp.AppendArray(dst, n)
}

func appendKey(ctx *command.Context, dst, key []byte) []byte {
	if ctx.Version() != resp.RESP3 {
		dst = resp.AppendArray(dst, 2)
	}
	return ctx.AppendElement(dst, key)
}

// nothing ends a read that found no entry. later gives the i'th ID for the next tries.
func (r *reading) nothing(ctx *command.Context, dst []byte, args [][]byte, later func(i int) []byte) []byte {
	if r.blocks {
		ctx.Draft().Claim(len(args) * 24)
		again := make([][]byte, 0, len(args))
		for i, arg := range args {
			if at := i - (len(args) - len(r.ids)); at >= 0 {
				arg = later(at)
			}
			again = append(again, arg)
			ctx.Spend(work.Visit)
		}
		ctx.Block(command.Pause{Timeout: r.timeout, Args: again, Group: r.group})
	}
	return ctx.Version().AppendNullArray(dst)
}

// visit opens the i'th stream, unless it is the only one and is open already.
func (r *reading) visit(ctx *command.Context, s *stream, i int) {
	if len(r.keys) > 1 {
		s.open(ctx, r.keys[i])
	}
}

func read(ctx *command.Context, dst []byte, args [][]byte) []byte {
	d := ctx.Draft()
	var r reading
	if problem := r.parse(ctx, args, false); problem != "" {
		return resp.AppendError(dst, problem)
	}
	var s stream
	var c streams.Cursor
	// unread counts the entries that the i'th stream has to give, and leaves the cursor before them.
	unread := func(i int) (n int, problem string) {
		d.Claim(sourceRoom)
		if problem = s.open(ctx, r.keys[i]); problem != "" {
			return 0, problem
		}
		after, problem := r.start(&s, i)
		s.SeekAfter(&c, after, 1)
		return capped(s.Len()-c.Rank(), r.count), problem
	}
	ready, n := 0, 0
	for i := range r.keys {
		var problem string
		if n, problem = unread(i); problem != "" {
			return resp.AppendError(dst, problem)
		}
		ready += min(n, 1)
	}
	if ready == 0 {
		return r.nothing(ctx, dst, args, func(i int) []byte {
			if !isSign(r.ids[i], '$') {
				return r.ids[i]
			}
			r.visit(ctx, &s, i)
			return formatID(nil, s.Last)
		})
	}
	dst = startReply(ctx, dst, ready)
	for i, key := range r.keys {
		if len(r.keys) > 1 {
			n, _ = unread(i)
		}
		if n > 0 {
			dst = s.appendEntries(ctx, appendKey(ctx, dst, key), &c, n, 1)
		}
	}
	return dst
}
