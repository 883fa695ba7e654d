package rig

import (
	"bytes"
	"context"
	"fmt"
	"time"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const replyPoll = 10 * time.Millisecond

// Ask runs one Valkey command, on a connection of its own.
func Ask(ctx context.Context, address string, args ...string) (reply resp.Value, err error) {
	conn, err := Dial(ctx, address)
	if err != nil {
		return reply, err
	}
	defer conn.Close()
	if _, err := conn.Write(resp.AppendCommand(nil, args...)); err != nil {
		return reply, err
	}
	var input []byte
	for piece := make([]byte, 4096); ; {
		n, err := conn.Read(piece)
		if err != nil {
			return reply, err
		}
		input = append(input, piece[:n]...)
		switch reply, used, err := resp.ParseValue(input); {
		case err != nil:
			return reply, err
		case used == 0:
		case reply.Type == resp.Error:
			return reply, fmt.Errorf("%s: %q", args[0], reply.Bytes)
		default:
			return reply, nil
		}
	}
}

// AwaitReply repeats a command until its reply holds some text.
func AwaitReply(ctx context.Context, address, want string, args ...string) error {
	return Poll(ctx, replyPoll, func() error {
		reply, err := Ask(ctx, address, args...)
		if err == nil && !bytes.Contains(reply.Bytes, []byte(want)) {
			err = fmt.Errorf("the reply of %s to %v lacks %q", address, args, want)
		}
		return err
	})
}
