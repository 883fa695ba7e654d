package valkey

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/connection"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// serveStateful serves any call, in the light of the connection's transaction.
func (p *Protocol) serveStateful(call *command.Call) {
	switch c, t := p.conn, p.conn.Client.Transaction; {
	case t == nil && call.Command != nil && call.Route == trait.Watch:
		c.Run(plain, call, oc.DefaultDurability)
	case call.Problem != "":
		p.refuse(call)
	case call.Route == trait.Reset:
		p.reset()
	case call.Route == trait.Multi:
		p.multi()
	case call.Route == trait.Exec:
		p.exec()
	case call.Route == trait.Discard:
		p.discard()
	case call.Route == trait.Watch:
		p.fail("ERR WATCH inside MULTI is not allowed")
	case t != nil && call.Route != trait.Quit:
		p.enqueue(call)
	case call.Route == trait.Unwatch:
		c.Unwatch()
		p.reply(phrase.AppendOK)
	case call.Route == trait.Subscribe:
		p.Messages.Serve(c, call)
	case call.Route == trait.Configure:
		p.Messages.Configure(c, call)
	case call.Route == trait.Track:
		p.Tracking.Serve(c, call)
	case call.Route == trait.Wait:
		p.wait(call.Args)
	default:
		c.Run(plain, call, oc.DefaultDurability)
	}
}

// enqueue also follows SELECT, since that decides where the keys of later commands are.
func (p *Protocol) enqueue(call *command.Call) {
	client := &p.conn.Client
	if p.conn.Enqueue(plain, call); call.Name == "select" {
		if database, problem := connection.ParseSelect(client, call.Args); problem == "" {
			client.Transaction.Select(database)
		}
	}
}

// refuse answers a call that has a Problem, which also spoils its transaction.
func (p *Protocol) refuse(call *command.Call) {
	switch c := p.conn; {
	case call.Command != nil && call.Route == trait.Exec:
		c.EndTransaction()
		p.fail(phrase.Aborted(call.Problem))
		return
	case c.Client.Transaction != nil:
		c.Client.Transaction.Refused = true
	}
	p.fail(call.Problem)
}

func (p *Protocol) reset() {
	p.conn.EndTransaction()
	p.conn.EndPushes()
	p.conn.Client.Reset()
	p.conn.Session.Admission.LogOut()
	p.reply(func(dst []byte) []byte { return resp.AppendSimple(dst, "RESET") })
}

func (p *Protocol) multi() {
	if p.conn.Client.Transaction != nil {
		p.fail("ERR MULTI calls can not be nested")
		return
	}
	p.conn.Client.Transaction = new(command.Transaction)
	p.reply(phrase.AppendOK)
}

func (p *Protocol) discard() {
	if p.conn.Client.Transaction == nil {
		p.fail("ERR DISCARD without MULTI")
		return
	}
	p.conn.EndTransaction()
	p.reply(phrase.AppendOK)
}

func (p *Protocol) exec() {
	c := p.conn
	if c.Client.Transaction == nil {
		p.fail("ERR EXEC without MULTI")
		return
	}
	if c.Exec(exec, c.Client.Transaction, oc.DefaultDurability); !c.Session.IsWaiting() {
		c.EndTransaction()
	}
}

func (p *Protocol) wait(args [][]byte) {
	wanted, timeout, problem := connection.ParseWait(args)
	if problem != "" {
		p.fail(problem)
		return
	}
	s, now, deadline := p.conn.Session, p.conn.Host.Now, host.Never
	if timeout > 0 {
		deadline = now + timeout
	}
	deadline = s.Deadline(deadline)
	backups, final := p.conn.Backups(wanted)
	// A client that has gone, or a node that is going, must not wait for ever.
	if !final && now < deadline && !s.HasEnded() && !s.IsStopping() {
		s.Park(deadline)
		return
	}
	p.reply(func(dst []byte) []byte { return phrase.AppendCount(dst, backups) })
}
