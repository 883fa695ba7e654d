package main

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

const (
	// Keys are redis-benchmark's: this prefix and 12 digits.
	keyPrefix = "key:"
	keySize   = 16
	// batchSize is how many commands sendAll sends before it reads their replies.
	batchSize = 256
)

// splitAddress is for the addresses that rig makes.
func splitAddress(address string) (host string, port int) {
	parsed := netip.MustParseAddrPort(address)
	return parsed.Addr().String(), int(parsed.Port())
}

// keyCommand is a command for each of many keys, and the reply that each has to get.
type keyCommand struct {
	add   func(requests, key []byte) []byte
	reply string
}

// setRandom stores random values, of the sizes that size draws.
func setRandom(size func() int) keyCommand {
	random, value, name := rand.NewChaCha8([32]byte{}), []byte(nil), []byte("SET")
	return keyCommand{reply: "+OK\r\n", add: func(requests, key []byte) []byte {
		value = append(value[:0], make([]byte, size())...)
		_, _ = random.Read(value)
		return resp.AppendCommand(requests, name, key, value)
	}}
}

func setSized(size int) keyCommand { return setRandom(func() int { return size }) }

// onExisting is a command such as DEL, which answers 1 for a key that exists.
func onExisting(name string, args ...string) keyCommand {
	return keyCommand{reply: ":1\r\n", add: func(requests, key []byte) []byte {
		return resp.AppendCommand(requests, append([]string{name, string(key)}, args...)...)
	}}
}

// sendAll sends the command for the first keys under a prefix, all of which the server
// has to own. It returns the longest that a batch waited for its replies.
func (c keyCommand) sendAll(ctx context.Context, address, prefix string, keys int) (longest time.Duration, err error) {
	conn, err := rig.Dial(ctx, address)
	if err != nil {
		return 0, err
	}
	defer conn.Close()
	var requests []byte
	key, replies := []byte(prefix+"000000000000"), bytes.Repeat([]byte(c.reply), batchSize)
	piece := make([]byte, len(replies))
	for left := keys; left > 0; left -= batchSize {
		count := min(batchSize, left)
		requests = requests[:0]
		for range count {
			requests = c.add(requests, key)
			nextKey(key)
		}
		sent := time.Now()
		if _, err := conn.Write(requests); err != nil {
			return 0, err
		}
		if err := expectBytes(conn, replies[:count*len(c.reply)], piece); err != nil {
			return 0, fmt.Errorf("%s: %w", address, err)
		}
		longest = max(longest, time.Since(sent))
	}
	return longest, nil
}

// nextKey counts in place, so that sendAll makes no garbage whose collection would pass for a pause.
func nextKey(key []byte) {
	i := len(key) - 1
	for ; key[i] == '9'; i-- {
		key[i] = '0'
	}
	key[i]++
}

// sendAll is for a side of one server.
func (s *side) sendAll(ctx context.Context, c keyCommand, keys int) error {
	_, err := c.sendAll(ctx, s.primaries[0], keyPrefix, keys)
	return err
}
