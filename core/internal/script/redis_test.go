package script

import (
	"bufio"
	"flag"
	"io"
	"net"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
	"github.com/hashmask-kv/hashmask/internal/dev/redistest"
)

var update = flag.Bool("update", false, "take the replies in testdata/vectors.txt from redis-server")

const vectorsFile = "testdata/vectors.txt"

// connection gives replies as their bytes.
type connection struct {
	t *testing.T
	net.Conn
	reader *bufio.Reader
}

func connect(t *testing.T, server *redistest.Server, version resp.Version, database string) *connection {
	conn, err := net.Dial("tcp", server.Address())
	require.NoError(t, err)
	t.Cleanup(func() { conn.Close() })
	c := &connection{t, conn, bufio.NewReader(conn)}
	c.do(words("HELLO", strconv.Itoa(int(version))))
	c.do(words("SELECT", database))
	return c
}

func (c *connection) do(args [][]byte) string {
	_, err := c.Write(resp.AppendCommand(nil, args...))
	require.NoError(c.t, err)
	return c.read()
}

func (c *connection) read() string {
	reply, err := c.reader.ReadString('\n')
	require.NoError(c.t, err)
	n, _ := strconv.Atoi(strings.TrimSpace(reply[1:]))
	switch reply[0] {
	case '$', '=':
		if n >= 0 {
			data := make([]byte, n+2)
			_, err := io.ReadFull(c.reader, data)
			require.NoError(c.t, err)
			reply += string(data)
		}
	case '%':
		n *= 2
		fallthrough
	case '*', '~':
		for range n {
			reply += c.read()
		}
	}
	return reply
}

func (c *connection) evaluate(source string, args ...string) string {
	return c.do(append(words("EVAL", source, "2", "k1", "k2"), words(args...)...))
}

// vector is a script, in which "␤" stands for a line's end, and Redis's replies in RESP2 and RESP3.
type vector struct {
	source  string
	replies []string
}

func readVectors(t testing.TB) (all []vector) {
	data, err := os.ReadFile(vectorsFile)
	require.NoError(t, err)
	for line := range strings.Lines(string(data)) {
		quoted, isReply := strings.CutPrefix(strings.TrimSuffix(line, "\n"), "\t")
		if !isReply {
			all = append(all, vector{source: strings.ReplaceAll(quoted, "␤", "\n")})
			continue
		}
		reply, err := strconv.Unquote(quoted)
		require.NoError(t, err)
		all[len(all)-1].replies = append(all[len(all)-1].replies, reply)
	}
	return all
}

func (v vector) check(t *testing.T, evaluate func(version resp.Version) string) {
	assert.Equal(t, v.replies[0], evaluate(resp.RESP2), v.source)
	assert.Equal(t, v.replies[len(v.replies)-1], evaluate(resp.RESP3), "in RESP3: %s", v.source)
}

func TestVectorsAreWhatRedisSays(t *testing.T) {
	server := redistest.Start(t, redis.Options{}, "")
	clients := map[resp.Version]*connection{2: connect(t, server, 2, "0"), 3: connect(t, server, 3, "0")}
	var file strings.Builder
	for _, v := range readVectors(t) {
		ask := func(version resp.Version) string { return clients[version].evaluate(v.source, "a", "10") }
		if !*update {
			v.check(t, ask)
			continue
		}
		file.WriteString(strings.ReplaceAll(v.source, "\n", "␤") + "\n\t" + strconv.Quote(ask(2)) + "\n")
		if ask(3) != ask(2) {
			file.WriteString("\t" + strconv.Quote(ask(3)) + "\n")
		}
	}
	if *update {
		require.NoError(t, os.WriteFile(vectorsFile, []byte(file.String()), 0o644))
	}
}

// One engine runs them all, so each also shows that the ones before it left nothing.
func TestVectors(t *testing.T) {
	var e Engine
	for _, v := range readVectors(t) {
		v.check(t, func(version resp.Version) string { return evaluate(&e, &testHost{}, version, v.source, "a", "10") })
	}
}

func TestCommandsAsInRedis(t *testing.T) {
	server := redistest.Start(t, redis.Options{}, "")
	behind := map[resp.Version]*connection{2: connect(t, server, 2, "1"), 3: connect(t, server, 3, "1")}
	host := &testHost{call: func(dst []byte, args [][]byte, version resp.Version) []byte {
		return append(dst, behind[version].do(args)...)
	}}
	var e Engine
	for _, version := range []resp.Version{2, 3} {
		client := connect(t, server, version, "0")
		for _, start := range []string{"", "redis.setresp(3) "} {
			client.do(words("FLUSHALL"))
			for _, source := range []string{
				`return redis.call('set', KEYS[1], ARGV[1])`,
				`return {redis.call('get', KEYS[1]), tostring(redis.call('get', 'none')), redis.call('type', KEYS[1])}`,
				`return redis.call('get', 'none')`,
				`return redis.call('mget', 'none', KEYS[1], 'none')`,
				`return redis.call('incr', KEYS[1])`,
				"\n\nredis.call('lpush', KEYS[1], 1)",
				`return redis.pcall('lpush', KEYS[1], 1)`,
				`return cjson.encode{redis.pcall('lpush', KEYS[1], 1), pcall(redis.call, 'incr', KEYS[1])}`,
				`return {xpcall(function() redis.call('incr', KEYS[1]) end, function(e) return type(e) end)}`,
				`redis.call('hset', 'h', 'a', 1, 'b', 2.5, 'c', '') return redis.call('hgetall', 'h')`,
				`return cjson.encode(redis.call('hgetall', 'h'))`,
				`redis.call('sadd', 's', 1, 2, 3) return redis.call('smembers', 's')`,
				`redis.call('zadd', 'z', 0.1, 'a', 1/0, 'b') return redis.call('zrange', 'z', 0, -1, 'withscores')`,
				`return {redis.call('zscore', 'z', 'a'), type(redis.call('zscore', 'z', 'b'))}`,
				`return {redis.call('lpop', 'none', 2), redis.call('lrange', 'none', 0, -1)}`,
				`local all = {} for i, x in ipairs{0.1, 1e15, 1e17, 1e18, 2^53, -1.5e-7, 1700000000123 * 4096} do all[i] = redis.call('echo', x) end return all`,
				`return redis.call('incrby', 'n', '9007199254740993')`,
				`local t = {} for i = 1, 7000 do t[i] = i end redis.call('rpush', 'l', unpack(t)) return #redis.call('lrange', 'l', 0, -1)`,
			} {
				assert.Equal(t, client.evaluate(start+source, "v"), evaluate(&e, host, version, start+source, "v"), start+source)
			}
		}
	}
}
