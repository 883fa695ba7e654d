package stream

import (
	"fmt"
	"math"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/streams"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const (
	// defaultClaims is XAUTOCLAIM's COUNT, and triesPerClaim bounds the pending entries that it looks at for each.
	defaultClaims, triesPerClaim = 100, 10
	// idSize is the memory of an ID.
	idSize = 16
)

// claiming is a call of XCLAIM or XAUTOCLAIM.
type claiming struct {
	stream
	group streams.Group
	// name is the consumer's, which is seen only once it gets an entry.
	name     []byte
	consumer streams.Consumer
	// time and deliveries are what an entry is given. Negative deliveries leave them to be counted.
	minIdle, time, deliveries int64
	force, justID             bool
	cursor                    streams.Cursor
	claimed                   work.Vector[streams.ID]
}

// take gives an entry to the consumer.
func (c *claiming) take(ctx *command.Context, p *streams.Pending) {
	if c.claimed.Len() == 0 {
		c.consumer = c.see(ctx, &c.group, c.name)
	}
	if c.deliveries >= 0 {
		p.Deliveries = c.deliveries
	} else if !c.justID {
		p.Deliveries++
	}
	c.Assign(&c.group, &c.consumer, p.ID, c.time, p.Deliveries)
	ctx.Draft().Claim(idSize)
	c.claimed.Append(p.ID)
}

func appendIDs(ctx *command.Context, dst []byte, ids *work.Vector[streams.ID]) []byte {
	dst = resp.AppendArray(dst, ids.Len())
	for id := range ids.All() {
		dst = appendID(pace(ctx, dst), *id)
	}
	return dst
}

func (c *claiming) appendClaimed(ctx *command.Context, dst []byte) []byte {
	if c.justID {
		return appendIDs(ctx, dst, &c.claimed)
	}
	dst = startEntries(ctx, dst, c.claimed.Len())
	for id := range c.claimed.All() {
		c.Find(&c.cursor, *id)
		dst = c.appendEntry(ctx, dst, &c.cursor)
	}
	return dst
}

// parseOptions reads those of XCLAIM, and returns its LASTID.
func (c *claiming) parseOptions(ctx *command.Context, args [][]byte) (last streams.ID, problem string) {
	for i := 0; i < len(args) && problem == ""; i++ {
		number := func(option string) (n int64) {
			i++
			if n, problem = parseInteger(args[i], option); problem != "" {
				problem = "ERR Invalid " + option + " option argument for XCLAIM"
			}
			return n
		}
		ctx.Spend(idCost)
		switch word, more := args[i], i+1 < len(args); {
		case command.Is(word, "force"):
			c.force = true
		case command.Is(word, "justid"):
			c.justID = true
		case more && command.Is(word, "idle"):
			c.time = now(ctx) - number("IDLE")
		case more && command.Is(word, "time"):
			c.time = number("TIME")
		case more && command.Is(word, "retrycount"):
			c.deliveries = number("RETRYCOUNT")
		case more && command.Is(word, "lastid"):
			i++
			var ok bool
			if last, ok = parseID(args[i], 0); !ok {
				problem = errID
			}
		default:
			problem = fmt.Sprintf("ERR Unrecognized XCLAIM option '%s'", quoted(word))
		}
	}
	if c.time < 0 || c.time > now(ctx) {
		c.time = now(ctx)
	}
	return last, problem
}

func claim(ctx *command.Context, dst []byte, args [][]byte) []byte {
	c := claiming{name: args[3], time: now(ctx), deliveries: -1}
	var problem string
	if c.group, problem = c.openGroup(ctx, args[1], args[2]); problem == "" {
		c.minIdle, problem = parseInteger(args[4], "ERR Invalid min-idle-time argument for XCLAIM")
	}
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	end := 5
	for ; end < len(args); end++ {
		ctx.Spend(idCost)
		if _, ok := parseID(args[end], 0); !ok {
			break
		}
	}
	last, problem := c.parseOptions(ctx, args[end:])
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	if c.group.Last.Less(last) {
		c.group.Last = last
		c.SaveGroup(args[2], &c.group)
	}
	for _, text := range args[5:end] {
		id, _ := parseID(text, 0)
		ctx.Spend(idCost)
		switch p, found := c.Pending(&c.group, id); {
		case !found && !c.force:
		case !c.Find(&c.cursor, id):
			c.Acknowledge(&c.group, id)
		case !found:
			c.take(ctx, &streams.Pending{ID: id, Deliveries: 1})
		case idle(ctx, p.Time) >= c.minIdle:
			c.take(ctx, &p)
		}
	}
	dst = c.appendClaimed(ctx, dst)
	c.saveConsumed(ctx)
	return dst
}

// parseSearch reads the arguments of XAUTOCLAIM that follow the consumer.
func (c *claiming) parseSearch(ctx *command.Context, args [][]byte) (from streams.ID, count int64, problem string) {
	if c.minIdle, problem = parseInteger(args[0], "ERR Invalid min-idle-time argument for XAUTOCLAIM"); problem == "" {
		from, _, problem = parseRange(args[1], []byte("+"))
	}
	count = defaultClaims
	for i := 2; i < len(args) && problem == ""; i++ {
		switch ctx.Spend(work.Visit); {
		case i+1 < len(args) && command.Is(args[i], "count"):
			i++
			var ok bool
			if count, ok = resp.ParseInt(args[i]); !ok || count < 1 || count > math.MaxInt64/idSize {
				problem = "ERR COUNT must be > 0"
			}
		case command.Is(args[i], "justid"):
			c.justID = true
		default:
			problem = command.ErrSyntax
		}
	}
	return from, count, problem
}

func autoClaim(ctx *command.Context, dst []byte, args [][]byte) []byte {
	d, c := ctx.Draft(), claiming{name: args[3], time: now(ctx), deliveries: -1}
	from, count, problem := c.parseSearch(ctx, args[4:])
	if problem == "" {
		c.group, problem = c.openGroup(ctx, args[1], args[2])
	}
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	var next streams.ID
	var gone work.Vector[streams.ID]
	tries := count * triesPerClaim
	for p := range c.PendingBetween(&c.group, nil, from, streams.MaxID()) {
		if tries--; tries < 0 || int64(c.claimed.Len()+gone.Len()) == count {
			next = p.ID
			break
		}
		if !c.Find(&c.cursor, p.ID) {
			c.Acknowledge(&c.group, p.ID)
			d.Claim(idSize)
			gone.Append(p.ID)
		} else if idle(ctx, p.Time) >= c.minIdle {
			c.take(ctx, &p)
		}
	}
	dst = appendIDs(ctx, c.appendClaimed(ctx, appendID(resp.AppendArray(dst, 3), next)), &gone)
	c.saveConsumed(ctx)
	return dst
}
