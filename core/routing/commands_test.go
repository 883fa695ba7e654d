package routing

import (
	"bytes"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func TestTheCommandTableIsTheServers(t *testing.T) {
	table, err := NewCommands()
	require.NoError(t, err)
	runner, caller := command.NewRunner(host.New(drive.Time{}), nil, nil), new(command.Client)
	list := bytes.Fields([]byte("command list"))
	lister, _, _ := runner.Prepare(caller, list)
	names, _, err := resp.ParseValue(runner.RunKeyless(nil, caller, lister, list))
	require.NoError(t, err)

	seen := map[*commandRow]bool{}
	for _, name := range names.Elems {
		args := bytes.Split(name.Bytes, []byte("|"))
		theirs, _, _ := runner.Prepare(caller, args)
		ours := table.lookup(args)
		if !assert.NotNil(t, ours, "add %s to builtInCommands", name.Bytes) {
			continue
		}
		seen[ours] = true
		if theirs.Is(command.Stateful) || theirs.Route == command.Quit || theirs.Name == "auth" {
			assert.Equal(t, ownConnection, ours.reach, theirs.Name)
			continue
		}
		want := commandRow{CommandInfo: CommandInfo{ours.Name, theirs.Keys.First, theirs.Keys.Last, max(theirs.Keys.Step, 1), !theirs.Is(command.Write)}}
		if theirs.Route == command.NodeWide {
			want.reach = oneNode
		}
		assert.Equal(t, want, *ours)
	}
	for name, row := range table.rows {
		assert.True(t, seen[row], "the server has no command %s", name)
	}
}

// payloadOf takes commands with semicolons between them.
func payloadOf(script string) []byte {
	payload := []byte{0, 0}
	for line := range strings.SplitSeq(script, ";") {
		payload = resp.AppendCommand(payload, strings.Fields(line)...)
	}
	return payload
}

func TestCommandsAreRoutedByTheirKeys(t *testing.T) {
	table, err := NewCommands(CommandInfo{Name: "My.Peek", FirstKey: 2, ReadOnly: true})
	require.NoError(t, err)
	for script, write := range map[string]bool{
		"GET k": false, "hSet k f v": true, "MY.PEEK now k": false, "MULTI;PING;GET k;EXEC": false, "MULTI;GET k;DEL k;EXEC": true,
	} {
		request, err := table.Route(payloadOf(script), "")
		require.NoError(t, err, script)
		assert.Equal(t, hashmask.Named([]byte("k")), request.Hash, script)
		assert.Equal(t, write, request.Write, script)
	}
	for script, problem := range map[string]string{
		"": "no command", "MULTI;EXEC": "no command", "LPUSH k v": "not in the client's command table", "DBSIZE": "one node only",
		"cluster COUNTKEYSINSLOT 1": "one node only", "MULTI": "of its own", "MULTI;EXEC;GET k;EXEC": "of its own", "QUIT": "of its own",
	} {
		_, err := table.Route(payloadOf(script), "")
		assert.ErrorIs(t, err, ErrInvalid, script)
		assert.ErrorContains(t, err, problem, script)
	}
	request, err := table.Route(payloadOf("LPUSH k v"), nodeA)
	require.NoError(t, err)
	assert.True(t, request.Write, "an unknown command may write")

	for _, bad := range []CommandInfo{{}, {Name: "x", FirstKey: -1}, {Name: "x", FirstKey: 2, LastKey: 1}} {
		_, err := NewCommands(bad)
		assert.Error(t, err, bad)
	}
}

func TestStagesKeepTheOrderOnEachKey(t *testing.T) {
	table, err := NewCommands()
	require.NoError(t, err)
	var requests []Request
	for _, script := range []string{"SET a 1", "SET b 1", "GET a", "GET a", "PING", "MSET c a a 2", "GET c", "GET b", "GET", "INCR d", "INCR d", "INCR a"} {
		request, err := table.Route(payloadOf(script), "")
		require.NoError(t, err)
		requests = append(requests, request)
	}
	assert.Equal(t, [][]int{{0, 1, 4, 8, 9, 10}, {2, 3, 7}, {5, 11}, {6}}, table.Stages(requests))
}
