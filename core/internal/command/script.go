package command

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/library"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
)

// This file is what a request that has a script needs beside its nested commands.

// Library returns the node's scripts.
func (c *Context) Library() *library.Library { return c.runner.node.Library() }

// Library is as for a Context.
func (c *NodeContext) Library() *library.Library { return c.runner.node.Library() }

// Await sleeps until done. A request in one step needs a Draft, and starts again in turns.
func (r *Replier) Await(done func() bool) {
	if r.long {
		r.await(done)
	} else if !done() {
		panic(collection.TooMuch)
	}
}

// SetLack says why the data may not grow, for a script that runs even so.
func (s *Scope) SetLack(problem string) { s.lack = problem }

// Lack returns that, or "".
func (c *Context) Lack() string { return c.lack }

// Wanted returns the slot of the first key that a script has asked for in a request without keys. That has then changed nothing.
func (c *Context) Wanted() (_ hashmask.Slot, wants bool) { return c.wanted, c.wants }

// unbound returns the form of a script's command for when it has no slot.
func (c *Command) unbound() *Command {
	u := *c
	u.Keys, u.Route, u.bound = trait.Keys{}, trait.Keyless, c
	return &u
}

// Bind gives a slot to a script that has declared no key, and leaves any other call as it is.
func (c *Call) Bind(slot hashmask.Slot) {
	if c.Command != nil && c.bound != nil {
		c.Command, c.Slot = c.bound, slot
	}
}

// Bind is as for a Call.
func (t *Transaction) Bind(slot hashmask.Slot) {
	if !t.HasKeys && t.Flags&trait.RunsScript != 0 {
		t.Slot, t.HasKeys = slot, true
	}
}

// SourceIn returns the text of the script that a command brings, if it brings one.
func SourceIn(args [][]byte) (_ []byte, found bool) {
	if len(args) > 1 && (phrase.Is(args[0], "eval") || phrase.Is(args[0], "eval_ro")) {
		return args[1], true
	}
	return nil, false
}

// beginScripts lends a request without keys a Tx, so that it too can have a Draft.
func (s *Scope) beginScripts(slot hashmask.Slot) {
	if s.slot, s.wants, s.keyless = slot, false, s.tx == nil; s.keyless {
		s.tx = noKeys{spend: s.client.Spend}
	}
}
