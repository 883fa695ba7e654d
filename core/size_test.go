package core_test

import (
	"bytes"
	"flag"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

var fullSize = flag.Bool("size.full", false, "use the largest values and requests, and the usual turn")

// scale is the size of a test's data. Going through either in one step takes more than longest.
type scale struct {
	bytes, items  int
	turn, longest time.Duration
}

func usualScale() scale {
	if *fullSize {
		return scale{limits.Value - 8, limits.Arguments/2 - 8, 0, 10 * time.Millisecond}
	}
	return scale{8 << 20, 40_000, 100 * time.Microsecond, 3 * time.Millisecond}
}

// sizeRig has two nodes, a client that sends large requests, and one beside it that must not notice.
type sizeRig struct {
	*portRig
	scale
	primary           *portNode
	client, bystander *portEnd
}

func startSizeRig(t *testing.T, s scale, port core.Port) *sizeRig {
	r := &sizeRig{portRig: startTurningRig(t, 2, s.turn), scale: s}
	r.primary = r.primaryOf(hashmask.Named([]byte("t")))
	entry := r.primary
	if port == core.Standalone {
		entry = r.nodes[1-slices.Index(r.nodes, entry)]
	}
	r.client, r.bystander = entry.connect(port), entry.connect(port)
	return r
}

func (r *sizeRig) moveTo(primary *portNode) {
	r.primary, r.client, r.bystander = primary, primary.connect(core.Main), primary.connect(core.Main)
}

func (r *sizeRig) work() (total, longest time.Duration) {
	for _, n := range r.nodes {
		own, step := n.Work()
		total, longest = total+own, max(longest, step)
	}
	return total, longest
}

// expand turns the words of a line into commands. BIG is a long string. A word with #
// in it is repeated for each item with the words after it, as whole commands if it is the first.
func (r *sizeRig) expand(line string) (wire []byte) {
	for one := range strings.SplitSeq(line, "; ") {
		once, repeated := strings.Fields(one), []string(nil)
		if at := slices.IndexFunc(once, func(word string) bool { return strings.Contains(word, "#") }); at >= 0 {
			once, repeated = once[:at], once[at:]
		}
		words := strings.NewReplacer("SIZE", strconv.Itoa(r.bytes), "ITEMS", strconv.Itoa(r.items))
		if len(once) > 0 {
			wire = resp.AppendArray(wire, len(once)+r.items*len(repeated))
		}
		for _, word := range once {
			if word = words.Replace(word); word == "BIG" {
				word = strings.Repeat("0", r.bytes)
			}
			wire = resp.AppendBulk(wire, word)
		}
		for i := 0; i < r.items && repeated != nil; i++ {
			if len(once) == 0 && i == min(r.items/4, limits.Queued) {
				break
			} else if len(once) == 0 {
				wire = resp.AppendArray(wire, len(repeated))
			}
			for _, word := range repeated {
				wire = resp.AppendBulk(wire, strings.Replace(strings.TrimPrefix(word, "#"), "#", strconv.Itoa(i), 1))
			}
		}
	}
	return wire
}

// run sends as a driver would, while the bystander writes. It returns the replies and their cost.
func (r *sizeRig) run(name string, wire []byte, end string) (replies []byte, cost time.Duration) {
	r.t.Helper()
	before, _ := r.work()
	asked, served := time.Duration(-1), 0
	r.await(name, func() bool {
		if n := min(len(wire), limits.Piece); n > 0 && !r.client.paused {
			r.client.send(string(wire[:n]))
			wire = wire[n:]
		}
		now, _ := r.primary.Work()
		if len(r.bystander.got) > 0 {
			require.Equal(r.t, "+OK\r\n", string(r.bystander.got), name)
			r.bystander.got, asked, served = nil, -1, served+1
		}
		if asked < 0 {
			r.bystander.send("set {t}bystander v\r\n")
			asked = now
		}
		require.Less(r.t, now-asked, 5*r.longest, "another client waits for %s", name)
		return r.client.closed || bytes.HasSuffix(r.client.got, []byte(end))
	})
	require.False(r.t, r.client.closed, name)
	r.bystander.next(valueSize)
	after, longest := r.work()
	require.Less(r.t, longest, r.longest, "a step of %s", name)
	replies, r.client.got = r.client.got, nil
	return replies[:len(replies)-len(end)], after - before
}

func (r *sizeRig) do(line string) (replies []byte, cost time.Duration) {
	r.t.Helper()
	// EXISTS waits until the changes before it are all made.
	return r.run(line, r.expand(line+"; exists {t}s {t}h {t}to {t}0; echo THE-END"), "$7\r\nTHE-END\r\n")
}

// largeRequests are run in order, each with the start of its reply.
var largeRequests = [][2]string{
	{"set {t}s BIG", "+OK"}, {"get {t}s", "$"}, {"mget {t}s {t}none", "*2"}, {"getrange {t}s 1 -2", "$"},
	{"bitcount {t}s", ":"}, {"bitop not {t}to {t}s", ":"}, {"append {t}s x", ":"}, {"setrange {t}s 5 x", ":"}, {"bitop xor {t}to {t}to {t}s", ":"},
	{"bitpos {t}to 0", ":"}, {"get {t}s", "$"}, {"mget {t}s", "*1"}, {"copy {t}s {t}to replace", ":1"}, {"getset {t}s BIG", "$"},
	{"setrange {t}to 0 BIG", ":"}, {"set {t}to BIG ifeq BIG", "$-1"}, {"del {t}to", ":1"}, {"pfadd {t}to e#", ":1"}, {"pfadd {t}to BIG", ":"}, {"del {t}to", ":1"},
	{"bitfield {t}to #set u8 1#0 1", "*"}, {"setrange {t}to SIZE x", ":"}, {"set {t}to BIG", "+OK"}, {"expire {t}s 1000", ":1"},
	{"persist {t}s", ":1"}, {"getex {t}s ex 1000", "$"}, {"getset {t}s BIG", "$"}, {"set {t}s v ifeq BIG get", "$"},
	{"copy {t}to {t}s replace", ":1"}, {"rename {t}s {t}to", "+OK"}, {"getdel {t}to", "$"}, {"echo BIG", "$"},
	{"set {t}s v #get", "$-1"}, {"expire {t}s 1000 #nx", ":1"}, {"copy {t}s {t}to #replace", ":1"},
	{"hset {t}h f BIG", ":1"}, {"hget {t}h f", "$"}, {"hgetall {t}h", "*2"}, {"hrandfield {t}h 1 withvalues", "*2"}, {"hscan {t}h 0", "*2"},
	{"hincrby {t}h f 1", "-ERR"}, {"hincrbyfloat {t}h f 1", "-ERR"}, {"copy {t}h {t}to replace", ":1"}, {"hdel {t}h f", ":1"}, {"hsetnx {t}h f BIG", ":1"}, {"del {t}h", ":1"},
	{"hset {t}h f# v", ":"}, {"hmget {t}h f#", "*"}, {"hgetall {t}h", "*"}, {"hkeys {t}h", "*"}, {"hvals {t}h", "*"},
	{"hrandfield {t}h ITEMS withvalues", "*"}, {"hrandfield {t}h -ITEMS", "*"}, {"hscan {t}h 0 count ITEMS match *x*y", "*2"},
	{"copy {t}h {t}to replace", ":1"}, {"rename {t}to {t}h", "+OK"}, {"multi; hgetall {t}h; ping; exec", "+OK"}, {"hdel {t}h f#", ":"},
	{"mset {t}# v", "+OK"}, {"mget {t}#", "*"}, {"exists {t}#", ":"}, {"keys *", "*"}, {"scan 0 count ITEMS match *x", "*2"},
	{"del {t}#", ":"}, {"multi; #set {t}# v; exec", "+OK"}, {"#get {t}#", "$1"}, {"flushall", "+OK"},
}

func TestLargeRequestsGoInTurns(t *testing.T) {
	for name, port := range map[string]core.Port{"cluster": core.Main, "standalone": core.Standalone} {
		t.Run(name, func(t *testing.T) {
			s, requests := usualScale(), largeRequests
			quarter := scale{s.bytes / 4, s.items / 4, s.turn, s.longest}
			if port == core.Standalone {
				requests = append(slices.Clone(requests), [][2]string{{"mset k# v", "+OK"}, {"mget k#", "*"}, {"del k#", ":"}}...)
			}
			small, large := startSizeRig(t, quarter, port), startSizeRig(t, s, port)
			for _, c := range requests {
				_, little := small.do(c[0])
				reply, cost := large.do(c[0])
				assert.True(t, bytes.HasPrefix(reply, []byte(c[1])), "%s: %.80q", c[0], reply)
				assert.Less(t, cost, 6*little+time.Millisecond, "four times the data of %s", c[0])
			}
		})
	}
}

func TestNoArgumentsMakeALongStep(t *testing.T) {
	r := startSizeRig(t, usualScale(), core.Main)
	var lines []string
	for _, row := range parsed(t, r.client.say("command")).Elems {
		for _, c := range append([]resp.Value{row}, row.Elems[9].Elems...) {
			name, arity := strings.Replace(string(c.Elems[0].Bytes), "|", " ", 1), int(c.Elems[1].Int)
			start := name + strings.Repeat(" {t}k", max(0, max(arity, -arity)-len(strings.Fields(name))-1))
			if arity != len(strings.Fields(name)) && name != "quit" {
				lines = append(lines, start+" BIG")
			}
			if arity < 0 && name != "quit" {
				lines = append(lines, start+" {t}#")
			}
		}
	}
	require.Greater(t, len(lines), 80)
	for _, line := range lines {
		if strings.Contains(line, "subscribe") {
			// A subscriber is answered nothing else.
			line += "; reset"
		}
		r.do(line + "; unwatch")
	}
}

func TestAFieldsNameMayBeAsLongAsAValue(t *testing.T) {
	r := startSizeRig(t, scale{bytes: 17 << 20, longest: 10 * time.Millisecond}, core.Main)
	r.add(unlimited)
	r.awaitSettled(3)
	r.moveTo(r.primaryOf(hashmask.Named([]byte("t"))))
	_, cost := r.do("hset {t}h BIG BIG a b")
	assert.Less(t, cost, time.Second, "the name does not go with each part of the value")
	r.primary.kill()
	r.pass(3 * time.Second)
	r.moveTo(r.primaryOf(hashmask.Named([]byte("t"))))
	replies, _ := r.do("hstrlen {t}h BIG; hdel {t}h BIG; hgetall {t}h")
	assert.Equal(t, fmt.Sprintf(":%d\r\n:1\r\n*2\r\n$1\r\na\r\n$1\r\nb\r\n:1\r\n", r.bytes), string(replies))
}

func TestCostlyPatternsAndSubsequencesGoInTurns(t *testing.T) {
	r := startSizeRig(t, usualScale(), core.Standalone)
	text, pattern := strings.Repeat("a", 2500), "*"+strings.Repeat("a", 1000)
	r.do(fmt.Sprintf("set {t}%s %[1]s; hset {t}h %[1]s v", text))
	for line, want := range map[string]string{
		"keys " + pattern + "b":                     "*0\r\n",
		"keys " + pattern:                           "*1\r\n$2503\r\n",
		"hscan {t}h 0 match " + pattern + "b":       "*2\r\n$1\r\n0\r\n*0\r\n",
		fmt.Sprintf("lcs {t}%s {t}%[1]s len", text): ":2500\r\n",
	} {
		reply, cost := r.do(line)
		assert.True(t, bytes.HasPrefix(reply, []byte(want)), "%.20s: %.80q", line, reply)
		assert.Greater(t, cost, 5*time.Millisecond, "%.20s is counted", line)
	}
}

func TestATransactionIsWeighedWithWhatItWrites(t *testing.T) {
	r := startSizeRig(t, scale{turn: time.Millisecond, longest: 5 * time.Millisecond}, core.Main)
	text := strings.Repeat("a", 50_000)
	for _, line := range []string{
		"set {t}s " + text + "; mget" + strings.Repeat(" {t}s", 400),
		"set {t}s " + text[:2000] + "; lcs {t}s {t}s len",
		"hset {t}h f " + text + "; hmget {t}h" + strings.Repeat(" f", 400),
		"hset {t}h f " + text + "; hrandfield {t}h -400 withvalues",
		"hset {t}h " + text[:4000] + " v; hscan {t}h 0 match *" + text[:1000] + "b",
	} {
		r.do("multi; " + line + "; exec; del {t}s {t}h")
	}
}

func TestLargeFramesGoInTurns(t *testing.T) {
	r := startSizeRig(t, usualScale(), core.Main)
	value, ping := strings.Repeat("v", r.bytes), oc.Frame{Command: oc.Ping, ID: 77}
	call := func(command oc.Command, payload []byte) oc.Frame {
		wire := ping.Append(oc.Frame{Command: command, Payload: payload}.Append(nil))
		replies, _ := r.run(fmt.Sprint("frame ", command), wire, string(ping.Reply(oc.Ack).Append(nil)))
		reply, n, _ := oc.Decode(replies, limits.Request)
		require.Len(t, replies, n)
		return reply
	}
	item := oc.AppendLong(oc.AppendLong(nil, 0), uint64(hashmask.Named([]byte("t"))))
	assert.Equal(t, oc.Ack, call(oc.SetString, oc.AppendString(oc.AppendString(oc.AppendInt(item, 0), "name"), value)).Command)
	assert.True(t, bytes.Equal(oc.AppendString(item, value), call(oc.GetString, item).Payload))

	once := oc.AppendShort(oc.Once{Client: 1, Number: 1, Oldest: 1}.Append(nil), 0)
	for range 2 {
		assert.Equal(t, fmt.Sprintf(":%d\r\n", r.items), string(call(oc.DoOnce, append(once, r.expand("hset {t}h f# v")...)).Payload))
	}
	assert.Len(t, parsed(t, string(call(oc.Do, append([]byte{0, 0}, r.expand("hkeys {t}h")...)).Payload)).Elems, r.items)
	assert.Equal(t, byte('*'), call(oc.Do, append([]byte{0, 0}, r.expand("multi; #set {t}# v; exec")...)).Payload[0])
}

func TestManyClientsAreResumedInTurns(t *testing.T) {
	r := startSizeRig(t, usualScale(), core.Main)
	r.do("hset {t}h f# v; set {t}s " + strings.Repeat("v", 4000))
	const staged = "piece of a large record staged"
	before := r.events[staged]
	r.client.send("multi\r\nget {t}s\r\ncopy {t}h {t}to\r\nexec\r\n")
	r.await("the job has its holds", func() bool { return r.events[staged] > before })
	var waiters []*portEnd
	for range 2000 {
		waiters = append(waiters, r.primary.connect(core.Main))
		waiters[len(waiters)-1].send("get {t}s\r\n")
	}
	require.Zero(t, len(waiters[0].got))
	r.do("client list")
	for _, w := range waiters {
		require.Len(t, w.next(valueSize), 4009)
	}
	_, longest := r.work()
	assert.Less(t, longest, r.longest)
}

func TestAWatchFollowsItsTransactionToASideLink(t *testing.T) {
	r := startSizeRig(t, usualScale(), core.Standalone)
	r.do("hset {t}h f# v")
	for _, changed := range []bool{false, true} {
		require.Equal(t, "+OK\r\n", r.client.say("watch {t}w"))
		if changed {
			r.bystander.say("set {t}w v")
		}
		diverted := r.events["request diverted"]
		reply, _ := r.do("multi; copy {t}h {t}to replace; exec")
		assert.Equal(t, changed, bytes.Contains(reply, []byte("*-1")), "%q", reply)
		assert.Equal(t, changed, r.events["request diverted"] == diverted)
	}
}

func TestAJobDoesNotRunAheadOfItsBackup(t *testing.T) {
	const staged = "piece of a large record staged"
	r := startSizeRig(t, scale{bytes: 8 << 20, longest: 10 * time.Millisecond}, core.Main)
	r.do("set {t}s BIG")
	before := r.events[staged]
	r.nodes[1-slices.Index(r.nodes, r.primary)].frozen = true
	for r.client.send("copy {t}s {t}to\r\n"); r.step(); {
	}
	assert.Equal(t, 3, r.events[staged]-before, "the head and two parts")
}
