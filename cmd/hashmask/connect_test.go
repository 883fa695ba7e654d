package main

import (
	"encoding/json"
	"net"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

type commandRun struct {
	code           int
	stdout, stderr string
}

// runAgainst runs a command that connects, as main would.
func runAgainst(t *testing.T, address, name string, args ...string) commandRun {
	var stdout, stderr strings.Builder
	root := newRootCommand()
	root.SetArgs(append([]string{name, "--addr", address}, args...))
	root.SetOut(&stdout)
	root.SetErr(&stderr)
	code := reportExit(&stderr, root.ExecuteContext(t.Context()))
	return commandRun{code, stdout.String(), stderr.String()}
}

func (r commandRun) requireFailure(t *testing.T, code int, message string) {
	t.Helper()
	require.Contains(t, r.stderr, message)
	require.Equal(t, code, r.code, r.stderr)
}

func (r commandRun) requireSuccess(t *testing.T, output string) {
	t.Helper()
	require.Zero(t, r.code, r.stderr)
	require.Contains(t, r.stdout, output)
}

func vacantAddress(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()
	return listener.Addr().String()
}

// adminScript answers an admin request, or returns nil to drop the connection.
type adminScript func(admin.Request) *admin.Reply

// startScriptedNode serves admin requests, one at a time, and returns its address.
func startScriptedNode(t *testing.T, script adminScript) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { listener.Close() })
	var mu sync.Mutex
	inTurn := func(r admin.Request) *admin.Reply {
		mu.Lock()
		defer mu.Unlock()
		return script(r)
	}
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go serveAdminScript(t, conn, inTurn)
		}
	}()
	return listener.Addr().String()
}

func serveAdminScript(t *testing.T, conn net.Conn, script adminScript) {
	defer conn.Close()
	var in []byte
	buf := make([]byte, 4096)
	for n, err := conn.Read(buf); err == nil; n, err = conn.Read(buf) {
		in = append(in, buf[:n]...)
		for f, size, _ := opencluster.Decode(in, 1<<20); size > 0; f, size, _ = opencluster.Decode(in, 1<<20) {
			in = in[size:]
			answer := f.Reply(opencluster.Ack)
			if f.Command == opencluster.Admin {
				var request admin.Request
				assert.NoError(t, json.Unmarshal(f.Payload, &request))
				reply := script(request)
				if reply == nil {
					return
				}
				answer.Command = opencluster.AdminResult
				answer.Payload, _ = json.Marshal(reply)
			}
			_, _ = conn.Write(answer.Append(nil))
		}
	}
}

func TestCommandsSayWhatToDoWhenNothingListens(t *testing.T) {
	address := vacantAddress(t)
	for line, code := range map[string]int{
		"get k": 2, "set k v": 2, "del k": 2, "locate k": 2, "leave n": 2, "split": 2, "recover": 2, "status": 1,
	} {
		words := strings.Fields(line + " --timeout 1h")
		runAgainst(t, address, words[0], words[1:]...).requireFailure(t, code, address+` cannot be reached; start a cluster with "hashmask dev"`)
	}
}

func TestCommandsNameBadArguments(t *testing.T) {
	address := vacantAddress(t)
	for line, message := range map[string]string{
		"get":                            "get takes KEY, but got 0",
		"set k two words":                "set takes KEY and VALUE, but got 3",
		"split 2":                        "split takes no arguments",
		"get k --timeout 0s":             "--timeout is 0s",
		"get k --addr ,":                 "--addr: give the address of at least one node",
		"status --wait 1h --addr nohost": `--addr: the address "nohost" must be host:port`,
		"status --nodes 0":               "--nodes is 0",
		"status --wait -1s":              "--wait is -1s",
		"leave n --wait -1s":             "--wait is -1s",
	} {
		words := strings.Fields(line)
		runAgainst(t, address, words[0], words[1:]...).requireFailure(t, 2, message)
	}
}

func TestPrintableLeavesNothingForATerminalToActOn(t *testing.T) {
	require.Equal(t, `é "q" \x1b[2J\t\n\u009b\u202e\xff`, printable("é \"q\" \x1b[2J\t\n\u009b\u202e\xff"))
	require.Equal(t, "a\n\\r", escapeControls("a\n\r", "\n"))
}
