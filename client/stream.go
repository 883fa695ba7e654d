package client

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"
)

// Stream is the stream under a key. Wherever a call takes a count, 0 means no limit.
type Stream struct {
	client *Client
	key    string
}

// Entry is one of a stream.
type Entry struct {
	ID     string
	Fields map[string]string
}

// Stream returns the stream under a key.
func (c *Client) Stream(key string) Stream { return Stream{c, key} }

// Add appends an entry, with its fields in the order of their names, and returns its ID.
func (s Stream) Add(ctx context.Context, fields map[string]string) (id string, err error) {
	command := Command{"XADD", s.key, "*"}
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		command = append(command, name, fields[name])
	}
	return s.client.Do(ctx, command...).Text()
}

// Len returns the number of entries.
func (s Stream) Len(ctx context.Context) (int64, error) { return s.client.Do(ctx, "XLEN", s.key).Int() }

// Trim drops all but the newest entries, and returns how many it has dropped.
func (s Stream) Trim(ctx context.Context, keep int64) (int64, error) {
	return s.client.Do(ctx, "XTRIM", s.key, "MAXLEN", keep).Int()
}

// Read returns the entries after an ID, which is "0" for all.
func (s Stream) Read(ctx context.Context, after string, count int64) ([]Entry, error) {
	return orNone(entriesRead(s.client.Do(ctx, "XREAD", "COUNT", count, "STREAMS", s.key, after)))
}

// WaitRead is [Stream.Read] that waits for an entry, or returns [ErrNotFound]. The ID "$" stands
// for the newest at the call. A timeout of 0 leaves the waiting to the context.
func (s Stream) WaitRead(ctx context.Context, after string, count int64, timeout time.Duration) ([]Entry, error) {
	return entriesRead(s.client.Do(ctx, "XREAD", "COUNT", count, "BLOCK", milliseconds(timeout), "STREAMS", s.key, after))
}

// Group is a stream's consumer group. It gives each entry to one consumer, which has it until it acknowledges it.
type Group struct {
	stream Stream
	name   string
}

// Group returns one that may still have to be created.
func (s Stream) Group(name string) Group { return Group{s, name} }

// Create makes the group, and the stream if need be, and reports whether the group is new.
// It starts after an ID, which is "0" for all entries and "$" for those to come.
func (g Group) Create(ctx context.Context, after string) (bool, error) {
	err := g.stream.client.Do(ctx, "XGROUP", "CREATE", g.stream.key, g.name, after, "MKSTREAM").Err()
	if refusal := new(ServerError); errors.As(err, &refusal) && refusal.Code == "BUSYGROUP" {
		return false, nil
	}
	return err == nil, err
}

// Read gives a consumer entries that none of the group has had.
func (g Group) Read(ctx context.Context, consumer string, count int64) ([]Entry, error) {
	return orNone(entriesRead(g.stream.client.Do(ctx, "XREADGROUP", "GROUP", g.name, consumer, "COUNT", count, "STREAMS", g.stream.key, ">")))
}

// WaitRead is [Group.Read] that waits as [Stream.WaitRead] does.
func (g Group) WaitRead(ctx context.Context, consumer string, count int64, timeout time.Duration) ([]Entry, error) {
	return entriesRead(g.stream.client.Do(ctx,
		"XREADGROUP", "GROUP", g.name, consumer, "COUNT", count, "BLOCK", milliseconds(timeout), "STREAMS", g.stream.key, ">"))
}

// Ack says that entries are done with, and returns how many of them a consumer still had.
func (g Group) Ack(ctx context.Context, ids ...string) (int64, error) {
	return g.stream.client.Do(ctx, with(Command{"XACK", g.stream.key, g.name}, ids)...).Int()
}

// Claim gives a consumer up to 100 entries that others have had for at least idle. It looks from an ID
// on, which is "0-0" at first, and returns the one to go on from, which is "0-0" again at the end.
func (g Group) Claim(ctx context.Context, consumer string, idle time.Duration, from string) (entries []Entry, next string, err error) {
	parts, err := g.stream.client.Do(ctx, "XAUTOCLAIM", g.stream.key, g.name, consumer, milliseconds(idle), from).tuple(3)
	if err != nil {
		return nil, "", err
	}
	if next, err = parts[0].Text(); err == nil {
		entries, err = each(parts[1], entryOf)
	}
	return entries, next, err
}

// milliseconds rounds away from 0, which stands for no timeout.
func milliseconds(d time.Duration) int64 {
	if d <= 0 {
		return min(d.Milliseconds(), max(int64(d), -1))
	}
	return (d - 1).Milliseconds() + 1
}

func entryOf(r Reply) (e Entry, err error) {
	parts, err := r.tuple(2)
	if err != nil {
		return e, err
	}
	if e.ID, err = parts[0].Text(); err != nil {
		return e, err
	}
	e.Fields, err = parts[1].Map()
	return e, err
}

// entriesRead takes the reply to a read of one stream.
func entriesRead(r Reply) ([]Entry, error) {
	streams, err := r.tuple(1)
	if err != nil {
		return nil, err
	}
	keyAndEntries, err := streams[0].tuple(2)
	if err != nil {
		return nil, err
	}
	return each(keyAndEntries[1], entryOf)
}

func orNone[T any](found T, err error) (T, error) {
	if errors.Is(err, ErrNotFound) {
		return found, nil
	}
	return found, err
}
