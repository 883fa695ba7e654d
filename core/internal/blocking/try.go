package blocking

import (
	"bytes"
	"fmt"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/perform"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
	"github.com/hashmask-kv/hashmask/core/internal/waiting"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// trier is whose try it is. Its methods are called during the Tx.
type trier interface {
	// run may leave the attempt out, or undo one that is a job.
	run(dst []byte, a *perform.Attempt, call *command.Call) []byte
	served()
	// park appends what is to be said instead of the reply for a timeout.
	park(dst []byte, a *perform.Attempt, found *nothing) []byte
}

// nothing is what a try has to tell that has found nothing.
type nothing struct {
	*command.Pause
	call  *command.Call
	keys  [][]byte
	reply []byte
}

func (n *nothing) park(room *waiting.Room, w *waiting.Waiter) {
	want := waiting.Want{Space: n.call.Database.Space(), Kind: n.call.Awaits(), Takes: n.call.Is(trait.Write), Group: string(n.Group)}
	room.Park(w, n.call.Slot.Hash().Leaf(), n.keys, want)
}

// try is the [perform.Operation] of one.
type try struct {
	call  command.Call
	again bool
	by    trier
}

func (t *try) Resident(tx keyspace.Tx) bool             { return t.call.Resident(tx) }
func (t *try) Weigh(scope *command.Scope) time.Duration { return scope.Weigh(&t.call) }

func (t *try) Run(dst []byte, a *perform.Attempt) []byte {
	if t.again {
		a.Retry(&t.call)
	}
	start := len(dst)
	switch dst = t.by.run(dst, a, &t.call); {
	case a.Cramped() || a.Verdict != keyspace.Serve:
		return dst
	case a.Blocked() == nil:
		t.by.served()
		return dst
	}
	found := &nothing{Pause: a.Blocked(), call: &t.call, reply: bytes.Clone(dst[start:])}
	if len(t.call.Args) <= 4*limits.AwaitedKeys && (t.again || phrase.TotalLength(t.call.Args) <= limits.AwaitedBytes) {
		found.keys = t.call.Awaited()
	}
	if len(found.keys) == 0 || len(found.keys) > limits.AwaitedKeys {
		return resp.AppendError(dst[:start], fmt.Sprintf("ERR a command that has to wait has more than the limit of %d keys, or of %d bytes",
			limits.AwaitedKeys, limits.AwaitedBytes))
	}
	return t.by.park(dst[:start], a, found)
}
