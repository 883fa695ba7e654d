package nmdb_test

import (
	"encoding/hex"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/wire/nmdb"
)

func unhex(tb testing.TB, text string) []byte {
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	require.NoError(tb, err)
	return data
}

func requests() map[string]nmdb.Request {
	a, b, c := []byte("a"), []byte("bb"), []byte("ccc")
	const key, pair = " 00000001 61", " 00000001 00000002 61 6262"
	return map[string]nmdb.Request{
		"10000007 00000101" + key:  {ID: 7, Op: nmdb.Get, Flags: nmdb.CacheOnly, Key: a},
		"10000007 00000102" + pair: {ID: 7, Op: nmdb.Set, Flags: nmdb.CacheOnly, Key: a, Value: b},
		"10000007 00000103" + key:  {ID: 7, Op: nmdb.Del, Flags: nmdb.CacheOnly, Key: a},
		"10000007 00000104" + key:  {ID: 7, Op: nmdb.Get, Key: a},
		"10000007 00000105" + pair: {ID: 7, Op: nmdb.Set, Flags: nmdb.Sync, Key: a, Value: b},
		"10000007 00000106" + key:  {ID: 7, Op: nmdb.Del, Flags: nmdb.Sync, Key: a},
		"10000007 00000107" + pair: {ID: 7, Op: nmdb.Set, Key: a, Value: b},
		"10000007 00000108" + key:  {ID: 7, Op: nmdb.Del, Key: a},

		"1fffffff 0101 0001" + key:  {ID: 1<<28 - 1, Op: nmdb.Get, Flags: nmdb.CacheOnly, Key: a},
		"10000000 0102 0002" + pair: {Op: nmdb.Set, Flags: nmdb.Sync, Key: a, Value: b},
		"10000000 0103 0000" + key:  {Op: nmdb.Del, Key: a},
		"10000000 0106 0000":        {Op: nmdb.Stats},
		"10000000 0107 0000":        {Op: nmdb.FirstKey},
		"10000000 0108 0000" + key:  {Op: nmdb.NextKey, Key: a},

		"10000000 0104 0000 00000001 00000002 00000003 61 6262 636363": {Op: nmdb.CAS, Key: a, Old: b, Value: c},
		"10000000 0105 0000" + key + " fffffffffffffffd":               {Op: nmdb.Incr, Key: a, Step: -3},
	}
}

func TestBothLayoutsDecode(t *testing.T) {
	for text, want := range requests() {
		message := unhex(t, text)
		got, err := nmdb.ParseRequest(message)
		require.NoError(t, err, text)
		assert.Equal(t, want, got, text)
		for cut := range len(message) {
			_, err = nmdb.ParseRequest(message[:cut])
			assert.Equal(t, nmdb.ErrBroken, err, "%s cut at %d", text, cut)
		}
		_, err = nmdb.ParseRequest(append(message, 0))
		assert.Equal(t, nmdb.ErrBroken, err, text)
	}
}

func TestBadRequestsKeepTheirID(t *testing.T) {
	for text, want := range map[string]nmdb.Error{
		"20000009 0101 0000 00000000": nmdb.ErrVersion,
		"10000009 00000109":           nmdb.ErrUnknownRequest,
		"10000009 00000000":           nmdb.ErrUnknownRequest,
		"10000009 0109 0000":          nmdb.ErrUnknownRequest,
		"10000009 0101 0000 ffffffff": nmdb.ErrBroken,
		"10000009 01":                 nmdb.ErrBroken,
	} {
		r, err := nmdb.ParseRequest(unhex(t, text))
		assert.Equal(t, want, err, text)
		assert.EqualValues(t, 9, r.ID, text)
	}
}

func TestItemsAndFramesAreBounded(t *testing.T) {
	largest := nmdb.Request{Op: nmdb.CAS, Old: make([]byte, nmdb.MaxItem), Value: make([]byte, nmdb.MaxItem)}
	message, _, err := nmdb.Cut(nmdb.Seal(largest.Append(nmdb.Begin(nil)), 0))
	require.NoError(t, err)
	_, err = nmdb.ParseRequest(message)
	require.NoError(t, err)

	largest.Key = []byte("k")
	_, err = nmdb.ParseRequest(largest.Append(nil))
	assert.Equal(t, nmdb.ErrBroken, err)
	_, _, err = nmdb.Cut(nmdb.Seal(largest.Append(nmdb.Begin(nil)), 0)[:8])
	assert.Equal(t, nmdb.ErrBroken, err)
	_, _, err = nmdb.Cut(unhex(t, "00000003"))
	assert.Equal(t, nmdb.ErrBroken, err)
}

func TestReplies(t *testing.T) {
	for text, want := range map[string]nmdb.Reply{
		"00000005 00000804":             {ID: 5, Status: nmdb.NotIn},
		"00000005 00000803 00000000":    {ID: 5, Status: nmdb.OK, Value: []byte{}},
		"00000005 00000801 00000001 61": {ID: 5, Status: nmdb.CacheHit, Value: []byte("a")},
		"00000005 00000800 00000106":    {ID: 5, Status: nmdb.Failed, Err: nmdb.ErrDatabase},
	} {
		got, ok := nmdb.ParseReply(unhex(t, text))
		assert.True(t, ok, text)
		assert.Equal(t, want, got)
		assert.Equal(t, unhex(t, text), want.Append(nil))
	}
}

func FuzzStream(f *testing.F) {
	for text := range requests() {
		f.Add(nmdb.Seal(append(nmdb.Begin(nil), unhex(f, text)...), 0))
	}
	f.Add(unhex(f, "00000011 00000005 00000801 00000001 61"))
	f.Fuzz(func(t *testing.T, stream []byte) {
		message, n, _ := nmdb.Cut(stream)
		if n == 0 {
			return
		}
		require.Equal(t, stream[:n], nmdb.Seal(append(nmdb.Begin(nil), message...), 0))
		if reply, ok := nmdb.ParseReply(message); ok {
			require.Equal(t, message, reply.Append(nil))
		}
		if request, err := nmdb.ParseRequest(message); err == nil {
			again, err := nmdb.ParseRequest(request.Append(nil))
			require.NoError(t, err)
			require.Equal(t, request, again)
		}
	})
}
