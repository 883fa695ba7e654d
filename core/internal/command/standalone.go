package command

import (
	"bytes"
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// CrossSlot is the error for keys that are not in one slot.
const CrossSlot = errCrossSlot

const errNoDatabase = "ERR DB index is out of range"

func (c *Client) mode() string {
	if c.Standalone {
		return "standalone"
	}
	return "cluster"
}

// withoutCluster returns what stands for c on a server that is not a cluster.
func withoutCluster(c *Command) *Command {
	if c.group != "cluster" && c.Name != "readonly" && c.Name != "readwrite" && c.Name != "asking" {
		return c
	}
	return new(keyless(c.Name, c.Arity, 0, func(_ *Runner, dst []byte, _ [][]byte) []byte {
		return resp.AppendError(dst, "ERR This instance has cluster support disabled")
	}, "", ""))
}

// RunWithin is Run with less room for the reply. If that does not fit, the
// command has changed nothing, and what was appended is to be dropped.
func (r *Runner) RunWithin(dst []byte, client *Client, tx keyspace.Tx, c *Command, args [][]byte, room int) (_ []byte, fits bool) {
	start := len(dst)
	r.begin(dst, client, tx)
	if r.replyEnd = start + room; c.Is(Write) {
		dst = c.run(r, dst, args)
	} else {
		dst = r.runBounded(dst, c, args)
	}
	return dst, dst[start] != byte(resp.Error) || !bytes.HasPrefix(dst[start+1:], []byte(replyTooLong()))
}

// AppendCommands appends the queued commands in RESP.
func (t *Transaction) AppendCommands(dst []byte) []byte {
	for _, q := range t.queue {
		dst = resp.AppendCommand(dst, q.args...)
	}
	return dst
}

// HasKeyless reports whether a queued command is about the connection or the node.
func (t *Transaction) HasKeyless() bool {
	return slices.ContainsFunc(t.queue, func(q queued) bool { return !q.command.HasKeys() })
}

// Adopt appends the reply of a transaction that another connection has run for
// client. The commands without keys run again, since they are about this one.
func (r *Runner) Adopt(dst []byte, client *Client, t *Transaction, reply []byte) []byte {
	n, rest := cutArray(reply)
	if n != len(t.queue) {
		return append(dst, reply...)
	}
	r.begin(dst, client, nil)
	dst = resp.AppendArray(dst, n)
	for _, q := range t.queue {
		var element []byte
		if element, rest = cutValue(rest); q.command.HasKeys() {
			dst = append(dst, element...)
		} else {
			dst = r.runBounded(dst, q.command, q.args)
		}
	}
	return dst
}

// cutArray returns the length of an array and its elements, or -1 for anything else.
func cutArray(reply []byte) (n int, elements []byte) {
	line, elements, _ := bytes.Cut(reply, []byte("\r\n"))
	digits, isArray := bytes.CutPrefix(line, []byte{byte(resp.Array)})
	if length, ok := resp.ParseInt(digits); isArray && ok {
		return int(length), elements
	}
	return -1, nil
}

func cutValue(data []byte) (value, rest []byte) {
	_, n, _ := resp.ParseValue(data)
	return data[:n], data[n:]
}

// problemIn returns the text of a reply that is an error, or "".
func problemIn(reply []byte) string {
	if text, isError := bytes.CutPrefix(reply, []byte{byte(resp.Error)}); isError {
		return string(bytes.TrimSuffix(text, []byte("\r\n")))
	}
	return ""
}
