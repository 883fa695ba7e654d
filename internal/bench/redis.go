package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
	"github.com/hashmask-kv/hashmask/internal/e2e/rig"
)

// keySize is the length of the keys that fill writes, as of redis-benchmark's.
const keySize = 16

// redisServer is a redis-server without persistence.
type redisServer struct {
	*rig.Process
	address string
	dir     string
}

func startRedis(ctx context.Context, prefix ...string) (*redisServer, error) {
	port, err := rig.FreePorts(1)
	if err != nil {
		return nil, err
	}
	s := &redisServer{address: rig.Loopback(port)}
	if s.dir, err = os.MkdirTemp("", "hashmask-bench"); err != nil {
		return nil, err
	}
	s.Process, err = rig.Start(slices.Concat(prefix, []string{
		"redis-server", "--bind", "127.0.0.1", "--port", strconv.Itoa(port), "--dir", s.dir, "--save", "", "--appendonly", "no",
		// Its fastest full sync on loopback: no file, no delay and no compression.
		"--repl-diskless-sync", "yes", "--repl-diskless-sync-delay", "0", "--repl-diskless-load", "on-empty-db", "--rdbcompression", "no",
	})...)
	if err != nil {
		return nil, errors.Join(err, os.Remove(s.dir))
	}
	starting, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	err = rig.Poll(starting, 10*time.Millisecond, func() error {
		_, err := ask(starting, s.address, "PING")
		return err
	})
	if err != nil {
		s.close()
		return nil, fmt.Errorf("%w\n%s", err, s.Output())
	}
	return s, nil
}

func (s *redisServer) close() {
	s.Kill()
	os.RemoveAll(s.dir)
}

// dial returns a connection that ends with ctx.
func dial(ctx context.Context, address string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err == nil {
		context.AfterFunc(ctx, func() { conn.Close() })
	}
	return conn, err
}

// ask runs one command, and returns the text of its reply.
func ask(ctx context.Context, address string, args ...string) (string, error) {
	conn, err := dial(ctx, address)
	if err != nil {
		return "", err
	}
	defer conn.Close()
	if _, err := conn.Write(resp.AppendCommand(nil, args...)); err != nil {
		return "", err
	}
	var input []byte
	for piece := make([]byte, 4096); ; {
		n, err := conn.Read(piece)
		if err != nil {
			return "", err
		}
		input = append(input, piece[:n]...)
		switch reply, used, err := resp.ParseValue(input); {
		case err != nil:
			return "", err
		case used == 0:
		case reply.Type == resp.Error:
			return "", fmt.Errorf("%s: %q", args[0], reply.Bytes)
		default:
			return string(reply.Bytes), nil
		}
	}
}

// fill stores random values under the keys that redis-benchmark draws from. The
// server has to own every slot.
func fill(ctx context.Context, address string, keys, valueSize int) error {
	const batch, ok = 256, "+OK\r\n"
	conn, err := dial(ctx, address)
	if err != nil {
		return err
	}
	defer conn.Close()
	random, value := rand.NewChaCha8([32]byte{}), make([]byte, valueSize)
	var requests []byte
	for first := 0; first < keys; first += batch {
		count := min(batch, keys-first)
		requests = requests[:0]
		for n := range count {
			_, _ = random.Read(value)
			requests = resp.AppendCommand(requests, []byte("SET"), fmt.Appendf(nil, "key:%012d", first+n), value)
		}
		if _, err := conn.Write(requests); err != nil {
			return err
		}
		replies := make([]byte, count*len(ok))
		if _, err := io.ReadFull(conn, replies); err != nil {
			return err
		}
		if other := strings.ReplaceAll(string(replies), ok, ""); other != "" {
			return fmt.Errorf("%s answered a SET with %.100q", address, other)
		}
	}
	return nil
}
