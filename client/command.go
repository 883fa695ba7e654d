package client

import (
	"context"
	"encoding"
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/core/routing"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Command is a Valkey command: its name, then its arguments. Each is a string, a
// []byte, an integer, a float or an [encoding.TextMarshaler]. A time.Duration is
// refused, since commands differ in their units.
type Command []any

func with[T any](command Command, more []T) Command {
	for _, arg := range more {
		command = append(command, arg)
	}
	return command
}

// Do runs a [Command] on the node that serves its keys, which in database 0 must share a slot.
// One that blocks, such as BLPOP, waits until its own timeout or the end of ctx.
//
//	fields, err := c.Do(ctx, "HLEN", "user:7").Int()
func (c *Client) Do(ctx context.Context, command ...any) Reply { return c.do(ctx, "", command) }

// DoOn runs a [Command] on one node, with no redirect and no retry. It is for
// commands about a node or all its keys, such as INFO, DBSIZE and SCAN.
func (c *Client) DoOn(ctx context.Context, address string, command ...any) Reply {
	if address == "" {
		return Reply{err: errors.New("DoOn needs the address of a node")}
	}
	return c.do(ctx, address, command)
}

// Transaction runs commands as one, as between MULTI and EXEC. In database 0 their keys must
// share a slot. The reply is an array of theirs.
func (c *Client) Transaction(ctx context.Context, commands ...Command) Reply {
	return c.do(ctx, "", append(append([]Command{{"MULTI"}}, commands...), Command{"EXEC"})...)
}

func (c *Client) do(ctx context.Context, address string, commands ...Command) Reply {
	p := borrow()
	defer p.release()
	if err := c.prepare(p, address, commands...); err != nil {
		return Reply{err: err}
	}
	c.perform(ctx, p)
	return p.reply(ctx)
}

func (c *Client) prepare(p *pending, address string, commands ...Command) (err error) {
	if err := routing.CheckDatabase(c.database); err != nil {
		return err
	}
	p.buffer = opencluster.AppendTerms(p.buffer, uint8(c.database), c.durability)
	for _, command := range commands {
		p.buffer = resp.AppendArray(p.buffer, len(command))
		for i, arg := range command {
			if p.buffer, err = appendArgument(p.buffer, arg); err != nil {
				return fmt.Errorf("%w: argument %d: %w", routing.ErrInvalid, i, err)
			}
		}
	}
	p.request, err = c.commands.Route(p.buffer, address)
	return err
}

func appendArgument(dst []byte, arg any) ([]byte, error) {
	switch arg := arg.(type) {
	case string:
		return resp.AppendBulk(dst, arg), nil
	case []byte:
		return resp.AppendBulk(dst, arg), nil
	case time.Duration:
		return dst, errors.New("give a duration as a number, in the command's unit")
	case encoding.TextMarshaler:
		if v := reflect.ValueOf(arg); v.Kind() == reflect.Pointer && v.IsNil() {
			return dst, fmt.Errorf("the %T is nil", arg)
		}
		text, err := arg.MarshalText()
		return resp.AppendBulk(dst, text), err
	}
	var room [32]byte
	switch v := reflect.ValueOf(arg); {
	case v.CanInt():
		return resp.AppendBulk(dst, strconv.AppendInt(room[:0], v.Int(), 10)), nil
	case v.CanUint():
		return resp.AppendBulk(dst, strconv.AppendUint(room[:0], v.Uint(), 10)), nil
	case v.CanFloat():
		return resp.AppendBulk(dst, strconv.AppendFloat(room[:0], v.Float(), 'f', -1, v.Type().Bits())), nil
	case v.Kind() == reflect.String:
		return resp.AppendBulk(dst, v.String()), nil
	case v.Kind() == reflect.Slice && v.Type().Elem().Kind() == reflect.Uint8:
		return resp.AppendBulk(dst, v.Bytes()), nil
	}
	return dst, fmt.Errorf("a %T cannot be sent", arg)
}
