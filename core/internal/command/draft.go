package command

import (
	"cmp"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// HasCollections reports whether every member knows the kinds of value that have a head.
func (c *Context) HasCollections() bool { return c.runner.hasCollections() }

// Draft keeps the changes of a Drafted command private from here on; it must have made none yet.
// Then any call on the context may unwind the handler, and all that it reads is valid until it returns.
func (c *Context) Draft() *collection.Draft {
	d := &c.draft
	switch d.Space = c.space; {
	case d.Active():
	case c.long:
		d.BeginJob(c.tx, c.memoryLimit())
	default:
		d.Begin(c.tx, Brief(&c.runner.host.Work))
		c.tx = d
	}
	return &c.draft
}

// memoryLimit is what a job's changes may take.
func (c *Context) memoryLimit() int {
	if r := c.runner; r.jobMemory == 0 {
		stats := r.node.Stats()
		r.jobMemory = int(min(cmp.Or(stats.MaxClientMemory*3/4, limits.Staged), max(cmp.Or(stats.MaxMemory, limits.Staged), limits.Request)))
	}
	return c.runner.jobMemory
}

// Fail ends a request that has a Draft with an error, and with nothing changed. That goes for all of a transaction.
func (c *Context) Fail(problem string) { panic(collection.Failure(problem)) }

// Reach lets a command with a Draft use a key that it has not declared, if that is in the slot of one that it has.
func (c *Context) Reach(key, declared []byte) bool {
	if c.Spend(OfBytes(len(key) + len(declared))); len(key) > limits.Key || c.database.SlotOf(key) != c.database.SlotOf(declared) {
		return false
	}
	c.need(key)
	return true
}

// Collection is what a key holds, or an empty one that it could.
type Collection struct {
	*collection.Rows
	// Body is the type's part of the head, if it was Found.
	Body     []byte
	Found    bool
	Deadline time.Duration
	ctx      *Context
	key      []byte
	kind     store.Kind
}

// New starts a Draft, and returns a collection that is to replace whatever a key holds.
func (c *Context) New(key []byte, kind store.Kind) Collection {
	return Collection{Rows: c.Draft().New(), ctx: c, key: key, kind: kind}
}

// Open starts a Draft, and returns a key's collection. One that is changed must be opened only once.
func (c *Context) Open(key []byte, kind store.Kind) (_ Collection, wrongType bool) {
	d := c.Draft()
	item, found := c.Get(key)
	if !found || item.Kind != kind {
		return c.New(key, kind), found
	}
	rows, body := d.Open(item.Value)
	return Collection{rows, body, true, item.Deadline, c, key, kind}, false
}

// Start returns the start of a new head, with room for a body. It comes after the last change to the rows.
func (c *Collection) Start(room int) []byte {
	return c.AppendHead(c.Buffer(collection.HeadRoom + room))
}

// Save stores a head. A collection that has become empty is deleted by its key instead.
func (c *Collection) Save(head []byte) {
	c.ctx.Put(c.key, store.Item{Kind: c.kind, Value: head, Deadline: c.Deadline})
}

// Detach is keyspace.Tx's.
func (c *Context) Detach(key []byte) { c.tx.Detach(c.space, key) }

// AppendElement is AppendValue for a command with a Draft, which it fails if the reply gets too long.
func (c *Context) AppendElement(dst, value []byte) []byte {
	if !c.long && len(dst)+len(value)+ItemOverhead <= c.end {
		return resp.AppendBulk(dst, value)
	}
	dst, fits := c.AppendValue(dst, value, true)
	if !fits {
		c.Fail(ReplyTooLong())
	}
	return dst
}

// Pause is what a blocking command asks for when it has found nothing.
type Pause struct {
	// Timeout is 0 for ever.
	Timeout time.Duration
	// Args, unless it is nil, replaces the arguments of later tries. It may point into them.
	Args [][]byte
	// Group tells apart the writes that wait for one stream. If one of a group finds nothing, all would.
	Group []byte
}

// Block says that the reply is the one for a timeout, and that the command should be tried again when
// one of its keys changes. Where nothing can wait, as in a transaction, that reply is given at once.
func (c *Context) Block(pause Pause) { c.pause = &pause }

// MayBlock is false where nothing can wait. It is for a command whose reply there is not that for a timeout.
func (c *Context) MayBlock() bool { return !c.several }

// Blocked returns what the request has passed to Block, or nil.
func (s *Scope) Blocked() *Pause { return s.pause }

// Memory returns what the request's Draft has tied up.
func (s *Scope) Memory() int { return s.draft.Memory() + s.outbox.Size }

// guarded runs a call, or else a transaction, that may have a Draft.
func (s *Scope) guarded(dst []byte, call *Call, t *Transaction) (reply []byte) {
	tx, start := s.tx, s.Mark(dst)
	defer func() {
		if cause := recover(); cause != nil {
			reply = s.undo(dst, start, s.draft.Recover(cause), t != nil)
		}
		s.tx = tx
	}()
	if t == nil {
		reply = s.run(dst, call.Command, call.Args)
	} else {
		s.Draft()
		reply, s.pause = s.exec(dst, t), nil
	}
	switch {
	case !s.draft.Active():
	case s.cramped && !s.long:
		panic(collection.TooMuch)
	case s.retried != nil && s.pause != nil:
		// This drops its changes, which would wake the others.
		s.draft.Recover(collection.Failure(""))
		s.TakeOutbox()
	default:
		s.draft.Commit(s.withheld)
	}
	return reply
}

func (s *Scope) undo(dst []byte, start int, failure collection.Failure, several bool) []byte {
	problem := string(failure)
	s.undone = true
	if s.pause, s.cramped = nil, s.cramped || failure == collection.TooMuch; several {
		problem = Aborted(problem)
	}
	s.TakeOutbox()
	s.spilled.Truncate(start)
	return resp.AppendError(dst[:start-s.spilled.Len()], problem)
}
