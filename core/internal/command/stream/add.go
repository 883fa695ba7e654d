package stream

import (
	"bytes"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/streams"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// defaultLimit is the most that approximate trimming removes at once, unless it is given a LIMIT.
const defaultLimit = 100 * streams.NodeEntries

// additions is the options of XADD, of which XTRIM has a part.
type additions struct {
	streams.Trim
	trims, limited, mustExist bool
	// id is the one that was asked for, so far as hasTime and hasSequence say.
	id                   streams.ID
	hasTime, hasSequence bool
}

// parse returns the arguments that follow XADD's ID.
func (o *additions) parse(ctx *command.Context, args [][]byte, adds bool) (fields [][]byte, problem string) {
	for len(args) > 0 && problem == "" && fields == nil {
		ctx.Spend(work.Visit)
		switch word, more := args[0], len(args) > 1; {
		case adds && isSign(word, '*'):
			fields = args[1:]
		case more && (phrase.Is(word, "maxlen") || phrase.Is(word, "minid")):
			args, problem = o.parseThreshold(args)
		case more && phrase.Is(word, "limit"):
			o.Limit, problem = parseNatural(args[1], "ERR The LIMIT argument must be >= 0.")
			o.limited, args = true, args[2:]
		case !adds:
			problem = phrase.ErrSyntax
		case phrase.Is(word, "nomkstream"):
			o.mustExist, args = true, args[1:]
		default:
			fields, problem = args[1:], o.parseID(word)
		}
	}
	switch {
	case problem != "":
	case o.Limit != 0 && !o.trims:
		problem = "ERR syntax error, LIMIT cannot be used without specifying a trimming strategy"
	case !adds && !o.trims:
		problem = "ERR syntax error, XTRIM must be called with a trimming strategy"
	case o.limited && !o.Approximate:
		problem = "ERR syntax error, LIMIT cannot be used without the special ~ option"
	case !o.limited && o.Approximate:
		o.Limit = defaultLimit
	}
	return fields, problem
}

func (o *additions) parseThreshold(args [][]byte) (rest [][]byte, problem string) {
	if o.trims {
		return nil, "ERR syntax error, MAXLEN and MINID options at the same time are not compatible"
	}
	o.trims, o.ByID, rest = true, phrase.Is(args[0], "minid"), args[1:]
	if len(rest) > 1 && (isSign(rest[0], '~') || isSign(rest[0], '=')) {
		o.Approximate, rest = rest[0][0] == '~', rest[1:]
	}
	var ok bool
	if !o.ByID {
		o.MaxLen, problem = parseNatural(rest[0], "ERR The MAXLEN argument must be >= 0.")
	} else if o.MinID, ok = parseID(rest[0], 0); !ok {
		problem = errID
	}
	return rest[1:], problem
}

func (o *additions) parseID(text []byte) (problem string) {
	text, open := bytes.CutSuffix(text, []byte("-*"))
	if o.id, o.hasTime = parseID(text, 0); !o.hasTime || open && bytes.IndexByte(text, '-') >= 0 {
		return errID
	}
	o.hasSequence = !open
	return ""
}

func parseNatural(text []byte, negative string) (n int64, problem string) {
	n, ok := resp.ParseInt(text)
	switch {
	case !ok:
		return 0, phrase.ErrNotInteger
	case n < 0:
		return 0, negative
	}
	return n, ""
}

// choose returns the new entry's ID. The clock never takes that below the last, which another node may have given.
func (o *additions) choose(last streams.ID, now int64) (id streams.ID, problem string) {
	next, ok := last.Next()
	if id = o.id; !o.hasTime {
		id.Time = max(uint64(now), next.Time)
	}
	if !o.hasSequence && id.Time == last.Time {
		id.Sequence = next.Sequence
	}
	switch {
	case !ok:
		return id, "ERR The stream has exhausted the last possible ID, unable to add more items"
	case id.Less(next):
		return id, "ERR The ID specified in XADD is equal or smaller than the target stream top item"
	}
	return id, ""
}

func add(ctx *command.Context, dst []byte, args [][]byte) []byte {
	ctx.Draft()
	var o additions
	var s stream
	fields, problem := o.parse(ctx, args[2:], true)
	switch {
	case problem != "":
	case len(fields) == 0 || len(fields)%2 != 0:
		problem = phrase.WrongArity("xadd")
	case o.hasSequence && o.id == streams.ID{}:
		problem = "ERR The ID specified in XADD must be greater than 0-0"
	default:
		problem = s.open(ctx, args[1])
	}
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	if o.mustExist && !s.held.Found {
		return ctx.AppendNull(dst)
	}
	id, problem := o.choose(s.Last, now(ctx))
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	s.Add(id, fields)
	if ctx.Notify(command.StreamEvent, "xadd", args[1]); o.trims && s.Trim(&o.Trim) > 0 {
		ctx.Notify(command.StreamEvent, "xtrim", args[1])
	}
	s.save()
	return appendID(dst, id)
}

func trimOldest(ctx *command.Context, dst []byte, args [][]byte) []byte {
	ctx.Draft()
	var o additions
	var s stream
	_, problem := o.parse(ctx, args[2:], false)
	if problem == "" {
		problem = s.open(ctx, args[1])
	}
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	n := s.Trim(&o.Trim)
	if n > 0 {
		ctx.Notify(command.StreamEvent, "xtrim", args[1])
	}
	s.save()
	return phrase.AppendCount(dst, n)
}
