package importer

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// The ends of a key's copy that do not end the import.
var (
	errVanished    = errors.New("vanished")
	errChanged     = errors.New("kept changing its type")
	errTooLarge    = errors.New("too large")
	errForbidden   = errors.New("no permission")
	errFieldExpiry = errors.New("its fields have lifetimes")
)

// batch is the keys of one SCAN.
type batch struct {
	*Import
	server *conn
	// again holds the keys whose type changed, unless this is the last attempt.
	again []string
	last  bool
}

func (im *Import) copyKeys(ctx context.Context, server *conn, keys []string) error {
	for attempt := 1; len(keys) > 0; attempt++ {
		b := &batch{Import: im, server: server, last: attempt == attempts}
		if err := b.copy(ctx, keys); err != nil {
			return err
		}
		keys = b.again
	}
	return nil
}

func (b *batch) copy(ctx context.Context, keys []string) error {
	replies, err := b.server.exchange(forEach(keys, "TYPE")...)
	if err != nil {
		return err
	}
	var texts, hashes []string
	for i, key := range keys {
		switch kind, err := string(replies[i].Bytes), b.check(replies[i], resp.SimpleString, "TYPE"); {
		case err != nil:
			if err := b.count(key, "key", err); err != nil {
				return err
			}
		case kind == "string":
			texts = append(texts, key)
		case kind == "hash":
			hashes = append(hashes, key)
		case kind == "none":
			b.report.Vanished++
		default:
			b.report.Left[kind[:min(len(kind), 40)]]++
		}
	}
	if err := b.copyStrings(ctx, texts); err != nil {
		return err
	}
	for some := range slices.Chunk(hashes, batchHashes) {
		if err := b.copyHashes(ctx, some); err != nil {
			return err
		}
	}
	return nil
}

// forEach returns, key by key, each of the named commands.
func forEach(keys []string, names ...string) (commands [][]string) {
	for _, key := range keys {
		for _, name := range names {
			commands = append(commands, []string{name, key})
		}
	}
	return commands
}

// check says what a reply about a key means, unless it is of the wanted type.
func (b *batch) check(reply resp.Value, want resp.Type, name string) error {
	switch {
	case reply.Type == resp.Null:
		return errVanished
	case says(reply, "WRONGTYPE"):
		return errChanged
	case says(reply, "NOPERM") && says(reply, "to access"):
		return errForbidden
	}
	return b.server.expect(reply, want, name)
}

// lifeLeft returns the milliseconds that a key has to live now, or 0 for ever.
func (b *batch) lifeLeft(pttl resp.Value, asked time.Time) (int64, error) {
	if err := b.check(pttl, resp.Integer, "PTTL"); err != nil || pttl.Int == -1 {
		return 0, err
	}
	if left := pttl.Int - time.Since(asked).Milliseconds(); left > 0 {
		return min(left, maxLife), nil
	}
	return 0, errVanished
}

// count records how a key's copy ended, and returns the error if it ends the import.
func (b *batch) count(key, kind string, err error) error {
	var refusal *client.ServerError
	if errors.As(err, &refusal) && strings.Contains(refusal.Message, "longer than the limit") {
		err = errTooLarge
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case err == nil && kind == "string":
		b.report.Strings++
	case err == nil:
		b.report.Hashes++
	case errors.Is(err, errVanished):
		b.report.Vanished++
	case errors.Is(err, errChanged) && !b.last:
		b.again = append(b.again, key)
	case slices.Contains([]error{errChanged, errTooLarge, errForbidden, errFieldExpiry}, err):
		b.report.Left[fmt.Sprintf("%s (%v)", kind, err)]++
	default:
		return fmt.Errorf("copying %.80q: %w", key, err)
	}
	return nil
}
