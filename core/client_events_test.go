package core_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Expiry is left out, since its moment differs.
const announceWrites, listen = "config set notify-keyspace-events Eg$lshzt\n", "psubscribe *\n"

// eventsIn returns "event key" for each message.
func eventsIn(t *testing.T, data []byte) (events []string) {
	for len(data) > 0 {
		v, n, err := resp.ParseValue(data)
		require.NoError(t, err)
		if n == 0 {
			break
		}
		if data = data[n:]; len(v.Elems) == 4 {
			events = append(events, strings.TrimPrefix(string(v.Elems[2].Bytes), "__keyevent@0__:")+" "+string(v.Elems[3].Bytes))
		}
	}
	return events
}

func (l *loneNode) listen() {
	l.listener = l.node.Accept(l.now)
	for _, request := range []string{announceWrites, listen} {
		l.node.Receive(l.now, l.listener, []byte(request))
		l.settle()
		l.pass(time.Second)
	}
	require.Contains(l.tb, string(l.got[l.listener]), "+OK\r\n*3\r\n")
}

func (l *loneNode) events(t *testing.T) []string {
	defer delete(l.got, l.listener)
	return eventsIn(t, l.got[l.listener])
}

// events reads up to the answer to a PING, which follows them.
func (o *oracle) events() []string {
	const pong = "*2\r\n$4\r\npong\r\n$0\r\n\r\n"
	require.NoError(o.t, o.conn.SetDeadline(time.Now().Add(20*time.Second)))
	_, err := o.conn.Write([]byte("ping\n"))
	var data []byte
	for buf, n := make([]byte, 4096), 0; err == nil && !strings.HasSuffix(string(data), pong); data = append(data, buf[:n]...) {
		n, err = o.conn.Read(buf)
	}
	require.NoError(o.t, err)
	return eventsIn(o.t, data)
}

func TestKeyspaceEventsMatchRedis(t *testing.T) {
	withEitherTurn(t, func(t *testing.T, turn time.Duration) {
		o, l := startOracle(t), startTurningNode(t, turn)
		listener := o.another()
		listener.ask(announceWrites)
		listener.ask(listen)
		l.now.Wall = time.Now().UnixNano() - int64(2*time.Second)
		l.listen()
		d := &differential{t: t, share: 2, succeeded: map[string]int{}}
		d.ask = func(conn drive.ConnID, wire string) string {
			l.pass(time.Duration(time.Now().UnixNano() - l.now.Wall))
			reply := l.ask(conn, wire)
			require.Equal(t, listener.events(), l.events(t), "%.200q after %s", wire, d.recent)
			return reply
		}
		d.run([]*twin{{redis: o, conn: l.node.Accept(l.now)}, {redis: o.another(), conn: l.node.Accept(l.now)}}, func(*twin, []string) {})
	})
}

// Redis 7.0 has no such lifetimes. These are the events of Valkey 9.
func TestTheLifetimesOfFieldsAreAnnounced(t *testing.T) {
	l := startLoneNode(t)
	l.listen()
	conn := l.node.Accept(l.now)
	for _, step := range [][2]string{
		{"hsetex h ex 100 fields 5 a 1 b 2 c 3 d 4 e 5", "hset h,hexpire h"},
		{"hpersist h fields 2 a b", "hpersist h"},
		{"hpersist h fields 2 a none", ""},
		{"hgetex h persist fields 1 a", ""},
		{"hgetex h persist fields 1 c", "hpersist h"},
		{"hexpire h 9 xx fields 1 a", ""},
		{"hexpire h 0 fields 1 d", "hexpired h"},
		{"hgetdel h fields 1 e", "hdel h"},
		{"hpexpire h 5 fields 1 b", "hexpire h"},
		{"hlen h", "hexpired h"},
		{"hlen h", ""},
		{"hgetex h pxat 1 fields 2 a c", "hexpired h,del h"},
	} {
		l.ask(conn, step[0]+"\n")
		l.pass(10 * time.Millisecond)
		assert.Equal(t, step[1], strings.Join(l.events(t), ","), step[0])
	}
}
