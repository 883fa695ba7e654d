package importer

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Report counts keys. SCAN may give a key twice while the source shrinks, and
// then it is counted twice.
type Report struct {
	Strings, Hashes int
	// Vanished keys were listed, but expired or were deleted before they were copied.
	Vanished int
	// Left counts the keys that could not be taken, by type and, for a string or
	// a hash, with the reason.
	Left map[string]int
}

// Import is one copy. Keys of the same name in Target are replaced.
type Import struct {
	Source Source
	Target *client.Client
	// Timeout is how long the source may stay silent.
	Timeout time.Duration
	// Progress is told the share that is done, from 0 to 1.
	Progress func(float64)

	seen, total int64
	mu          sync.Mutex
	report      Report
}

// Run copies the keys. The report is good after an error too.
func (im *Import) Run(ctx context.Context) (Report, error) {
	im.report = Report{Left: map[string]int{}}
	err := im.run(ctx)
	if ctx.Err() != nil && err != nil {
		err = context.Cause(ctx)
	}
	return im.report, err
}

func (im *Import) run(ctx context.Context) error {
	before, err := im.shards(ctx)
	if err != nil {
		return err
	}
	addresses := primariesOf(before)
	if err := im.survey(ctx, addresses); err != nil {
		return err
	}
	for _, address := range addresses {
		if err := im.copyServer(ctx, address); err != nil {
			return err
		}
	}
	after, err := im.shards(ctx)
	if err == nil && !slices.Equal(before, after) {
		return errResharded
	}
	return err
}

// shards has a connection of its own, since a source may close one that is idle.
func (im *Import) shards(ctx context.Context) ([]shard, error) {
	seed, err := im.Source.open(ctx, im.Source.Address, im.Timeout)
	if err != nil {
		return nil, err
	}
	defer seed.close()
	return seed.shards()
}

// survey reaches every server before any key is copied.
func (im *Import) survey(ctx context.Context, addresses []string) error {
	var servers []*conn
	for _, address := range addresses {
		server, err := im.Source.open(ctx, address, im.Timeout)
		if err != nil {
			return err
		}
		defer server.close()
		// A user who may not count the keys only gets a poorer bar.
		size, _ := server.ask(resp.Integer, "DBSIZE")
		servers, im.total = append(servers, server), im.total+size.Int
	}
	return refuseItself(ctx, servers, im.Target)
}

func (im *Import) copyServer(ctx context.Context, address string) error {
	server, err := im.Source.open(ctx, address, im.Timeout)
	if err != nil {
		return err
	}
	defer server.close()
	for cursor := "0"; ; {
		reply, err := server.ask(resp.Array, "SCAN", cursor, "COUNT", scanCount)
		if err != nil {
			return err
		}
		var keys []string
		if cursor, keys, err = server.page(reply, "SCAN"); err != nil {
			return err
		}
		if err := im.copyKeys(ctx, server, keys); err != nil {
			return err
		}
		if im.seen += int64(len(keys)); im.Progress != nil {
			im.Progress(float64(im.seen) / float64(max(im.total, im.seen, 1)))
		}
		if cursor == "0" {
			return nil
		}
	}
}

// page reads the reply to a SCAN or an HSCAN.
func (c *conn) page(reply resp.Value, name string) (cursor string, words []string, err error) {
	if err := c.expect(reply, resp.Array, name); err != nil {
		return "", nil, err
	}
	if len(reply.Elems) != 2 || len(reply.Elems[0].Bytes) == 0 || reply.Elems[1].Type != resp.Array || name == "HSCAN" && len(reply.Elems[1].Elems)%2 != 0 {
		return "", nil, fmt.Errorf("the source at %q gave a reply of the wrong shape to %s", c.address, name)
	}
	for _, word := range reply.Elems[1].Elems {
		words = append(words, string(word.Bytes))
	}
	return string(reply.Elems[0].Bytes), words, nil
}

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
		return left, nil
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
