package nmdb_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/protocol"
	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	"github.com/hashmask-kv/hashmask/core/wire/nmdb"
)

func ask(c *Client, q nmdb.Request) nmdb.Reply {
	c.T.Helper()
	q.ID = 9
	c.Send(string(nmdb.Seal(q.Append(nmdb.Begin(nil)), 0)))
	message, _, err := nmdb.Cut([]byte(c.Take()))
	require.NoError(c.T, err)
	answer, ok := nmdb.ParseReply(message)
	require.True(c.T, ok)
	require.Equal(c.T, q.ID, answer.ID)
	return answer
}

func TestCacheOnlyValuesStandInForStoredOnes(t *testing.T) {
	r := New(t)
	c, plain, k := r.ConnectTo(protocol.NMDB), r.Connect(), []byte("k")
	assert.Equal(t, nmdb.NotIn, ask(c, nmdb.Request{Op: nmdb.Get, Key: k}).Status)
	assert.Equal(t, nmdb.OK, ask(c, nmdb.Request{Op: nmdb.Set, Key: k, Value: []byte("stored")}).Status)
	assert.Equal(t, nmdb.OK, ask(c, nmdb.Request{Op: nmdb.Set, Flags: nmdb.CacheOnly, Key: k, Value: []byte("cached")}).Status)
	assert.Equal(t, "cached", string(ask(c, nmdb.Request{Op: nmdb.Get, Key: k}).Value))
	assert.Equal(t, "$6\r\nstored\r\n", plain.Say("get k"))
	assert.Equal(t, nmdb.NoMatch, ask(c, nmdb.Request{Op: nmdb.CAS, Key: k, Old: []byte("stored"), Value: k}).Status)
	assert.Equal(t, nmdb.OK, ask(c, nmdb.Request{Op: nmdb.Del, Flags: nmdb.CacheOnly, Key: k}).Status)
	assert.Equal(t, nmdb.CacheMiss, ask(c, nmdb.Request{Op: nmdb.Get, Flags: nmdb.CacheOnly, Key: k}).Status)
	assert.Equal(t, "stored", string(ask(c, nmdb.Request{Op: nmdb.Get, Key: k}).Value))
}

func TestKeysAreListedOnceEach(t *testing.T) {
	c := New(t).ConnectTo(protocol.NMDB)
	want := c.Fill("k%d", 20)
	var got []string
	for next := ask(c, nmdb.Request{Op: nmdb.FirstKey}); next.Status == nmdb.OK; next = ask(c, nmdb.Request{Op: nmdb.NextKey, Key: next.Value}) {
		got = append(got, string(next.Value))
		require.LessOrEqual(t, len(got), len(want))
	}
	assert.ElementsMatch(t, want, got)
}

func TestAnUnknownOutcomeIsNoRefusal(t *testing.T) {
	c, set := New(t).ConnectTo(protocol.NMDB), nmdb.Request{Op: nmdb.Set, Key: []byte("k")}
	c.Verdict = keyspace.OutOfMemory
	assert.Equal(t, nmdb.ErrMemory, ask(c, set).Err)
	c.Verdict = keyspace.Elsewhere
	assert.Equal(t, nmdb.ErrDatabase, ask(c, set).Err)
	c.Verdict, c.Holding, c.Unsettled = keyspace.Serve, true, keyspace.Doubtful
	assert.Equal(t, nmdb.ErrSend, ask(c, set).Err)
}

func TestAPagedStringIsAnyString(t *testing.T) {
	r := New(t)
	c, plain, k := r.ConnectTo(protocol.NMDB), r.Connect(), []byte("k")
	get, value := nmdb.Request{Op: nmdb.Get, Key: k}, "41"+strings.Repeat("\x00", 9000)
	write := func() { plain.Say("set k 41", `setrange k 9001 "\x00"`) }
	write()
	require.NotZero(t, r.Rows.Bytes())
	assert.Equal(t, value, string(ask(c, get).Value))
	assert.Equal(t, k, ask(c, nmdb.Request{Op: nmdb.FirstKey}).Value)
	assert.Equal(t, nmdb.NoMatch, ask(c, nmdb.Request{Op: nmdb.CAS, Key: k, Old: []byte("41"), Value: k}).Status)
	assert.Equal(t, nmdb.OK, ask(c, nmdb.Request{Op: nmdb.CAS, Key: k, Old: []byte(value), Value: k}).Status)
	assert.Zero(t, r.Rows.Bytes())

	write()
	r.ColdRows = true
	c.Send(string(nmdb.Seal(nmdb.Request{Op: nmdb.Incr, Key: k, Step: 1}.Append(nmdb.Begin(nil)), 0)))
	assert.Empty(t, c.Take(), "it waits for the rows")
	r.ColdRows = false
	r.MapChanged()
	assert.True(t, strings.HasSuffix(c.Take(), "\x00\x00\x2a"))

	plain.Say("setrange k 70000 x")
	assert.Equal(t, nmdb.ErrSend, ask(c, get).Err)
}
