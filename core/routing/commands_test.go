package routing

import (
	"bytes"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/builtin"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func TestTheCommandTableIsTheServers(t *testing.T) {
	table, err := NewCommands()
	require.NoError(t, err)

	var all []command.Command
	for _, c := range builtin.Table().Rows() {
		all = append(append(all, c), c.Subcommands...)
	}
	seen := map[*commandRow]bool{}
	for _, theirs := range all {
		ours := table.lookup(bytes.Split([]byte(theirs.Name), []byte("|")))
		if !assert.NotNil(t, ours, "%s is missing from builtInCommands", theirs.Name) {
			continue
		}
		seen[ours] = true
		if theirs.Is(trait.Stateful) || theirs.Route == trait.Quit || theirs.Name == "auth" {
			assert.Equal(t, ownConnection, ours.scope, theirs.Name)
			continue
		}
		want := commandRow{CommandInfo: CommandInfo{ours.Name, theirs.Keys.First, theirs.Keys.Last, max(theirs.Keys.Step, 1), !theirs.Is(trait.Write)}}
		if theirs.Route == trait.NodeWide {
			want.scope = oneNode
		}
		want.moving = ours.moving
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
		"": "no command", "MULTI;EXEC": "no command", "NOSUCH k v": "not in the client's command table", "DBSIZE": "one node only",
		"cluster COUNTKEYSINSLOT 1": "one node only", "MULTI": "of its own", "MULTI;EXEC;GET k;EXEC": "of its own", "QUIT": "of its own",
	} {
		_, err := table.Route(payloadOf(script), "")
		assert.ErrorIs(t, err, ErrInvalid, script)
		assert.ErrorContains(t, err, problem, script)
	}
	request, err := table.Route(payloadOf("NOSUCH k v"), nodeA)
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

func TestASortThatUsesOtherKeysKeepsItsPlace(t *testing.T) {
	table, err := NewCommands()
	require.NoError(t, err)
	var requests []Request
	for _, script := range []string{"SET {k}w1 1", "SORT_RO k by {k}w*", "LLEN {k}d", "SORT k STORE {k}d", "LLEN {k}d", "SORT_RO other ALPHA"} {
		request, err := table.Route(payloadOf(script), "")
		require.NoError(t, err)
		requests = append(requests, request)
	}
	assert.Equal(t, [][]int{{0}, {1}, {2}, {3}, {4, 5}}, table.Stages(requests))
}
