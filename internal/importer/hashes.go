package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// hash is one on its way. A small one is replaced at one instant. A large one
// grows piece by piece, and gets its lifetime with the last.
type hash struct {
	key, cursor string
	// piece holds fields and values in turn.
	piece []string
	pttl  resp.Value
	// begun says that the target's key has been replaced.
	begun bool
	err   error
}

// copyHashes moves a piece of each hash in every round, until all have ended.
func (b *batch) copyHashes(ctx context.Context, keys []string) (failure error) {
	var hashes []*hash
	for _, key := range keys {
		hashes = append(hashes, &hash{key: key, cursor: "0"})
	}
	for len(hashes) > 0 {
		asked := time.Now()
		if failure == nil {
			failure = b.readPieces(hashes)
		}
		var writing sync.WaitGroup
		for _, h := range hashes {
			h.err = cmp.Or(failure, h.err)
			writing.Go(func() { b.writePiece(ctx, h, asked) })
		}
		writing.Wait()
		hashes = slices.DeleteFunc(hashes, func(h *hash) bool {
			ended := h.err != nil || h.cursor == "0"
			if ended {
				failure = cmp.Or(failure, b.count(h.key, "hash", h.err))
			}
			return ended
		})
	}
	return failure
}

func (b *batch) readPieces(hashes []*hash) error {
	var commands [][]string
	for _, h := range hashes {
		commands = append(commands, []string{"HSCAN", h.key, h.cursor, "COUNT", pieceFields}, []string{"PTTL", h.key})
	}
	replies, err := b.server.exchange(commands...)
	if err != nil {
		return err
	}
	for i, h := range hashes {
		h.piece, h.pttl = nil, replies[2*i+1]
		if h.err = b.check(replies[2*i], resp.Array, "HSCAN"); h.err == nil {
			h.cursor, h.piece, h.err = b.server.page(replies[2*i], "HSCAN")
		}
	}
	for _, h := range hashes {
		if slices.ContainsFunc(h.piece, func(word string) bool { return len(word) > maxValue }) {
			h.piece, h.err = nil, errTooLarge
		}
	}
	return b.checkFieldLives(hashes)
}

// checkFieldLives turns down hashes whose fields would otherwise live for ever.
// A server too old for that does not know HPTTL, and a managed one may not allow it.
func (b *batch) checkFieldLives(hashes []*hash) error {
	if b.server.noFieldLives {
		return nil
	}
	hashes = slices.DeleteFunc(slices.Clone(hashes), func(h *hash) bool { return len(h.piece) == 0 })
	var commands [][]string
	for _, h := range hashes {
		command := []string{"HPTTL", h.key, "FIELDS", strconv.Itoa(len(h.piece) / 2)}
		for pair := range slices.Chunk(h.piece, 2) {
			command = append(command, pair[0])
		}
		commands = append(commands, command)
	}
	replies, err := b.server.exchange(commands...)
	for i, reply := range replies {
		if codeOf(reply) == "ERR" {
			if b.server.noFieldLives = true; !says(reply, "unknown command") {
				b.report.Unseen = append(b.report.Unseen, "the lifetimes of hash fields, since the source refuses HPTTL")
			}
			break
		}
		hashes[i].err = b.check(reply, resp.Array, "HPTTL")
		if slices.ContainsFunc(reply.Elems, func(life resp.Value) bool { return life.Int >= 0 }) {
			hashes[i].err = errFieldExpiry
		}
	}
	return err
}

func (b *batch) writePiece(ctx context.Context, h *hash, asked time.Time) {
	if h.err == nil {
		h.err = b.storePiece(ctx, h, asked)
	}
	if h.err == nil || !h.begun {
		return
	}
	// A part of a hash must not pass for the whole, even after an interrupt.
	if _, err := b.Target.Delete(context.WithoutCancel(ctx), h.key); err != nil {
		h.err = fmt.Errorf("a part of the hash was left behind: %w", err)
	}
}

func (b *batch) storePiece(ctx context.Context, h *hash, asked time.Time) error {
	for rest := h.piece; ; {
		life, err := b.lifeLeft(h.pttl, asked)
		if err != nil {
			return err
		}
		var commands []client.Command
		if len(rest) > 0 {
			if !h.begun {
				commands = append(commands, client.Command{"DEL", h.key})
			}
			var set client.Command
			set, rest = cutFields(h.key, rest)
			commands = append(commands, set)
		}
		if len(rest) == 0 && h.cursor == "0" {
			if !h.begun && commands == nil {
				return errVanished
			}
			if life > 0 {
				commands = append(commands, client.Command{"PEXPIRE", h.key, life})
			}
		}
		if err := b.apply(ctx, h, commands); err != nil || len(rest) == 0 {
			return err
		}
	}
}

// cutFields returns an HSET of the first fields, and the others.
func cutFields(key string, fields []string) (set client.Command, rest []string) {
	set = client.Command{"HSET", key}
	for size := 0; len(fields) > 0; fields = fields[2:] {
		// A node counts the key once for each field.
		if size += len(key) + len(fields[0]) + len(fields[1]); size > batchBytes && len(set) > 2 {
			break
		}
		set = append(set, fields[0], fields[1])
	}
	return set, fields
}

func (b *batch) apply(ctx context.Context, h *hash, commands []client.Command) error {
	if len(commands) == 0 {
		return nil
	}
	replies, err := b.Target.Transaction(ctx, commands...).Array()
	h.begun = h.begun || err == nil || errors.Is(err, client.ErrOutcomeUnknown)
	for _, reply := range replies {
		err = cmp.Or(err, reply.Err())
	}
	return err
}
