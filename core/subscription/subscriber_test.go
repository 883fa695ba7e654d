package subscription

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/routing"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const pong = "*2\r\n$4\r\npong\r\n$0\r\n\r\n"

// rig plays the nodes of a subscriber by hand.
type rig struct {
	*Subscriber
	t           *testing.T
	now, wakeAt time.Duration
	conn        drive.ConnID
	dialled     []string
	// sent is the commands on the newest connection that heard has not returned.
	sent []string
}

func newRig(t *testing.T, password string) *rig {
	config := routing.Config{Addresses: []string{"seed:1"}, Password: password}
	return &rig{Subscriber: New(config, func() []string { return []string{"a:1", "b:1"} }, drive.Time{}), t: t}
}

func (r *rig) time() drive.Time { return drive.Time{Mono: r.now} }

func (r *rig) settle() {
	e := r.Ready()
	r.wakeAt = e.WakeAt
	for _, dial := range e.Dials {
		r.conn, r.dialled, r.sent = dial.Conn, append(r.dialled, dial.Address), nil
	}
	for _, send := range e.Sends {
		for data := send.Data; len(data) > 0; {
			args, n, err := resp.ParseCommand(data, nil, resp.Limits{Arguments: 1000})
			require.NoError(r.t, err)
			r.sent, data = append(r.sent, string(bytes.Join(args, []byte(" ")))), data[n:]
		}
		r.Wrote(r.time(), send.Conn, len(send.Data))
	}
}

func (r *rig) pass(d time.Duration) {
	end := r.now + d
	for r.settle(); r.wakeAt <= end; r.settle() {
		r.now = max(r.now, r.wakeAt)
		r.Tick(r.time())
	}
	r.now = end
}

func (r *rig) heard() string {
	r.settle()
	defer func() { r.sent = nil }()
	return strings.Join(r.sent, "; ")
}

func (r *rig) say(text string) {
	r.settle()
	r.Receive(r.time(), r.conn, []byte(text))
}

func (r *rig) subscribe(c Change) {
	id := r.Change(r.time(), c)
	if r.settle(); !r.link.open {
		r.say(pong)
	}
	r.say(pong)
	require.Equal(r.t, []Result{{ID: id}}, r.Results())
	r.heard()
}

func (r *rig) deliveries() (all []string) {
	for d, ok := r.Next(); ok; d, ok = r.Next() {
		if d.Err != nil {
			all = append(all, d.Err.Error())
		} else {
			all = append(all, fmt.Sprintf("%.1s", d.Payload))
		}
	}
	return all
}

func message(payload string) string {
	return string(resp.AppendCommand(nil, []byte("message"), []byte("c"), []byte(payload)))
}

func TestAGapComesOnceAllIsSubscribedAnew(t *testing.T) {
	r := newRig(t, "secret")
	r.subscribe(Change{Names: []string{"c", "d"}})
	r.subscribe(Change{Names: []string{"p*"}, Patterns: true})
	r.say(message("1"))
	dropped := r.Change(r.time(), Change{Names: []string{"d"}, Drop: true})
	added := r.Change(r.time(), Change{Names: []string{"e"}})
	require.Equal(t, "UNSUBSCRIBE d; PING; SUBSCRIBE e; PING", r.heard())

	r.Closed(r.time(), r.conn)
	require.Equal(t, []Result{{ID: dropped}}, r.Results())
	r.pass(minPause)
	require.ElementsMatch(t, []string{"a:1", "b:1"}, r.dialled)
	require.Equal(t, "AUTH secret; SUBSCRIBE c; PSUBSCRIBE p*; PING; SUBSCRIBE e; PING", r.heard())
	r.say("+OK\r\n" + message("2"))
	require.Equal(t, []string{"1"}, r.deliveries())
	r.say(pong + message("3") + pong)
	require.Equal(t, []string{ErrMissed.Error(), "3"}, r.deliveries())
	require.Equal(t, []Result{{ID: added}}, r.Results())
}

func TestASilentNodeIsLeftAndALongOutageIsReported(t *testing.T) {
	r := newRig(t, "")
	r.subscribe(Change{Names: []string{"c"}})
	for range 10 {
		r.pass(time.Second)
		require.Equal(t, "PING", r.heard())
		r.say(pong)
	}
	r.pass(4*time.Second + minPause)
	require.Len(t, r.dialled, 2)
	require.Empty(t, r.deliveries())

	r.Change(r.time(), Change{Names: []string{"never"}})
	r.pass(time.Minute)
	require.ErrorContains(t, r.Results()[0].Err, "timed out after 5s")
	reports := r.deliveries()
	require.Len(t, reports, 1)
	require.Contains(t, reports[0], "does not answer")
	for r.link == nil {
		r.pass(maxPause)
	}
	require.Equal(t, "SUBSCRIBE c; PING", r.heard())
	r.say(pong)
	require.Equal(t, []string{ErrMissed.Error()}, r.deliveries())
}

func TestAFullQueueEndsInAGap(t *testing.T) {
	r := newRig(t, "")
	r.subscribe(Change{Names: []string{"c"}})
	for _, letter := range []string{"a", "b", "c", "d", "e"} {
		r.say(message(strings.Repeat(letter, maxQueued/3)))
	}
	r.say(message("f") + message(strings.Repeat("g", maxQueued/3)))
	require.Equal(t, []string{"a", "b", ErrMissed.Error(), "f", ErrMissed.Error()}, r.deliveries())
	r.say(message(strings.Repeat("h", maxQueued)))
	require.Equal(t, []string{"h"}, r.deliveries())
}

func TestRefusals(t *testing.T) {
	r := newRig(t, "")
	r.subscribe(Change{Names: []string{"c"}})
	id := r.Change(r.time(), Change{Names: []string{"rejected"}})
	r.say("-ERR too many\r\n" + pong)
	require.Equal(t, []Result{{id, Rejection("ERR too many")}}, r.Results())
	require.Empty(t, r.deliveries(), "the link goes on")

	r.Change(r.time(), Change{Names: []string{"put off"}})
	r.say("-TRYAGAIN later\r\n")
	r.pass(maxPause)
	require.Equal(t, "SUBSCRIBE c; PING; SUBSCRIBE put off; PING", r.heard())
	r.say("-NOAUTH Authentication required.\r\n")
	require.ErrorIs(t, r.Results()[0].Err, routing.ErrUnauthorized)

	r.Change(r.time(), Change{Names: []string{strings.Repeat("n", 1<<20)}})
	require.ErrorIs(t, r.Results()[0].Err, routing.ErrInvalid)
	for range maxChanges + 1 {
		r.Change(r.time(), Change{Names: []string{"n"}})
	}
	require.ErrorContains(t, r.Results()[0].Err, "full")
}

func FuzzReplies(f *testing.F) {
	f.Add([]byte(pong + message("1") + "-ERR no\r\n" + pong + pong))
	f.Add([]byte("*0\r\n*1\r\n$7\r\nmessage\r\n!"))
	f.Fuzz(func(t *testing.T, replies []byte) {
		r := newRig(t, "")
		r.Change(r.time(), Change{Names: []string{"c"}})
		r.say(string(replies))
		r.pass(routing.DefaultTimeout)
		require.Len(t, r.Results(), 1)
	})
}
