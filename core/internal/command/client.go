package command

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Client is what commands know of a connection.
type Client struct {
	Version resp.Version
	// Remote and Local are the connection's addresses, if the driver has told them.
	Remote, Local string
	// Standalone makes the node look like a server that is not in a cluster.
	Standalone bool
	// Transaction is nil outside MULTI.
	Transaction *Transaction
	// LoggedIn is true from the start on a node that has no password.
	LoggedIn       bool
	WrongPasswords int

	id                        int64
	name, library, libVersion string
	born, active              time.Duration
	last                      *Command
	readOnly                  bool
}

// NewClient returns the state of a connection that has just come in.
func (r *Runner) NewClient() Client {
	r.connections++
	return Client{Version: resp.RESP2, LoggedIn: !r.HasPassword(), id: r.connections, born: r.host.Now, active: r.host.Now}
}

// Reset undoes what the connection's commands have set.
func (c *Client) Reset() { c.Version, c.Transaction, c.name, c.readOnly = resp.RESP2, nil, "", false }

func (c *Client) appendLine(dst []byte, now time.Duration) []byte {
	flags, queued, last := "", -1, "NULL"
	if c.Transaction != nil {
		flags, queued = "x", c.Transaction.Len()
	}
	if c.readOnly {
		flags += "r"
	}
	if c.last != nil {
		last = c.last.Name
	}
	// Clients expect the fields that are constant here, and convert them to numbers.
	return fmt.Appendf(dst, "id=%d addr=%s laddr=%s fd=-1 name=%s age=%d idle=%d flags=%s db=0 sub=0 psub=0 ssub=0 multi=%d "+
		"qbuf=0 qbuf-free=0 argv-mem=0 multi-mem=0 obl=0 oll=0 omem=0 tot-mem=0 events=r cmd=%s user=default redir=-1 resp=%d lib-name=%s lib-ver=%s\n",
		c.id, c.Remote, c.Local, c.name, (now-c.born)/time.Second, (now-c.active)/time.Second, cmp.Or(flags, "N"), queued,
		last, c.Version, c.library, c.libVersion)
}

// setLabel refuses text that would break a line of CLIENT LIST.
func setLabel(label *string, text []byte, what string) (problem string) {
	switch {
	case len(text) > maxLabel:
		return tooLong("text", maxLabel)
	case slices.ContainsFunc(text, func(c byte) bool { return c < '!' || c > '~' }):
		return "ERR " + what + " cannot contain spaces, newlines or special characters."
	}
	*label = string(text)
	return ""
}

func (c *Client) setName(name []byte) (problem string) {
	return setLabel(&c.name, name, "Client names")
}

func appendOKOr(dst []byte, problem string) []byte {
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	return AppendOK(dst)
}

func clientID(r *Runner, dst []byte, _ [][]byte) []byte { return resp.AppendInt(dst, r.client.id) }

func clientSetName(r *Runner, dst []byte, args [][]byte) []byte {
	return appendOKOr(dst, r.client.setName(args[2]))
}

func clientGetName(r *Runner, dst []byte, _ [][]byte) []byte {
	if r.client.name == "" {
		return r.appendNull(dst)
	}
	return resp.AppendBulk(dst, r.client.name)
}

func clientSetInfo(r *Runner, dst []byte, args [][]byte) []byte {
	switch {
	case is(args[2], "lib-name"):
		return appendOKOr(dst, setLabel(&r.client.library, args[3], string(args[2])))
	case is(args[2], "lib-ver"):
		return appendOKOr(dst, setLabel(&r.client.libVersion, args[3], string(args[2])))
	}
	return resp.AppendError(dst, quoting("ERR Unrecognized option '%s'", args[2]))
}

func clientInfo(r *Runner, dst []byte, _ [][]byte) []byte {
	return r.client.Version.AppendText(dst, r.client.appendLine(nil, r.host.Now))
}

// chooseClients narrows a list that is sorted by ID as CLIENT LIST's options say.
func chooseClients(all []*Client, options [][]byte) (chosen []*Client, problem string) {
	switch {
	case len(options) == 0:
		return all, ""
	case len(options) == 2 && is(options[0], "type"):
		switch kind := options[1]; {
		case is(kind, "normal"):
			return all, ""
		case is(kind, "master"), is(kind, "replica"), is(kind, "slave"), is(kind, "pubsub"):
			return nil, ""
		}
		return nil, quoting("ERR Unknown client type '%s'", options[1])
	case len(options) < 2 || !is(options[0], "id"):
		return nil, errSyntax
	}
	for _, text := range options[1:] {
		id, ok := resp.ParseInt(text)
		if !ok {
			return nil, "ERR Invalid client ID"
		}
		if i, found := slices.BinarySearchFunc(all, id, func(c *Client, id int64) int { return cmp.Compare(c.id, id) }); found {
			chosen = append(chosen, all[i])
		}
	}
	return chosen, ""
}

func clientList(r *Runner, dst []byte, args [][]byte) []byte {
	all := slices.SortedFunc(r.clients, func(a, b *Client) int { return cmp.Compare(a.id, b.id) })
	chosen, problem := chooseClients(all, args[2:])
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	var text []byte
	for _, c := range chosen {
		if text = c.appendLine(text, r.host.Now); !r.canReply(dst, len(text)) {
			return resp.AppendError(dst, replyTooLong())
		}
	}
	return r.client.Version.AppendText(dst, text)
}
