package connection

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/topic"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// maxLabel bounds a connection's name, and its library's name and version.
const maxLabel = 1024

// lineCost is the work of describing a client.
const lineCost = 2 * time.Microsecond

func appendLine(dst []byte, c *command.Client, now time.Duration) []byte {
	flags, queued, last := "", -1, "NULL"
	if c.Transaction != nil {
		flags, queued = "x", c.Transaction.Len()
	}
	if c.IsSubscriber() {
		flags = "P" + flags
	}
	if c.Blocked() > 0 {
		flags += "b"
	}
	if flags += trackingLetters(c.Tracking); c.ReadOnly {
		flags += "r"
	}
	if c.Last != nil {
		last = c.Last.Name
	}
	// Clients expect the fields that are constant here, and convert them to numbers.
	return fmt.Appendf(dst, "id=%d addr=%s laddr=%s fd=-1 name=%s age=%d idle=%d flags=%s db=%d sub=%d psub=%d ssub=%d multi=%d "+
		"qbuf=0 qbuf-free=0 argv-mem=0 multi-mem=0 obl=0 oll=0 omem=0 tot-mem=0 events=r cmd=%s user=default redir=%d resp=%d lib-name=%s lib-ver=%s\n",
		c.ID, c.Remote, c.Local, c.Name, (now-c.Born)/time.Second, (now-c.Active)/time.Second, cmp.Or(flags, "N"), c.Database,
		c.Subscriptions[topic.Channel], c.Subscriptions[topic.Pattern], c.Subscriptions[topic.Shard], queued, last, redirectOf(c), c.Version, c.Library, c.LibraryVersion)
}

// setLabel refuses text that would break a line of CLIENT LIST.
func setLabel(label *string, text []byte, what string) (problem string) {
	switch {
	case len(text) > maxLabel:
		return phrase.TooLong("text", maxLabel)
	case slices.ContainsFunc(text, func(c byte) bool { return c < '!' || c > '~' }):
		return "ERR " + what + " cannot contain spaces, newlines or special characters."
	}
	*label = string(text)
	return ""
}

func setName(c *command.Client, name []byte) (problem string) {
	return setLabel(&c.Name, name, "Client names")
}

func clientID(ctx *command.NodeContext, dst []byte, _ [][]byte) []byte {
	return resp.AppendInt(dst, ctx.Client().ID)
}

func clientSetName(ctx *command.NodeContext, dst []byte, args [][]byte) []byte {
	return phrase.AppendOKOr(dst, setName(ctx.Client(), args[2]))
}

func clientGetName(ctx *command.NodeContext, dst []byte, _ [][]byte) []byte {
	if ctx.Client().Name == "" {
		return ctx.AppendNull(dst)
	}
	return resp.AppendBulk(dst, ctx.Client().Name)
}

func clientSetInfo(ctx *command.NodeContext, dst []byte, args [][]byte) []byte {
	switch {
	case phrase.Is(args[2], "lib-name"):
		return phrase.AppendOKOr(dst, setLabel(&ctx.Client().Library, args[3], string(args[2])))
	case phrase.Is(args[2], "lib-ver"):
		return phrase.AppendOKOr(dst, setLabel(&ctx.Client().LibraryVersion, args[3], string(args[2])))
	}
	return resp.AppendError(dst, phrase.Quoting("ERR Unrecognized option '%s'", args[2]))
}

func clientInfo(ctx *command.NodeContext, dst []byte, _ [][]byte) []byte {
	return ctx.Version().AppendText(dst, appendLine(nil, ctx.Client(), ctx.Now()))
}

func clientUnblock(ctx *command.NodeContext, dst []byte, args [][]byte) []byte {
	withError := len(args) == 4 && phrase.Is(args[3], "error")
	id, ok := resp.ParseInt(args[2])
	switch {
	case len(args) > 4:
		return resp.AppendError(dst, phrase.Quoting("ERR unknown subcommand or wrong number of arguments for '%s'. Try CLIENT HELP.", args[1]))
	case len(args) == 4 && !withError && !phrase.Is(args[3], "timeout"):
		return resp.AppendError(dst, "ERR CLIENT UNBLOCK reason should be TIMEOUT or ERROR")
	case !ok:
		return resp.AppendError(dst, phrase.ErrNotInteger)
	}
	for c := range ctx.Clients() {
		if c.ID == id {
			return phrase.AppendBool(dst, c.Waits != nil && c.Waits.Unblock(withError))
		}
	}
	return phrase.AppendBool(dst, false)
}

// chooseClients narrows a list that is sorted by ID as CLIENT LIST's options say.
func chooseClients(all []*command.Client, options [][]byte, spend work.Spend) (chosen []*command.Client, problem string) {
	switch {
	case len(options) == 0:
		return all, ""
	case len(options) == 2 && phrase.Is(options[0], "type"):
		switch kind := options[1]; {
		case phrase.Is(kind, "normal"), phrase.Is(kind, "pubsub"):
			subscribers := phrase.Is(kind, "pubsub")
			return slices.DeleteFunc(all, func(c *command.Client) bool { return c.IsSubscriber() != subscribers }), ""
		case phrase.Is(kind, "master"), phrase.Is(kind, "replica"), phrase.Is(kind, "slave"):
			return nil, ""
		}
		return nil, phrase.Quoting("ERR Unknown client type '%s'", options[1])
	case len(options) < 2 || !phrase.Is(options[0], "id"):
		return nil, phrase.ErrSyntax
	}
	for _, text := range options[1:] {
		spend(work.Item)
		id, ok := resp.ParseInt(text)
		if !ok {
			return nil, "ERR Invalid client ID"
		}
		if i, found := slices.BinarySearchFunc(all, id, func(c *command.Client, id int64) int { return cmp.Compare(c.ID, id) }); found {
			chosen = append(chosen, all[i])
		}
	}
	return chosen, ""
}

func clientList(ctx *command.NodeContext, dst []byte, args [][]byte) []byte {
	all := slices.SortedFunc(ctx.Clients(), func(a, b *command.Client) int { return cmp.Compare(a.ID, b.ID) })
	ctx.Spend(time.Duration(len(all)) * work.Item)
	chosen, problem := chooseClients(all, args[2:], ctx.Spend)
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	var text command.Chain
	var line []byte
	for _, c := range chosen {
		line = appendLine(line[:0], c, ctx.Now())
		ctx.Spend(lineCost + work.OfBytes(len(line)))
		if text.Write(line); !ctx.CanReply(dst, text.Len()) {
			return resp.AppendError(dst, phrase.ReplyTooLong())
		}
	}
	return ctx.AppendText(dst, text)
}
