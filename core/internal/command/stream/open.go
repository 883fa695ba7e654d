package stream

import (
	"bytes"
	"fmt"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/streams"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

const errNoKey = "ERR no such key"

// stream is what a key holds, or an empty stream that it could.
type stream struct {
	streams.Stream
	held command.Collection
	key  []byte
}

func (s *stream) open(ctx *command.Context, key []byte) (problem string) {
	var wrongType bool
	if s.held, wrongType = ctx.Open(key, store.Stream); wrongType {
		return command.ErrWrongType
	}
	s.key = key
	if s.Init(s.held.Rows); s.held.Found {
		s.Cut(s.held.Body)
	}
	return ""
}

// openExisting is open with a problem for a key that is missing.
func (s *stream) openExisting(ctx *command.Context, key []byte, missing string) (problem string) {
	if problem = s.open(ctx, key); problem == "" && !s.held.Found {
		return missing
	}
	return problem
}

// openGroup is open for a command on a group.
func (s *stream) openGroup(ctx *command.Context, key, name []byte) (g streams.Group, problem string) {
	if problem = s.open(ctx, key); problem != "" {
		return g, problem
	}
	g, found := s.Group(name)
	if !found {
		return g, noKeyOrGroup(key, name)
	}
	return g, ""
}

// save stores the stream if it has changed. An empty one stays.
func (s *stream) save() {
	if s.Changed() {
		s.held.Save(s.Append(s.held.Start(s.Room())))
	}
}

// saveConsumed is save for a command that adds no entry, and neither moves a group back nor destroys one.
func (s *stream) saveConsumed(ctx *command.Context) {
	if s.save(); s.Changed() {
		ctx.Draft().Consumed()
	}
}

// see is See at the present time, and announces a consumer that is new.
func (s *stream) see(ctx *command.Context, g *streams.Group, name []byte) streams.Consumer {
	consumer, isNew := s.See(g, name, now(ctx))
	if isNew {
		ctx.Notify(command.StreamEvent, "xgroup-createconsumer", s.key)
	}
	return consumer
}

// now returns the Unix time in milliseconds.
func now(ctx *command.Context) int64 { return max(ctx.Wall(), 0) / int64(time.Millisecond) }

// idle is never negative, though the time may be from a node whose clock is ahead.
func idle(ctx *command.Context, since int64) int64 { return max(now(ctx)-since, 0) }

// quoted returns as much of a name as an error shows.
func quoted(name []byte) []byte {
	const longest = 1024
	name, _, _ = bytes.Cut(name[:min(len(name), longest)], []byte{0})
	return name
}

func noKeyOrGroup(key, group []byte) string {
	return fmt.Sprintf("NOGROUP No such key '%s' or consumer group '%s'", quoted(key), quoted(group))
}

func noGroup(key, group []byte) string {
	return fmt.Sprintf("NOGROUP No such consumer group '%s' for key name '%s'", quoted(group), quoted(key))
}

func badSubcommand(parent string, args [][]byte) string {
	return command.Quoting("ERR unknown subcommand or wrong number of arguments for '%s'. Try "+parent+" HELP.", args[1])
}
