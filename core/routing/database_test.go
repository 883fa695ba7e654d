package routing

import (
	"bytes"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// routedIn takes commands with semicolons between them.
func routedIn(t *testing.T, database uint8, text string) Request {
	payload := oc.AppendTerms(nil, database, oc.Synced)
	for command := range strings.SplitSeq(text, ";") {
		payload = resp.AppendCommand(payload, bytes.Fields([]byte(command))...)
	}
	table, err := NewCommands()
	require.NoError(t, err)
	request, err := table.Route(payload, "")
	require.NoError(t, err, text)
	return request
}

func TestOnlyAWriteThatABucketRecordsIsSentAgain(t *testing.T) {
	key, channel, fifth := hashmask.Named([]byte("k")), hashmask.Named([]byte("c")), hashmask.Slot(5*1024).Hash()
	for _, c := range []struct {
		database    uint8
		text        string
		hash        hashmask.Hash
		write, once bool
	}{
		{0, "eval s 1 k", key, true, true},
		{0, "eval s 0", 0, true, false},
		{0, "eval_ro s 0", 0, false, false},
		{0, "publish c m", channel, true, false},
		{0, "MULTI;publish c m;get k;EXEC", key, true, true},
		{5, "mset k 1 c 2", fifth, true, true},
		{5, "evalsha s 0", fifth, true, true},
		{5, "scan 0", fifth, false, false},
		{5, "flushdb", fifth, true, false},
		{5, "MULTI;flushdb;EXEC", fifth, true, true},
		{5, "publish c m", channel, true, false},
		{5, "MULTI;publish c m;ping;EXEC", fifth, true, false},
	} {
		r := routedIn(t, c.database, c.text)
		assert.Equal(t, []any{c.hash, c.write, c.once}, []any{r.Hash, r.Write, r.appliesOnce()}, "%s in %d", c.text, c.database)
	}
	assert.Equal(t, routedIn(t, 5, "get k"), Do(oc.Synced, false, []byte("k"), []byte("get"), []byte("k")).In(5))
}

func TestMessagesAndFlushesKeepTheirPlacesInAPipeline(t *testing.T) {
	var requests []Request
	for _, text := range []string{"set a 1", "set b 1", "publish c 1", "publish c 2", "set a 2", "dbsize", "flushdb", "publish c 3", "get b"} {
		requests = append(requests, routedIn(t, 1, text))
	}
	table, _ := NewCommands()
	assert.Equal(t, [][]int{{0, 1}, {2, 3}, {4}, {5}, {6}, {7}, {8}}, table.Stages(requests))
}
