package linearizability

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

const sampleLine = `{"client":1,"op":"get","key":"k","call":5,"return":9,"outcome":"ok","result":"a"}`

func TestWhatIsWrittenReadsBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		history := append(tangle(r, 12, Options{}), weave(r, 12, Options{})...)
		history = append(history, set(string(rapid.SliceOf(rapid.Byte()).Draw(t, "bytes"))), got(rapid.String().Draw(t, "text")))
		for i := range history {
			if history[i].Line = i + 2; history[i].Outcome == Unknown {
				history[i].Return = 0
			}
		}
		read, err := Read(strings.NewReader(printed{history}.String()))
		require.NoError(t, err)
		require.Equal(t, history, read)
	})
}

func TestOtherSpellingsReadTheSame(t *testing.T) {
	want := History{{Client: 1, Kind: Get, Key: "k", Call: 5, Return: 9, Outcome: OK, Result: Result{Found: true, Value: "7"}, Line: 3}}
	for _, text := range []string{
		"\uFEFF{\"Version\": 1}\r\n \r\n" + `{"CLIENT":1,"Op":"GET","Key":"k","call":5,"return":9,"outcome":"Ok","result":"7"}` + "\r\n\r\n",
		"\n\n\t" + `{"result":7,"value":null,"client":1,"op":"get","key":{"base64":"aw=="},"call":5.0,"return":"9","outcome":"ok"}`,
	} {
		history, err := Read(strings.NewReader(text))
		require.NoError(t, err)
		assert.Equal(t, want, history)
	}
}

func TestBadLinesAreNamed(t *testing.T) {
	for _, c := range [][3]string{
		{`"key"`, `"kye"`, `unknown field "kye"; field "key" is missing`},
		{`"key":"k"`, `"key":"k","KEY":"j"`, `field "key" appears twice`},
		{`"key":"k"`, `"key":"k","value":"v"`, `field "value" does not go with op "get"`},
		{`"k"`, `"\udc80"`, `field "key" has half of a surrogate pair`},
		{`"k"`, `{"base64":"?"}`, `field "key" must be a string`},
		{`:9`, `:4`, "return (4) is before call (5)"},
		{`:5`, `:5.5`, `field "call" must be a 64-bit integer of nanoseconds, not 5.5`},
		{`"return":9,`, ``, `field "return" is missing`},
		{`,"result":"a"`, ``, `field "result" is missing`},
		{`"get"`, `"read"`, `field "op" must be one of get, set, delete, cas, incr, hget, hset, hdel, hincr, hgetall, expire, txn, lock, unlock, scan, push, pop,`},
		{`"get"`, `"delete"`, `field "result" must be true or false`},
		{`"ok"`, `"refused"`, `field "result" does not go with op "get" with outcome "refused"`},
		{`}`, ``, "not valid JSON"},
		{`}`, `}{}`, "not valid JSON"},
		{`{`, `[{`, "expected one JSON object a line"},
		{sampleLine, `{"version":4,"new":true}`, "the history is in format version 4"},
		{`"get"`, `"hgetall"`, `field "result" must be an array`},
		{`"get","key":"k"`, `"txn","steps":[{"op":"lock","key":"k"}]`, `step 1: field "op" must be one of`},
		{sampleLine, `{"client":1,"op":"txn","steps":[],"call":1,"outcome":"unknown"}`, "the transaction has no steps"},
		{sampleLine, `{"client":1,"op":"hgetall","key":"k","call":1,"return":2,"outcome":"ok","result":["f"]}`, `field "result" must list each`},
		{sampleLine, `{"client":1,"op":"lock","key":"k","holder":1,"call":1,"return":2,"outcome":"ok","result":0}`, "a token must be positive"},
		{`"get"`, `"push","end":"up","elements":["a"]`, `field "end" must be one of left, right`},
		{`"get"`, `"zadd","elements":["a"]`, `element 1 of field "elements" must be [value, score]`},
		{`"get"`, `"zadd","elements":[["a",1],["b","nan"]]`, `element 2 of field "elements": field "score" must be a number`},
		{`"get"`, `"xadd","value":"v"`, `field "result" must be an ID above 0-0`},
		{`"get"`, `"spop","count":2`, `field "count" does not go with op "spop"`},
		{sampleLine, `{"client":1,"op":"sadd","key":"k","elements":[],"call":1,"outcome":"unknown"}`, "sadd needs at least one element"},
		{sampleLine, `{"client":1,"op":"zpopmin","key":"k","count":0,"call":1,"outcome":"unknown"}`, "zpopmin cannot have a count of 0"},
		{sampleLine, `{"client":1,"op":"copy","key":"k","to":"k","call":1,"outcome":"unknown"}`, "a key cannot be copied to itself"},
		{sampleLine, `{"client":1,"op":"setrange","key":"k","start":9999999999,"value":1,"call":1,"outcome":"unknown"}`, "the start of a setrange must be"},
		{sampleLine, `{"version":0}`, "there is no format version 0"},
	} {
		_, err := Read(strings.NewReader(sampleLine + "\n\n" + strings.Replace(sampleLine, c[0], c[1], 1)))
		assert.ErrorContains(t, err, "line 3: "+c[2])
	}
}

func TestBadLinesAreListedUpToABound(t *testing.T) {
	_, err := Read(strings.NewReader(strings.Repeat("x\n", maxBadLines+5)))
	require.ErrorContains(t, err, "line 20: ")
	assert.NotContains(t, err.Error(), "line 21")
	assert.ErrorContains(t, err, "and 5 more bad lines")
}

func TestAnEmptyHistoryIsAnError(t *testing.T) {
	for _, text := range []string{"", "\n \n", `{"version":1}`} {
		_, err := Read(strings.NewReader(text))
		assert.ErrorContains(t, err, "no operations")
	}
}

func FuzzRead(f *testing.F) {
	f.Add(sampleLine)
	f.Add(strings.Replace(sampleLine, `"a"`, `"\ud83d\udd11\ufffd\\"`, 1))
	f.Add(printed{tangle(rand.New(rand.NewPCG(1, 1)), 6, Options{})}.String())
	for seed := range uint64(6) {
		f.Add(printed{weave(rand.New(rand.NewPCG(seed, 1)), 6, Options{})}.String())
		f.Add(printed{stock(rand.New(rand.NewPCG(seed, 1)), 6, Options{})}.String())
	}
	f.Fuzz(func(t *testing.T, text string) {
		if history, err := Read(strings.NewReader(text)); err == nil {
			if _, err := Check(history, Options{MaxSteps: 10_000, Drift: 0.1, ExpiryGrace: 1}); err != nil {
				require.ErrorContains(t, err, "also used as a")
			}
		}
	})
}
