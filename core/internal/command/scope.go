package command

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/topic"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Scope runs the commands of one request.
type Scope struct {
	Context
	onNode NodeContext
	undone bool
}

func (s *Scope) init(r *Runner) {
	s.runner, s.scope, s.onNode = r, s, NodeContext{Replier: &s.Replier, runner: r, keys: &s.Context}
}

// spend is Spend for a request that runs in one step.
func (s *Scope) spend(cost time.Duration) {
	if s.draft.Active() {
		s.draft.Spend(cost)
	} else {
		s.runner.host.Work.Add(cost)
	}
}

// Brief returns the scope of a request that runs in one step, which is valid until the
// next call. Its reply follows dst and has so much room. tx is nil without keys.
func (r *Runner) Brief(dst []byte, client *Client, tx keyspace.Tx, room int) *Scope {
	s := &r.brief
	s.TakeOutbox()
	s.client, s.tx, s.wall, s.reserved, s.withheld = client, tx, r.host.Wall, 0, 0
	s.use(client.Database)
	s.lack = ""
	s.end, s.cramped, s.several, s.written, s.pause, s.retried = len(dst)+room, false, false, 0, nil, nil
	return s
}

// Long returns a scope that shares nothing, for a request that spans turns. Its reply starts
// in an empty buffer, and has so much room. tx is a job's that holds all its keys, or nil.
func (r *Runner) Long(client *Client, tx keyspace.Tx, room int) *Scope {
	s := new(Scope)
	s.init(r)
	s.client, s.tx, s.wall, s.end, s.long, s.Spend = client, tx, r.host.Wall, room, true, client.Spend
	s.await = client.Await
	if job, isJob := tx.(keyspace.JobTx); isJob {
		s.await = job.Await
	}
	if s.use(client.Database); tx != nil {
		// The first reading stops the job's clock, and has to go with that of the wall.
		tx.Now()
		s.Spend = tx.Spend
	}
	return s
}

// Withhold keeps some of the Tx's room for the caller's own changes.
func (s *Scope) Withhold(room int) { s.withheld = room }

// Cramped reports whether a reply did not fit. A command that was alone has then changed nothing.
func (s *Scope) Cramped() bool { return s.cramped }

// Run appends the reply of a call that is Keyless, or Keyed with its keys resident.
func (s *Scope) Run(dst []byte, call *Call) []byte {
	if s.runner.commands++; call.Is(Drafted) {
		if call.Is(RunsScript) {
			s.beginScripts(call.Slot)
		}
		return s.guarded(dst, call, nil)
	}
	return s.run(dst, call.Command, call.Args)
}

// run replaces a reply that is too long. A write has to find that out itself, before it changes anything.
func (s *Scope) run(dst []byte, c *Command, args [][]byte) []byte {
	start := s.Mark(dst)
	switch {
	case (c.Is(Recent) || s.database != 0 && c.onKeys != nil) && !s.HasCollections():
		return resp.AppendError(dst, s.runner.tooRecent(c.Name))
	case c.onKeys != nil:
		s.outbox.BeginCommand()
		if dst = c.onKeys(&s.Context, dst, args); c.Is(ReadOnly) && (s.client.Tracking != nil || s.runner.Events&topic.Miss != 0) {
			s.noteRead(&c.Keys, args)
		}
		if s.draft.Active() {
			s.draft.EndCommand()
		}
	default:
		dst = c.onNode(&s.onNode, dst, args)
		if s.long {
			s.Spend(work.OfBytes(min(s.Mark(dst)-start, len(dst))))
		}
	}
	if s.Mark(dst) > s.end && !c.Is(Write) {
		s.cramped = true
		return s.TooLong(dst, start)
	}
	return dst
}
