package dispatch

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/perform"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// runUnbound runs a request that has a script and no keys. If the script asks for a key, the request
// has changed nothing, and goes to rerun. A client in frames cannot be sent on, and is told to declare the key.
func (c *Conn) runUnbound(r perform.Request, weight time.Duration, run func([]byte, *command.Scope) []byte, rerun func(hashmask.Slot)) {
	if !c.NeedMap(r) {
		return
	}
	before, out := c.Client, c.Session.Out()
	start := len(*out)
	var scope *command.Scope
	var end []byte
	switch {
	case c.Session.InTask():
		scope = c.Runner.Long(&c.Client, nil, limits.Reply)
		end = run(nil, scope)
	case weight <= command.Brief(&c.Host.Work):
		dst := c.Begin(*out, r)
		scope = c.Runner.Brief(dst, &c.Client, nil, c.briefRoom())
		end = run(dst, scope)
	}
	if scope == nil || scope.Cramped() && !c.Session.InTask() {
		c.TurnAway(r, tooMuch)
	} else if slot, wants := scope.Wanted(); wants && c.framer == nil {
		c.Client = before
		rerun(slot)
	} else if c.Session.InTask() {
		scope.Spilled().Add(end)
		c.deliver(r, c.frame(r, *scope.Spilled()), false, unordered, c.announce(scope, nil))
	} else {
		c.finishKeyless(r, scope, end, start)
	}
}

func (c *Conn) runUnboundCall(r perform.Request, call command.Call, durability oc.Durability) {
	c.runUnbound(r, call.Cost(), func(dst []byte, scope *command.Scope) []byte { return scope.Run(dst, &call) }, func(slot hashmask.Slot) {
		call.Bind(slot)
		c.Run(r.RequestID, &call, durability)
	})
}

func (c *Conn) execUnbound(r perform.Request, t *command.Transaction, durability oc.Durability) {
	weight := t.Cost() + c.Runner.Brief(nil, &c.Client, nil, 0).WeighAll(t)
	c.runUnbound(r, weight, func(dst []byte, scope *command.Scope) []byte { return scope.Exec(dst, t) }, func(slot hashmask.Slot) {
		t.Bind(slot)
		c.Exec(r.RequestID, t, durability)
	})
}

// remember keeps a script that is on its way to a primary. The client will outlive that primary's
// failure, and does not expect NOSCRIPT afterwards. It reports false if the request has to start again in turns.
func (c *Conn) remember(args [][]byte) bool {
	switch source, found := command.SourceIn(args); {
	case !found:
	case c.Session.InTask():
		c.Backend.Library().Load(source, c.Client.Spend)
	case !c.Backend.Library().Has(source, c.Client.Spend):
		c.Session.Prolong()
		return false
	}
	return true
}
