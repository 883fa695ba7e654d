package client

import (
	"context"
	"crypto/sha1"
	"encoding/hex"
	"errors"
	"strings"
)

// Script is a Lua script, as EVAL takes it. It is safe for concurrent use, with any client.
type Script struct{ source, digest string }

// NewScript returns a script. Its source is checked when it first runs.
func NewScript(source string) *Script {
	sum := sha1.Sum([]byte(source))
	return &Script{source, hex.EncodeToString(sum[:])}
}

// Run runs the script atomically, with keys as KEYS and args, which are as in a [Command], as ARGV.
// In database 0 all the keys that it uses must share a slot. It sends the source only if the node asks for that.
//
// It is applied once, like any write. But a script that raises an error keeps the writes that it has
// made by then, and one that has published ends in [ErrOutcomeUnknown] if it had to be sent again.
// In database 0, one that names no key may use none, and ends in [ErrOutcomeUnknown] if its reply is lost.
func (s *Script) Run(ctx context.Context, c *Client, keys []string, args ...any) Reply {
	return s.run(ctx, c, "EVALSHA", "EVAL", keys, args)
}

// RunRO is [Script.Run] for a script that only reads, which costs less. A write in it is an error.
func (s *Script) RunRO(ctx context.Context, c *Client, keys []string, args ...any) Reply {
	return s.run(ctx, c, "EVALSHA_RO", "EVAL_RO", keys, args)
}

// Command returns the script's call for [Client.Pipeline], [Client.Transaction] or [Client.Go].
// It carries the source, since a call that had to be sent again for that would lose its place.
func (s *Script) Command(keys []string, args ...any) Command {
	return scriptCall("EVAL", s.source, keys, args)
}

func (s *Script) run(ctx context.Context, c *Client, byDigest, bySource string, keys []string, args []any) Reply {
	reply := c.do(ctx, "", scriptCall(byDigest, s.digest, keys, args))
	if failed := (*ServerError)(nil); errors.As(reply.err, &failed) && failed.Code == "NOSCRIPT" && strings.HasPrefix(failed.Message, "No matching script") {
		return c.do(ctx, "", scriptCall(bySource, s.source, keys, args))
	}
	return reply
}

func scriptCall(name, script string, keys []string, args []any) Command {
	return append(with(append(make(Command, 0, 3+len(keys)+len(args)), name, script, len(keys)), keys), args...)
}
