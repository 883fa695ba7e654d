package session

import (
	"bytes"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// stepValkey runs the first command in data, and returns its length.
func (c *session) stepValkey(data []byte) int {
	args, n, err := c.parser.Parse(data, c.set.args)
	c.set.args = args
	switch {
	case err != nil:
		out := c.out()
		*out = resp.AppendError(*out, "ERR "+c.nameLimit(data, c.parser.Limits, err))
		c.broken()
	case len(args) == 0:
	case data[0] != byte(resp.Array) && c.isHTTP(args):
		c.broken()
	case !c.client.LoggedIn:
		c.spoke = true
		c.logInValkey(args)
	default:
		c.spoke = true
		c.runNamed(request{}, args, opencluster.DefaultDurability)
	}
	return n
}

// isHTTP spots a web request, whose lines would otherwise run as inline commands.
// Its method may be any word, GET and SET among them.
func (c *session) isHTTP(args [][]byte) bool {
	return !c.spoke && len(args) > 1 && bytes.HasPrefix(args[len(args)-1], []byte("HTTP/")) ||
		bytes.EqualFold(args[0], []byte("post")) || bytes.EqualFold(args[0], []byte("host:"))
}

// runNamed runs a Valkey command that came by either protocol.
func (c *session) runNamed(r request, args [][]byte, durability opencluster.Durability) {
	s := c.set
	cmd, slot, problem := s.runner.Prepare(&c.client, args)
	r.slot = slot
	switch {
	case c.port == Standalone && c.forwardNamed(r, cmd, args, problem):
	case problem != "":
		c.refuseMalformed(r, cmd, problem)
	case cmd.Route != command.Keyed || c.client.Transaction != nil:
		c.dispatch(r, cmd, args, durability)
	case r.command == opencluster.DoOnce:
		c.runOnce(r, cmd.Flags.Intent(), durability,
			func(tx keyspace.Tx) bool { return cmd.Resident(tx, args) },
			func(dst []byte, tx keyspace.Tx) []byte { return s.runner.Run(dst, &c.client, tx, cmd, args) })
	default:
		intent := cmd.Flags.Intent()
		tx, verdict := s.backend.Open(r.leaf(), intent)
		if verdict == keyspace.Serve && !cmd.Resident(tx, args) {
			verdict = abandon(tx)
		}
		if verdict != keyspace.Serve {
			c.turnAway(r, verdict)
			return
		}
		out := c.out()
		start := len(*out)
		*out = r.seal(s.runner.Run(r.begin(*out), &c.client, tx, cmd, args), start)
		c.finish(tx, intent, durability, start, r)
	}
}

// dispatch serves all but the plain commands on keys.
func (c *session) dispatch(r request, cmd *command.Command, args [][]byte, durability opencluster.Durability) {
	switch route, out := cmd.Route, c.out(); {
	case cmd.Is(command.Stateful) && !r.isValkey():
		c.fail(r, needsOwnConnection(cmd))
	case cmd.Is(command.Write) && r.command == opencluster.DoOnce:
		c.fail(r, "ERR '"+cmd.Name+"' has no key, so it cannot be applied exactly once: send it to one node")
	case route == command.Quit:
		*out = r.seal(command.AppendOK(r.begin(*out)), len(*out))
		c.flow = closing
	case route == command.Reset:
		c.unwatch()
		c.client.Reset()
		c.logOut()
		*out = resp.AppendSimple(*out, "RESET")
	case route == command.Multi:
		c.multi()
	case route == command.Exec:
		c.exec()
	case route == command.Discard:
		c.discard()
	case route == command.Watch:
		c.watch(r, cmd, args)
	case c.client.Transaction != nil:
		c.enqueue(r, cmd, args)
	case route == command.Unwatch:
		c.unwatch()
		*out = command.AppendOK(*out)
	case route == command.Wait:
		c.waitForBackups(args)
	case cmd.Is(command.NeedsMap) && !c.needMap(r):
	case route == command.NodeWide:
		c.runSweep(r, cmd, args, durability)
	default:
		*out = r.seal(c.set.runner.RunKeyless(r.begin(*out), &c.client, cmd, args), len(*out))
	}
}

// fail answers a Valkey command with an error.
func (c *session) fail(r request, problem string) {
	out := c.out()
	*out = r.seal(resp.AppendError(r.begin(*out), problem), len(*out))
}

// begin and seal put a frame around a reply, if a frame asked for it.
func (r request) begin(dst []byte) []byte {
	if r.isValkey() {
		return dst
	}
	reply := opencluster.Result
	if r.command == opencluster.Lock || r.command == opencluster.Unlock {
		reply = opencluster.LockResult
	}
	return r.frame().Reply(reply).Append(dst)
}

func (r request) seal(buf []byte, start int) []byte {
	if r.isValkey() {
		return buf
	}
	return opencluster.Seal(buf, start)
}
