package session

import (
	"encoding/json"
	"fmt"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// route says how an OpenCluster command is served.
type route struct {
	serve func(*session, opencluster.Frame)
	// bare commands have no payload.
	bare                  bool
	peersOnly, relaysOnly bool
}

// routeOf returns a route that has no serve for a command that is not known.
func routeOf(c opencluster.Command) route {
	switch c {
	case opencluster.Do:
		return route{serve: (*session).do}
	case opencluster.DoOnce:
		return route{serve: (*session).doOnce}
	case opencluster.Lock, opencluster.Unlock:
		return route{serve: (*session).lock}
	case opencluster.Clock:
		return route{serve: (*session).clock, bare: true}
	case forward.Run:
		return route{serve: (*session).relayed, relaysOnly: true}
	case forward.Unwatch:
		return route{serve: (*session).relayUnwatch, relaysOnly: true}
	case opencluster.Auth:
		return route{serve: (*session).auth}
	case opencluster.Hello:
		return route{serve: (*session).hello, bare: true}
	case opencluster.Ping:
		return route{serve: (*session).ack, bare: true}
	case opencluster.Goodbye:
		return route{serve: (*session).goodbye, bare: true}
	case opencluster.WatchMap:
		return route{serve: (*session).watchMap, bare: true}
	case opencluster.Capabilities:
		return route{serve: (*session).capabilities}
	case opencluster.Admin:
		return route{serve: (*session).admin}
	case opencluster.BackupPull, opencluster.RestoreBatch:
		return route{serve: (*session).archive}
	case opencluster.ServerHello:
		return route{serve: (*session).serverHello}
	case opencluster.ShuttingDown, opencluster.ServerInfo, opencluster.Hashmask, opencluster.ReqLoadLevels,
		opencluster.AcceptBucket, opencluster.ControlBucket, opencluster.FinaliseMigration,
		opencluster.ReleaseBucket, opencluster.PromoteBucket, opencluster.RemoveBucket:
		return route{serve: (*session).published, peersOnly: true}
	}
	if command.IsHashed(c) {
		return route{serve: (*session).hashed, peersOnly: command.IsSync(c)}
	}
	return route{}
}

// isReply also knows the general replies by their number, whatever they name.
func isReply(f opencluster.Frame) bool {
	return f.ReplyTo != 0 || opencluster.Ack <= f.Command && f.Command <= opencluster.TryElsewhere || f.Command == opencluster.Unknown
}

// stepOpenCluster serves the first frame in data, and returns its length.
func (c *session) stepOpenCluster(data []byte) int {
	f, n, err := opencluster.Decode(data, limits.Request)
	if err != nil {
		if out := c.out(); !isReply(f) {
			*out = opencluster.AppendFailInfo(*out, f, opencluster.CodeTooLarge, fmt.Sprintf("%v of %d bytes", err, limits.Request))
		}
		c.broken()
	}
	if n == 0 {
		return 0
	}
	switch route := c.routeOf(f.Command); {
	case isReply(f):
		c.news.replied(f)
	case route.serve == nil:
		out := c.out()
		*out = opencluster.AppendUnknown(*out, f)
	case route.relaysOnly && c.relay == nil, route.peersOnly && c.port != Main:
		c.reject(f, opencluster.CodeNotAPeer, "this command is not for clients")
	case route.peersOnly && !c.isPeer:
		c.reject(f, opencluster.CodeNotAPeer, "this command is for servers, which send serverhello first")
	case route.bare && len(f.Payload) > 0:
		c.reject(f, opencluster.CodeMalformed, "this command has no payload")
	default:
		route.serve(c, f)
	}
	return n
}

// reject answers a bad request whose frame is whole, so the connection goes on.
func (c *session) reject(f opencluster.Frame, code opencluster.Code, message string) {
	c.set.host.Report(event.ClientBroken)
	out := c.out()
	*out = opencluster.AppendFailInfo(*out, f, code, message)
}

func (c *session) reply(f opencluster.Frame, reply opencluster.Command, payload []byte) {
	out, answer := c.out(), f.Reply(reply)
	answer.Payload = payload
	*out = answer.Append(*out)
}

func (c *session) ack(f opencluster.Frame) { c.reply(f, opencluster.Ack, nil) }

func (c *session) goodbye(f opencluster.Frame) {
	c.ack(f)
	c.flow = closing
}

func (c *session) capabilities(f opencluster.Frame) {
	in := opencluster.NewReader(f.Payload)
	asked := opencluster.Command(in.Short())
	switch err := in.Done(); {
	case err != nil:
		c.reject(f, opencluster.CodeMalformed, err.Error())
	case c.routeOf(asked).serve == nil:
		c.reply(f, opencluster.Fail, nil)
	default:
		c.news.newServers = c.news.newServers || asked == opencluster.NewServer
		c.ack(f)
	}
}

func (c *session) admin(f opencluster.Frame) {
	if len(f.Payload) > limits.Inline {
		c.reject(f, opencluster.CodeTooLarge, fmt.Sprintf("the request is longer than the limit of %d bytes", limits.Inline))
		return
	}
	var asked admin.Request
	if err := json.Unmarshal(f.Payload, &asked); err != nil {
		c.reject(f, opencluster.CodeMalformed, "the request is not valid JSON: "+err.Error())
		return
	}
	// A Reply holds nothing that JSON cannot encode.
	payload, _ := json.Marshal(c.set.backend.Admin(asked))
	c.reply(f, opencluster.AdminResult, payload)
}

func (c *session) published(f opencluster.Frame) {
	out := c.out()
	*out = c.set.backend.Published(*out, f)
}

func (c *session) serverHello(f opencluster.Frame) {
	out := c.out()
	if why := c.whyNoPeer(); why != "" {
		c.reject(f, opencluster.CodeNotAPeer, why)
		return
	}
	if other := c.set.successor(Main); other != nil {
		*out = opencluster.AppendTryElsewhere(*out, f, other.Address)
		return
	}
	start := len(*out)
	c.published(f)
	if answer, _, _ := opencluster.Decode((*out)[start:], limits.Request); answer.Command == opencluster.Ack {
		c.isPeer = true
	}
}

// successor returns the member to which a leaving node sends newcomers, or nil.
// One that is leaving too would only send them back.
func (s *Set) successor(port Port) (found *clustermap.Member) {
	m := s.backend.Map()
	if m == nil || !s.backend.Leaving() {
		return nil
	}
	for i := range m.Members {
		other := &m.Members[i]
		if other.ID == s.backend.Self() || other.Health != clustermap.Up || other.State != clustermap.Active || port.addressOf(other) == "" {
			continue
		}
		if found = other; other.TakesCopies() {
			break
		}
	}
	return found
}

func (c *session) hashed(f opencluster.Frame) {
	s, out, r := c.set, c.out(), requestOf(f)
	var op command.Hashed
	var ok bool
	if *out, ok = op.Prepare(*out, f, c.port == OC32); !ok {
		s.host.Report(event.ClientBroken)
		return
	}
	tx, verdict := s.backend.Open(op.Leaf(), op.Intent())
	if verdict == keyspace.Serve && !s.runner.HashedResident(tx, &op) {
		verdict = abandon(tx)
	}
	if verdict != keyspace.Serve {
		if why, refuse := c.divert(r, op.Leaf(), verdict); refuse && command.IsSync(f.Command) {
			*out = op.AppendSyncFailure(*out)
		} else if refuse {
			*out = c.appendRefusal(*out, r, op.Leaf(), why)
		}
		return
	}
	start := len(*out)
	*out = s.runner.RunHashed(*out, tx, &op)
	c.finish(tx, op.Intent(), op.Durability(s.backend.Durability()), start, r)
}
