package opencluster

import (
	"bytes"
	"fmt"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/dispatch"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/protocol/valkey"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const notOneCommand = "the payload is not a durability and exactly one command or transaction"

// do runs the Valkey command or the transaction in a Do frame.
func (p *Protocol) do(f oc.Frame) {
	in := oc.NewReader(f.Payload)
	database, durability := in.Terms()
	p.conn.Client.Database = keyspace.Database(database % keyspace.Databases)
	switch args, rest, ok := p.NextCommand(f, in.Rest()); {
	case !ok:
	case database >= keyspace.Databases:
		p.Reject(f, oc.CodeOutOfRange, fmt.Sprintf("there is no database %d", database))
	case durability > oc.Synced:
		p.Reject(f, oc.CodeOutOfRange, fmt.Sprintf("there is no durability %d", durability))
	case len(rest) == 0:
		p.doCommand(f, args, durability)
	case isBare(args, "multi"):
		p.doTransaction(f, rest, durability)
	default:
		p.Reject(f, oc.CodeMalformed, notOneCommand)
	}
}

// NextCommand takes a command off the start of text, or rejects the frame.
func (p *Protocol) NextCommand(f oc.Frame, text []byte) (args [][]byte, rest []byte, ok bool) {
	within := resp.Limits{Arguments: limits.Arguments, Inline: limits.Inline}
	shared := p.conn.Session.Arguments()
	args, n, problem := valkey.Parse(text, *shared, within, p.conn.Client.Spend)
	*shared = args
	switch {
	case problem != "":
		p.Reject(f, oc.CodeMalformed, problem)
	case len(args) == 0:
		p.Reject(f, oc.CodeMalformed, notOneCommand)
	case n > limits.Value && longest(args) > limits.Value:
		p.Reject(f, oc.CodeTooLarge, fmt.Sprintf("an argument is longer than the limit of %d bytes", limits.Value))
	default:
		return args, text[n:], true
	}
	return nil, nil, false
}

func longest(args [][]byte) (size int) {
	for _, arg := range args {
		size = max(size, len(arg))
	}
	return size
}

func isBare(args [][]byte, name string) bool {
	return len(args) == 1 && bytes.EqualFold(args[0], []byte(name))
}

func (p *Protocol) doCommand(f oc.Frame, args [][]byte, durability oc.Durability) {
	c, r, once := p.conn, RequestOf(f), p.isOnce(f)
	var call command.Call
	p.prepare(&call, args)
	switch r.Slot = call.Slot; {
	case call.Problem != "" && call.Command != nil && call.Route == command.Exec && !call.Takes(len(args)):
		c.Fail(r, command.Aborted(call.Problem))
	case call.Problem != "":
		c.Fail(r, call.Problem)
	case f.Command == oc.Try && call.MayWait():
		p.runTry(r, &call, durability)
	case once && call.Route == command.Keyed:
		p.runOnce(r, c.OnKeys(&call), dispatch.TermsOf(&call, durability))
	case once && call.Is(command.Write):
		c.Fail(r, "ERR '"+call.Name+"' has no key, so it cannot be applied exactly once: send it to one node")
	default:
		c.Run(r.RequestID, &call, durability)
	}
}

// doTransaction runs what follows MULTI in a frame.
func (p *Protocol) doTransaction(f oc.Frame, text []byte, durability oc.Durability) {
	c, r := p.conn, RequestOf(f)
	var t command.Transaction
	for {
		args, rest, ok := p.NextCommand(f, text)
		if !ok {
			return
		}
		if text = rest; len(rest) == 0 && isBare(args, "exec") {
			break
		}
		var call command.Call
		if p.prepare(&call, args); call.Problem == "" {
			call.Problem = p.Queue(&t, &call)
		}
		if call.Problem != "" {
			c.Fail(r, command.Aborted(call.Problem))
			return
		}
	}
	switch r.Slot = t.Slot; {
	case !p.isOnce(f) || !t.HasKeys:
		c.Exec(r.RequestID, &t, durability)
	case c.MayExec(r, &t):
		p.runOnce(r, dispatch.OfTransaction(&t), dispatch.TermsOfAll(&t, durability))
	}
}

// Queue adds a call from NextCommand to a transaction, or says why not.
func (p *Protocol) Queue(t *command.Transaction, call *command.Call) (problem string) {
	s := p.conn.Session
	if s.InTask() {
		*s.Arguments() = nil
	}
	return t.Add(call, s.InTask(), p.conn.Client.Spend)
}

// prepare is the runner's Prepare, for a connection that many callers may share.
func (p *Protocol) prepare(call *command.Call, args [][]byte) {
	switch p.conn.Runner.Prepare(call, &p.conn.Client, args); {
	case call.Problem != "":
	case call.Is(command.Stateful):
		call.Problem = "ERR '" + call.Name + "' needs a connection of its own, in the Valkey protocol"
	case call.Name == "select" && (call.Database != 0 || string(args[1]) != "0"):
		call.Problem = "ERR this connection is shared, so each request names its database: use WithDatabase in the Go client, or --db on the command line"
	case call.Route == command.NodeWide && call.Database != 0:
		call.Slot = call.Database.Slot()
	}
}
