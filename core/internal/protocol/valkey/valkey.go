package valkey

import (
	"bytes"

	"github.com/hashmask-kv/hashmask/core/internal/admission"
	"github.com/hashmask-kv/hashmask/core/internal/blocking"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/dispatch"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/pubsub"
	"github.com/hashmask-kv/hashmask/core/internal/session"
	"github.com/hashmask-kv/hashmask/core/internal/tracking"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Protocol is one connection's.
type Protocol struct {
	conn *dispatch.Conn
	Services
	// A login always ends a request, so each parser has a part of the stream to itself.
	parser, loginParser resp.Parser
	// spoke says that a command has come.
	spoke bool
	// checked is how much has been looked at of a request that is long and unfinished, or 0.
	checked int
}

// Services are what all connections share.
type Services struct {
	Messages *pubsub.Service
	Tracking *tracking.Service
}

// Speak makes a connection speak the protocol.
func Speak(conn *dispatch.Conn, services Services) {
	p := &Protocol{conn: conn, Services: services}
	p.parser.Limits = resp.Limits{Arguments: limits.Arguments, Bulk: limits.Value, Inline: limits.Inline, Request: limits.Request}
	p.loginParser.Limits = resp.Limits{Arguments: limits.LoginArguments, Inline: limits.LoginRequest, Request: limits.LoginRequest}
	conn.TrackWrites()
	conn.Speak(p)
}

// Replies come in order, so a request needs no number. Only EXEC is refused in words of its own.
var plain, exec = session.RequestID{}, session.RequestID{Op: 1}

// Serve implements [session.Protocol].
func (p *Protocol) Serve(data []byte) int {
	var call command.Call
	n, found := p.parse(&call, &p.parser, data)
	switch {
	case !found:
	case p.conn.Subscriber != nil && p.conn.Client.Version == resp.RESP2 && pubsub.Restrict(p.conn, &call):
	case p.conn.Client.Transaction == nil && call.MayWait():
		blocking.Serve(p.conn, plain, &call)
	case p.conn.Client.Transaction == nil && call.Command != nil && call.Route < command.Multi:
		p.conn.Run(plain, &call, oc.DefaultDurability)
	default:
		p.serveStateful(&call)
	}
	if c := p.conn; c.Client.Tracking != nil && found && c.Client.Transaction == nil && !c.Session.IsWaiting() && !command.Is(call.Args[0], "client") {
		// CLIENT CACHING is for one command or transaction.
		c.Client.Tracking.Caching = false
	}
	return n
}

// Classify implements [session.ClientProtocol].
func (*Protocol) Classify([]byte) (admission.Kind, bool) { return admission.Private, true }

// ServeLogin checks what Redis checks first: that the command exists, and its arity.
func (p *Protocol) ServeLogin(data []byte) int {
	var call command.Call
	n, found := p.parse(&call, &p.loginParser, data)
	switch {
	case !found:
	case call.Command == nil || !call.Takes(len(call.Args)):
		p.fail(call.Problem)
	case call.Is(command.NoAuth):
		p.serveStateful(&call)
	default:
		p.fail("NOAUTH Authentication required.")
	}
	return n
}

// parse prepares the first command in data, if there is one. It ends a connection
// that sends what is not RESP.
func (p *Protocol) parse(call *command.Call, parser *resp.Parser, data []byte) (n int, found bool) {
	s := p.conn.Session
	args, n, problem := p.first(parser, data)
	switch {
	case problem != "":
		p.fail("ERR " + problem)
		s.Broken()
	case len(args) == 0:
	case data[0] != byte(resp.Array) && p.isHTTP(args):
		s.Broken()
	default:
		p.spoke, found = true, true
		p.conn.Runner.Prepare(call, &p.conn.Client, args)
	}
	return n, found
}

// isHTTP spots a web request, whose lines would otherwise run as inline commands.
// Its method may be any word, GET and SET among them.
func (p *Protocol) isHTTP(args [][]byte) bool {
	return !p.spoke && len(args) > 1 && bytes.HasPrefix(args[len(args)-1], []byte("HTTP/")) ||
		bytes.EqualFold(args[0], []byte("post")) || bytes.EqualFold(args[0], []byte("host:"))
}

// Peek implements [session.Prefetcher].
func (p *Protocol) Peek(data []byte, room [][]byte) (key []byte, in keyspace.Database, n int) {
	key, n = Peek(data, room)
	return key, p.conn.Client.Database, n
}

// Peek takes the first argument of the first command in data for its key, or the third of a script's.
func Peek(data []byte, room [][]byte) (key []byte, n int) {
	if len(data) == 0 || data[0] != byte(resp.Array) {
		return nil, 0
	}
	args, n, _ := resp.ParseCommand(data, room, resp.Limits{Arguments: len(room), Bulk: limits.Inline, Inline: limits.Inline})
	if len(args) > 3 && len(args[0]) >= len("eval") && command.Is(args[0][:len("eval")], "eval") {
		key = args[3]
	} else if len(args) > 1 {
		key = args[1]
	}
	return key, n
}
