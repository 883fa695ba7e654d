package traffic

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"net"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

const (
	// firstKey is named as redis-benchmark's keys are.
	firstKey = "key:000000000000"
	// readSize lets one read take the replies to a pipeline.
	readSize = 16 << 10
)

// key is the number that ends a key's name.
type key uint32

// put writes the number over the zeros that end a name, or over a smaller number.
func (k key) put(name []byte) {
	for i := len(name) - 1; k > 0; i, k = i-1, k/10 {
		name[i] = '0' + byte(k%10)
	}
}

// command is a request for the first key, whose name ends at keyEnd, and the reply that any key has to get.
type command struct {
	request, reply []byte
	keyEnd         int
}

// commands gives every key the same value, so that GET has only one right reply.
func commands(valueSize int) (get, set command) {
	value := make([]byte, valueSize)
	_, _ = rand.NewChaCha8([32]byte{}).Read(value)
	build := func(reply []byte, args ...string) command {
		request := resp.AppendCommand(nil, args...)
		return command{request, reply, bytes.Index(request, []byte(firstKey)) + len(firstKey)}
	}
	return build(resp.AppendBulk(nil, value), "GET", firstKey), build(resp.AppendSimple(nil, "OK"), "SET", firstKey, string(value))
}

// link is a connection. One goroutine may send while another expects.
type link struct {
	conn     net.Conn
	requests []byte
	replies  *bufio.Reader
}

// dial returns a link that ends with ctx.
func dial(ctx context.Context, server string) (*link, error) {
	conn, err := rig.Dial(ctx, server)
	if err != nil {
		return nil, err
	}
	return &link{conn: conn, replies: bufio.NewReaderSize(conn, readSize)}, nil
}

// send makes one write.
func (l *link) send(c command, keys ...key) error {
	l.requests = l.requests[:0]
	for _, k := range keys {
		keyEnd := len(l.requests) + c.keyEnd
		l.requests = append(l.requests, c.request...)
		k.put(l.requests[:keyEnd])
	}
	_, err := l.conn.Write(l.requests)
	return err
}

// expect never waits for the rest of a reply that has begun wrongly, since that may be a short one.
func (l *link) expect(c command, count int) error {
	for range count {
		for want := c.reply; len(want) > 0; {
			if _, err := l.replies.Peek(1); err != nil {
				return err
			}
			got, _ := l.replies.Peek(l.replies.Buffered())
			n := min(len(got), len(want))
			if !bytes.Equal(got[:n], want[:n]) {
				return fmt.Errorf("%v answered %.100q", l.conn.RemoteAddr(), got)
			}
			_, _ = l.replies.Discard(n)
			want = want[n:]
		}
	}
	return nil
}
