package session

import (
	"bytes"
	"fmt"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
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
		*out = resp.AppendError(*out, "ERR "+err.Error())
		c.broken()
	case len(args) == 0:
	case data[0] != byte(resp.Array) && isHTTP(args[0]):
		c.broken()
	default:
		c.runNamed(request{}, args, opencluster.DefaultDurability)
	}
	return n
}

// isHTTP spots a web request, whose body would otherwise run as inline commands.
func isHTTP(word []byte) bool {
	return bytes.EqualFold(word, []byte("post")) || bytes.EqualFold(word, []byte("host:"))
}

// do runs the Valkey command in a Do frame.
func (c *session) do(f opencluster.Frame) {
	in := opencluster.NewReader(f.Payload)
	durability, text := opencluster.Durability(in.Short()), in.Rest()
	args, n, err := resp.ParseCommand(text, c.set.args, resp.Limits{Arguments: limits.Arguments, Inline: limits.Inline})
	c.set.args = args
	switch {
	case err != nil:
		c.reject(f, opencluster.CodeMalformed, err.Error())
	case len(args) == 0 || n != len(text):
		c.reject(f, opencluster.CodeMalformed, "the payload is not a durability and exactly one command")
	case durability > opencluster.Synced:
		c.reject(f, opencluster.CodeOutOfRange, fmt.Sprintf("there is no durability %d", durability))
	case n > limits.Value && longest(args) > limits.Value:
		c.reject(f, opencluster.CodeTooLarge, fmt.Sprintf("an argument is longer than the limit of %d bytes", limits.Value))
	default:
		c.runNamed(requestOf(f), args, durability)
	}
}

func longest(args [][]byte) (size int) {
	for _, arg := range args {
		size = max(size, len(arg))
	}
	return size
}

// runNamed runs a Valkey command that came by either protocol.
func (c *session) runNamed(r request, args [][]byte, durability opencluster.Durability) {
	s, out := c.set, c.out()
	start := len(*out)
	cmd, slot, problem := s.runner.Prepare(args)
	switch {
	case problem != "":
		*out = r.seal(resp.AppendError(r.begin(*out), problem), start)
		return
	case !cmd.HasKeys():
		c.runKeyless(r, cmd, args)
		return
	}
	r.slot = slot
	leaf := slot.Hash().Leaf()
	tx, verdict := s.backend.Open(leaf, cmd.Intent())
	if verdict == keyspace.Serve && !cmd.Resident(tx, args) {
		verdict = abandon(tx)
	}
	if verdict != keyspace.Serve {
		if why, refuse := c.divert(r, leaf, verdict); refuse {
			*out = r.appendFailure(*out, why)
		}
		return
	}
	*out = r.seal(s.runner.Run(r.begin(*out), tx, cmd, args), start)
	c.finish(tx, cmd.Intent(), durability, start, r)
}

func (c *session) runKeyless(r request, cmd *command.Command, args [][]byte) {
	if cmd.Is(command.NeedsMap) && !c.needMap(r) {
		return
	}
	out := c.out()
	start := len(*out)
	*out = r.seal(c.set.runner.Run(r.begin(*out), nil, cmd, args), start)
	if cmd.Is(command.Closes) {
		c.flow = closing
	}
}

// begin and seal put a Result frame around a RESP reply, if Do asked for it.
func (r request) begin(dst []byte) []byte {
	if r.isValkey() {
		return dst
	}
	return r.frame().Reply(opencluster.Result).Append(dst)
}

func (r request) seal(buf []byte, start int) []byte {
	if r.isValkey() {
		return buf
	}
	return opencluster.Seal(buf, start)
}
