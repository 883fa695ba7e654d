package importer

import (
	"cmp"
	"context"
	"time"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// copyStrings asks for the lengths first, so that neither side holds many large values at once.
func (b *batch) copyStrings(ctx context.Context, keys []string) error {
	lengths, err := b.server.exchange(forEach(keys, "STRLEN")...)
	if err != nil {
		return err
	}
	var group []string
	var size int64
	for i, key := range keys {
		length := lengths[i].Int
		if length > maxValue {
			_ = b.count(key, "string", errTooLarge)
			continue
		}
		if size+length > batchBytes {
			if err := b.copyGroup(ctx, group); err != nil {
				return err
			}
			group, size = nil, 0
		}
		group, size = append(group, key), size+length
	}
	return b.copyGroup(ctx, group)
}

func (b *batch) copyGroup(ctx context.Context, keys []string) error {
	asked := time.Now()
	replies, err := b.server.exchange(forEach(keys, "GET", "PTTL")...)
	if err != nil {
		return err
	}
	var sets []client.Command
	var names []string
	for i, key := range keys {
		value := replies[2*i]
		life, err := b.lifeLeft(replies[2*i+1], asked)
		if err = cmp.Or(b.check(value, resp.BulkString, "GET"), err); err != nil {
			if err := b.count(key, "string", err); err != nil {
				return err
			}
			continue
		}
		set := client.Command{"SET", key, value.Bytes}
		if life > 0 {
			set = append(set, "PX", life)
		}
		sets, names = append(sets, set), append(names, key)
	}
	for i, reply := range b.Target.Pipeline(ctx, sets...) {
		err = cmp.Or(err, b.count(names[i], "string", reply.Err()))
	}
	return err
}
