package core_test

import (
	"net"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
	"github.com/hashmask-kv/hashmask/internal/dev/redistest"
	"github.com/hashmask-kv/hashmask/internal/dev/testenv"
)

// oracle is a redis-server of the test's own.
type oracle struct {
	t       *testing.T
	address string
	conn    net.Conn
}

func startOracle(t *testing.T) *oracle {
	o := startRedis(t, "--cluster-enabled", "yes")
	require.Equal(t, "+OK\r\n", o.ask("cluster addslotsrange 0 16383\n"))
	require.Eventually(t, func() bool { return strings.Contains(o.ask("cluster info\n"), "state:ok") }, 20*time.Second, 50*time.Millisecond)
	return o
}

func startRedis(t *testing.T, options ...string) *oracle {
	t.Parallel()
	version, err := exec.Command(testenv.Program(t, "redis-server"), "--version").Output()
	require.NoError(t, err)
	if !strings.Contains(string(version), "v=7.0.") {
		testenv.Missing(t, "redis-server in version 7.0")
	}
	// A hash that Redis keeps compact is scanned in one call, as a small one is here.
	server := redistest.Start(t, redis.Options{}, "--proto-max-bulk-len 64mb --hash-max-listpack-value 1mb "+strings.Join(options, " "))
	o := &oracle{t: t, address: server.Address()}
	require.Eventually(t, o.dial, 20*time.Second, 10*time.Millisecond)
	t.Cleanup(func() { o.conn.Close() })
	return o
}

func (o *oracle) dial() bool {
	conn, err := net.Dial("tcp", o.address)
	o.conn = conn
	return err == nil
}

// ask returns the one reply to a request, and dials again if that closes the connection.
func (o *oracle) ask(wire string) string {
	require.NoError(o.t, o.conn.SetDeadline(time.Now().Add(20*time.Second)))
	_, err := o.conn.Write([]byte(wire))
	require.NoError(o.t, err)
	var data []byte
	for buf, whole := make([]byte, 4096), 0; whole == 0; {
		n, err := o.conn.Read(buf)
		require.NoError(o.t, err, "%q", wire)
		data = append(data, buf[:n]...)
		_, whole, err = resp.ParseValue(data)
		require.NoError(o.t, err, "%q", wire)
	}
	if strings.HasPrefix(string(data), "-ERR Protocol error") {
		o.conn.Close()
		require.True(o.t, o.dial())
	}
	return string(data)
}

// another returns a second connection to the same server.
func (o *oracle) another() *oracle {
	second := &oracle{t: o.t, address: o.address}
	require.True(o.t, second.dial())
	o.t.Cleanup(func() { second.conn.Close() })
	return second
}

func parsed(t *testing.T, reply string) resp.Value {
	v, n, err := resp.ParseValue([]byte(reply))
	require.NoError(t, err)
	require.Len(t, reply, n, "not one whole reply: %q", reply)
	return v
}

func TestOddRequestsMatchRedis(t *testing.T) {
	o, l := startOracle(t), startLoneNode(t)
	for _, wire := range []string{
		"*x\r\n", "*3000000000\r\n", "*1\r\n+a\r\n", "*1\r\n\r\n", "*1\r\n$-5\r\n", "*1\r\n$04\r\n", "*1\r\n$999999999999\r\n",
		"*0\r\n*-3\r\n\r\nping\n", "echo \"a\r\n", "echo 'a'b\r\n", `echo "\x41\x4g\n\q"` + "\r\n", `echo a'b\'\n c'` + "\r\n", "echo \va\fb\r\n",
		"*1\r\n$0\r\n\r\n", "*3\r\n$4\r\na\r\nb\r\n$3\r\nc\x00d\r\n$1\r\n\n\r\n", strings.Repeat("x", 200) + strings.Repeat(" yyyyyyyyyy", 30) + "\n",
		"cluster\n", "cluster nope\n", "cluster slots x\n", "cluster keyslot\n", "config\n", "config get\n", "CONFIG Nope\n",
		"config get save\n", "config get appendonly\n", "command count x\n", "command info nope\n",
		"setrange k 67108864 x\n", "setrange k 9223372036854775807 x\n", "setrange k 5000 x\n", "lcs k k\n",
	} {
		assert.Equal(t, o.ask(wire), l.ask(l.node.Accept(l.now), wire), "%q", wire)
	}
}

// withoutNotes drops the prose from key specifications.
func withoutNotes(specs resp.Value) resp.Value {
	for i := range specs.Elems {
		if spec := &specs.Elems[i]; string(spec.Elems[0].Bytes) == "notes" {
			spec.Elems = spec.Elems[2:]
		}
	}
	return specs
}

func TestCommandTableMatchesRedis(t *testing.T) {
	o, l := startOracle(t), startLoneNode(t)
	conn := l.node.Accept(l.now)
	for _, hello := range []string{"hello 2\n", "hello 3\n"} {
		o.ask(hello)
		l.ask(conn, hello)
		for _, listed := range parsed(t, l.ask(conn, "command list\n")).Elems {
			name := string(listed.Bytes)
			if name == "client|setinfo" || isBeyondOracle(name) {
				continue // It came after Redis 7.0.
			}
			request := "command info " + name + "\n"
			theirs, ours := parsed(t, o.ask(request)).Elems[0].Elems, parsed(t, l.ask(conn, request)).Elems[0].Elems
			assert.Equal(t, theirs[:2], ours[:2], "name and arity")
			assert.Subset(t, theirs[2].Elems, ours[2].Elems, "flags of %s", name)
			assert.Equal(t, theirs[3:6], ours[3:6], "keys of %s", name)
			assert.Equal(t, theirs[7], ours[7], "tips of %s", name)
			assert.Equal(t, withoutNotes(theirs[8]), ours[8], "key specifications of %s", name)
			if ours[3].Int > 0 {
				assert.Equal(t, theirs[6], ours[6], "categories of %s", name)
			}
			for i := range theirs {
				assert.Equal(t, theirs[i].Type, ours[i].Type, "element %d of %s", i, name)
			}
		}
		for _, request := range []string{"hello\n", "cluster slots\n", "cluster shards\n", "cluster nodes\n", "client info\n", "info\n", "time\n"} {
			assert.Equal(t, shapeOf(parsed(t, o.ask(request))), shapeOf(parsed(t, l.ask(conn, request))), request)
		}
	}
}

// shapeOf keeps a value's types, and the keys of its maps.
func shapeOf(v resp.Value) string {
	shape := string(v.Type) + "("
	for i, elem := range v.Elems {
		if shape += shapeOf(elem); v.Type == resp.Map && i%2 == 0 {
			shape += string(elem.Bytes)
		}
	}
	return shape + ")"
}
