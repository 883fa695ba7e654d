package session

import (
	"bytes"
	"fmt"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const notOneCommand = "the payload is not a durability and exactly one command or transaction"

// do runs the Valkey command or the transaction in a Do frame.
func (c *session) do(f opencluster.Frame) {
	in := opencluster.NewReader(f.Payload)
	durability, text := opencluster.Durability(in.Short()), in.Rest()
	switch args, rest, ok := c.nextInFrame(f, text); {
	case !ok:
	case durability > opencluster.Synced:
		c.reject(f, opencluster.CodeOutOfRange, fmt.Sprintf("there is no durability %d", durability))
	case len(rest) == 0:
		c.runNamed(requestOf(f), args, durability)
	case isBare(args, "multi"):
		c.doTransaction(f, rest, durability)
	default:
		c.reject(f, opencluster.CodeMalformed, notOneCommand)
	}
}

// nextInFrame takes a command off the start of text, or rejects the frame.
func (c *session) nextInFrame(f opencluster.Frame, text []byte) (args [][]byte, rest []byte, ok bool) {
	within := resp.Limits{Arguments: limits.Arguments, Inline: limits.Inline}
	args, n, err := resp.ParseCommand(text, c.set.args, within)
	c.set.args = args
	switch {
	case err != nil:
		c.reject(f, opencluster.CodeMalformed, c.nameLimit(text, within, err))
	case len(args) == 0:
		c.reject(f, opencluster.CodeMalformed, notOneCommand)
	case n > limits.Value && longest(args) > limits.Value:
		c.reject(f, opencluster.CodeTooLarge, fmt.Sprintf("an argument is longer than the limit of %d bytes", limits.Value))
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

// doTransaction runs what follows MULTI in a frame. It leaves nothing on the
// connection, which many callers may share.
func (c *session) doTransaction(f opencluster.Frame, text []byte, durability opencluster.Durability) {
	var t command.Transaction
	for {
		args, rest, ok := c.nextInFrame(f, text)
		if !ok {
			return
		}
		if text = rest; len(rest) == 0 && isBare(args, "exec") {
			c.runTransaction(requestOf(f), &t, durability)
			return
		}
		cmd, slot, problem := c.set.runner.Prepare(&c.client, args)
		switch {
		case problem != "":
		case cmd.Is(command.Stateful):
			problem = needsOwnConnection(cmd)
		default:
			problem = t.Add(cmd, slot, args)
		}
		if problem != "" {
			c.fail(requestOf(f), command.Aborted(problem))
			return
		}
	}
}

func needsOwnConnection(cmd *command.Command) string {
	return "ERR '" + cmd.Name + "' needs a connection of its own, in the Valkey protocol"
}
