package command

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// Resident reports whether a call that has keys can run without the
// disk. It asks about every key, so that their loads overlap.
func (c *Call) Resident(tx keyspace.Tx) bool { return c.resident(tx, c.Database.Space(), c.Args) }

func (c *Command) resident(tx keyspace.Tx, space store.Space, args [][]byte) bool {
	if c.Keys.Last == 1 && c.Keys.Find == nil {
		return tx.Resident(space, args[1])
	}
	all := true
	c.Keys.Each(args, func(key []byte) { all = tx.Resident(space, key) && all })
	return all
}

// withoutKeys returns the command for arguments in which it finds none. Its handler says what is wrong with them.
func (c *Command) withoutKeys() *Command {
	return new(OnNode(c.Name, c.Arity, 0, func(ctx *NodeContext, dst []byte, args [][]byte) []byte {
		return append(dst, ctx.runner.Long(ctx.client, noKeys{spend: ctx.Spend}, limits.Reply).guarded(nil, &Call{Command: c, Args: args}, nil)...)
	}, "", ""))
}

// noKeys is a Tx in which nothing is found.
type noKeys struct {
	keyspace.Tx
	spend work.Spend
}

func (noKeys) Now() time.Duration                         { return 0 }
func (noKeys) Room() int                                  { return limits.Record }
func (noKeys) Discard()                                   {}
func (n noKeys) Spend(cost time.Duration)                 { n.spend(cost) }
func (noKeys) Get(store.Space, []byte) (store.Item, bool) { return store.Item{}, false }
