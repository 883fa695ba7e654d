package session_test

import (
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// startRedis returns a function that puts one request to a redis-server of the
// test's own, on a new connection if the last was closed.
func startRedis(t *testing.T) (ask func(wire string) string) {
	program, err := exec.LookPath("redis-server")
	if err != nil && os.Getenv("CI") != "true" {
		t.Skip("redis-server is not installed")
	}
	require.NoError(t, err)
	free, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	address := free.Addr().String()
	require.NoError(t, free.Close())
	server := exec.Command(program, "--bind", "127.0.0.1", "--port", address[len("127.0.0.1:"):], "--save", "", "--dir", t.TempDir())
	require.NoError(t, server.Start())
	t.Cleanup(func() {
		_ = server.Process.Kill()
		_ = server.Wait()
	})

	var conn net.Conn
	dial := func() bool {
		conn, err = net.Dial("tcp", address)
		return err == nil
	}
	require.Eventually(t, dial, 20*time.Second, 10*time.Millisecond)
	t.Cleanup(func() { conn.Close() })
	return func(wire string) string {
		answer := exchange(t, conn, wire)
		if strings.HasPrefix(answer, "-ERR Protocol error") {
			conn.Close()
			require.True(t, dial())
		}
		return answer
	}
}

func exchange(t *testing.T, conn net.Conn, wire string) string {
	require.NoError(t, conn.SetDeadline(time.Now().Add(20*time.Second)))
	_, err := conn.Write([]byte(wire))
	require.NoError(t, err)
	var data []byte
	for buf := make([]byte, 4096); ; {
		n, err := conn.Read(buf)
		require.NoError(t, err, "%q", wire)
		data = append(data, buf[:n]...)
		if _, n, _ := resp.ParseValue(data); n > 0 {
			return string(data)
		}
	}
}

func TestOddRequestsMatchRedis(t *testing.T) {
	ask, r := startRedis(t), newRig(t)
	for _, wire := range []string{
		"*x\r\n", "*3000000000\r\n", "*1\r\n+a\r\n", "*1\r\n\r\n", "*1\r\n$-5\r\n", "*1\r\n$04\r\n", "*1\r\n$999999999999\r\n",
		"*0\r\n*-3\r\n\r\nping\n", "echo \"a\r\n", "echo 'a'b\r\n", `echo "\x41\x4g\n\q"` + "\r\n", `echo a'b\'\n c'` + "\r\n", "echo \va\fb\r\n",
		"*1\r\n$0\r\n\r\n", "*3\r\n$4\r\na\r\nb\r\n$3\r\nc\x00d\r\n$1\r\n\n\r\n", strings.Repeat("x", 200) + strings.Repeat(" yyyyyyyyyy", 30) + "\n",
		"cluster\n", "cluster nope\n", "cluster slots x\n", "cluster keyslot\n", "config\n", "config get\n", "CONFIG Nope\n",
		"config get save\n", "config get appendonly\n", "command count x\n", "command info nope\n",
	} {
		c := r.connect()
		c.send(wire)
		assert.Equal(t, ask(wire), c.take(), "%q", wire)
	}
}

func TestCommandTableMatchesRedis(t *testing.T) {
	ask := startRedis(t)
	for _, ours := range newRig(t).connect().value("command").Elems {
		v, _, err := resp.ParseValue([]byte(ask("command info " + string(ours.Elems[0].Bytes) + "\n")))
		require.NoError(t, err)
		theirs := v.Elems[0].Elems
		assert.Equal(t, theirs[:2], ours.Elems[:2], "name and arity")
		assert.Subset(t, theirs[2].Elems, ours.Elems[2].Elems, "flags of %s", theirs[0].Bytes)
		assert.Equal(t, theirs[3:6], ours.Elems[3:6], "keys of %s", theirs[0].Bytes)
	}
}

func TestRandomCommandsMatchRedis(t *testing.T) {
	ask, c, random := startRedis(t), newRig(t).connect(), rand.New(rand.NewPCG(1, 2))
	pick := func(words string) string {
		all := strings.Split(words, " ")
		return all[random.IntN(len(all))]
	}
	const keys = "{t}a {t}b {t}c"
	// As a lifetime or as a moment, none of these ends while the test runs.
	const numbers = "0 -1 007 x 1.5  100000 9000000000000 9223372036854775807 -9223372036854775808 9223372036854775808"
	for range 5000 {
		args := []string{pick("set set SET Set get del exists incr decr incrby decrby ttl pttl ping echo nope"), pick(keys)}
		switch strings.ToLower(args[0]) {
		case "set":
			args = append(args, pick(numbers))
			for range random.IntN(4) {
				if random.IntN(2) == 0 {
					args = append(args, pick("nx XX get keepttl ex what"))
				} else {
					args = append(args, pick("ex PX exat pxat"), pick(numbers))
				}
			}
		case "incrby", "decrby":
			args = append(args, pick(numbers))
		}
		if odd := random.IntN(12); odd == 0 {
			args = args[:len(args)-1]
		} else if odd == 1 {
			args = append(args, pick(keys))
		}
		wire := string(resp.AppendCommand(nil, args...))
		c.send(wire)
		want, got := ask(wire), c.take()
		if strings.HasSuffix(args[0], "ttl") && want[1] != '-' && want[0] == ':' {
			require.Regexp(t, `^:\d+`, got, "the clocks differ, so only the sign is compared")
		} else {
			require.Equal(t, want, got, "%q", args)
		}
	}
}
