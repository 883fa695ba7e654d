package perform

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/watch"
)

// Call is the Operation of one that is Keyed.
type Call struct{ command.Call }

// Weigh implements Operation.
func (k *Call) Weigh(scope *command.Scope) time.Duration { return scope.Weigh(&k.Call) }

// Run implements Operation.
func (k *Call) Run(dst []byte, a *Attempt) []byte { return a.Run(dst, &k.Call) }

// exec is the Operation of a transaction that has keys.
type exec struct {
	watched     *watch.Registry
	transaction *command.Transaction
	watches     *watch.Set
	leaf        hashmask.Leaf
}

// OfWatched returns the operation of a transaction that has keys in a leaf, and watches some.
func OfWatched(t *command.Transaction, watched *watch.Registry, set *watch.Set, leaf hashmask.Leaf) Operation {
	return &exec{watched, t, set, leaf}
}

// OfTransaction returns the operation of a transaction that has keys, and watches none.
func OfTransaction(t *command.Transaction) Operation { return &exec{transaction: t} }

func (e *exec) Resident(tx keyspace.Tx) bool {
	watched := e.watches == nil || e.watches.Resident(tx, e.leaf)
	return e.transaction.Resident(tx) && watched
}

func (e *exec) Weigh(scope *command.Scope) time.Duration {
	return scope.WeighAll(e.transaction)
}

// Run judges the watched keys of a job once it has all its holds, which is when it takes effect.
func (e *exec) Run(dst []byte, a *Attempt) []byte {
	if a.InJob && e.watches != nil {
		var intact bool
		if intact, a.Verdict = e.watched.Check(e.watches, &e.leaf); !intact {
			return a.Version().AppendNullArray(dst)
		}
	}
	return a.Exec(dst, e.transaction)
}
