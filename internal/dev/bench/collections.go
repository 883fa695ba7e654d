package main

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

const (
	// collectionKey is the key of a row that has one collection. Its tag is hotTag.
	collectionKey = hotTag + "c"
	// elementsPerCommand is how many are added at once, where the adding is not timed.
	elementsPerCommand = 100
)

func collectionsPart() part {
	rows := slices.Concat(collectionRates(), collectionSizes(), collectionWaits(), coldCollections())
	return part{name: "collections", needs: redisTools, once: 15 * time.Minute}.withRows(rows)
}

// kind is a type of collection.
type kind struct {
	name, noun, plural string
	// adds and counts are the commands that add elements and that count them.
	adds, counts string
}

var (
	list      = kind{"list", "list", "lists", "RPUSH", "LLEN"}
	set       = kind{"set", "set", "sets", "SADD", "SCARD"}
	hash      = kind{"hash", "hash", "hashes", "HSET", "HLEN"}
	sortedSet = kind{"sorted", "sorted set", "sorted sets", "ZADD", "ZCARD"}
	stream    = kind{"stream", "stream", "streams", "XADD", "XLEN"}
)

// elements gives the nth element. A hash keeps both of its parts, the sets the name, and the others the value.
type elements func(n int) (name, value string)

func streamID(n int) string { return strconv.Itoa(n+1) + "-0" }

// add adds the elements from one number up to another, to a collection that has those before.
func (k kind) add(d *dialogue, key string, from, to int, element elements) {
	args, reply := []string{k.adds, key}, to-from
	for n := from; n < to; n++ {
		switch name, value := element(n); k {
		case list:
			args, reply = append(args, value), to
		case set:
			args = append(args, name)
		case hash:
			args = append(args, name, value)
		case sortedSet:
			args = append(args, strconv.Itoa(n), name)
		case stream:
			d.say(k.adds, key, streamID(n), "f", value).expect(streamID(n))
		}
	}
	if k != stream {
		d.say(args...).expectInt(reply)
	}
}

// fill makes the collection under collectionKey, with group elements to a command.
func (k kind) fill(ctx context.Context, address string, size, group int, element elements) error {
	err := converse(ctx, address, (size+group-1)/group, max(1, batchSize/group), func(d *dialogue, i int) {
		k.add(d, collectionKey, i*group, min(size, (i+1)*group), element)
	})
	if err != nil {
		return err
	}
	return k.expectLength(ctx, address, size)
}

func (k kind) expectLength(ctx context.Context, address string, size int) error {
	length, err := rig.Ask(ctx, address, k.counts, collectionKey)
	if err == nil && length.Int != int64(size) {
		err = fmt.Errorf("the %s has %d elements and not %d", k.noun, length.Int, size)
	}
	return err
}

// dialogue is some requests, and the replies that they have to get.
type dialogue struct{ requests, replies []byte }

func (d *dialogue) say(args ...string) *dialogue {
	d.requests = resp.AppendCommand(d.requests, args...)
	return d
}

func (d *dialogue) expect(bulk string) { d.replies = resp.AppendBulk(d.replies, bulk) }
func (d *dialogue) expectInt(n int)    { d.replies = resp.AppendInt(d.replies, int64(n)) }

// converse has step add to a dialogue count times. It checks the replies after each depth of those.
func converse(ctx context.Context, address string, count, depth int, step func(d *dialogue, i int)) error {
	conn, err := rig.Dial(ctx, address)
	if err != nil {
		return err
	}
	defer conn.Close()
	d, piece := &dialogue{}, make([]byte, 64<<10)
	for i := range count {
		if step(d, i); (i+1)%depth != 0 && i+1 < count {
			continue
		}
		if _, err := conn.Write(d.requests); err != nil {
			return err
		}
		if err := expectBytes(conn, d.replies, piece); err != nil {
			return err
		}
		d.requests, d.replies = d.requests[:0], d.replies[:0]
	}
	return nil
}
