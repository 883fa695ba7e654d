package workload

import (
	"net"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
	"github.com/hashmask-kv/hashmask/internal/dev/redistest"
	lin "github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

// redisSpeaker takes each call to a real server, and waits for its reply.
type redisSpeaker struct {
	speaker
	t    *testing.T
	conn net.Conn
}

func (s redisSpeaker) send(_ drive.Time, c *call) {
	w, replies := c.client.workload, 1
	if c.queued() > 0 {
		replies += 1 + c.queued()
	}
	if c.wait != nil {
		c.wait.timeout = 2 * time.Millisecond
	}
	_, err := s.conn.Write(c.appendCommand(nil))
	require.NoError(s.t, err)
	var reply resp.Value
	for in, buffer := []byte(nil), make([]byte, 64<<10); replies > 0; {
		var n int
		reply, n, err = resp.ParseValue(in)
		if require.NoError(s.t, err); n > 0 {
			in, replies = in[n:], replies-1
			continue
		}
		n, err = s.conn.Read(buffer)
		require.NoError(s.t, err)
		in = append(in, buffer[:n]...)
	}
	w.world.Step(w.world.Now() + time.Second)
	if reply = c.unwrap(reply); reply.Type == resp.Error {
		w.answeredWithError(c, string(reply.Bytes))
	} else {
		require.True(s.t, c.take(reply), "%v was answered with %.200v", c, reply)
		w.finish(c, lin.OK, "")
	}
	w.world.Step(w.world.Now() + time.Second)
}

type strictObserver struct {
	Observer
	t *testing.T
}

func (o strictObserver) BadReply(message string) { o.t.Fatal(message) }

// The commands, the scripts, the reading of their replies and the models are all held to another implementation.
func TestRedisPassesTheWorkloadOfCollections(t *testing.T) {
	server := redistest.Start(t, redis.Options{}, "--hz 500")
	conn, err := net.Dial("tcp", server.Address())
	require.NoError(t, err)
	defer conn.Close()

	kinds := map[lin.Kind]bool{}
	for seed, size := range []int{0, 300} {
		settings := scenario.Defaults()
		settings.Seed, settings.Collections, settings.ElementSize, settings.Waiters = uint64(seed), 2*scenario.Strings-1, size, 1
		settings.Scripts = 30
		w := New(world.New(settings.Seed, world.Network{}), &settings, "", strictObserver{t: t})
		c := w.Clients[0]
		c.speaker = redisSpeaker{t: t, conn: conn}
		for _, k := range w.keys {
			for i := 0; i < 400 && k.class == collected && !k.isInbox(); i++ {
				// The server's clock is not the world's.
				k.collection.mortal = false
				c.useCollection(k)
			}
		}
		history := w.History()
		report, err := lin.Check(history, lin.Options{})
		require.NoError(t, err)
		require.Equal(t, lin.Linearizable, report.Verdict, report.Explanation)
		for _, op := range history {
			kinds[op.Kind] = true
		}
	}
	for kind := lin.Push; kind <= lin.Copy; kind++ {
		require.True(t, kinds[kind], "no call was a %v", kind)
	}
}
