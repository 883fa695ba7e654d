package meta_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// locker sends each request on a new connection, under a new number.
type locker struct {
	*Rig
	number uint64
}

func (l *locker) ask(command oc.Command, holder string, token uint64, length time.Duration) oc.LockReply {
	l.T.Helper()
	l.number++
	request := oc.LockRequest{Name: []byte("job"), Holder: []byte(holder), Token: token, Lease: length}
	body, syncs := request.Append(numbered(5, l.number).Append(nil), command), l.Syncs
	got := l.Connect().Call(command, body)
	require.Equal(l.T, got, l.Connect().Call(command, body), "a repeat")
	require.Equal(l.T, syncs+2, l.Syncs)
	require.Equal(l.T, oc.LockResult, got.Command)
	answer, err := oc.ParseLockReply([]byte(got.Payload))
	require.NoError(l.T, err)
	return answer
}

func busy(left time.Duration) oc.LockReply { return oc.LockReply{Status: oc.LockBusy, Left: left} }

func TestOnlyTheHolderRenewsAndUnlocks(t *testing.T) {
	l := &locker{Rig: New(t)}
	first := l.ask(oc.Lock, "ann", 0, 3*time.Second)
	require.Equal(t, oc.LockReply{Status: oc.LockGranted, Token: 1, Left: 3 * time.Second}, first)
	l.Pass(time.Second)
	l.Connect().Say("flushall")
	require.Equal(t, busy(2*time.Second), l.ask(oc.Lock, "bob", 0, time.Second))
	for _, command := range []oc.Command{oc.Lock, oc.Unlock} {
		require.Equal(t, oc.LockNotHeld, l.ask(command, "bob", 1, time.Second).Status)
		require.Equal(t, oc.LockNotHeld, l.ask(command, "ann", 2, time.Second).Status)
	}
	require.Equal(t, 2*time.Second, l.ask(oc.Lock, "ann", 1, time.Second).Left, "a lease is never shortened")
	require.Equal(t, first, l.ask(oc.Lock, "ann", 0, 3*time.Second))
	require.Equal(t, oc.LockReleased, l.ask(oc.Unlock, "ann", 0, 0).Status)
	require.EqualValues(t, 2, l.ask(oc.Lock, "bob", 0, time.Second).Token)
	l.Pass(time.Second)
	require.Equal(t, oc.LockNotHeld, l.ask(oc.Lock, "bob", 2, time.Second).Status)
}

func TestALeaseOutlastsALeapOfTheClock(t *testing.T) {
	l := &locker{Rig: New(t)}
	l.ask(oc.Lock, "ann", 0, 3*time.Second)
	newReign(l.Rig, time.Hour)
	l.Pass(time.Second)
	require.Equal(t, busy(2*time.Second), l.ask(oc.Lock, "bob", 0, time.Second))
	l.Pass(2 * time.Second)
	require.Equal(t, oc.LockGranted, l.ask(oc.Lock, "bob", 0, time.Second).Status)
}

func TestTokensRiseWhenALeafIsLost(t *testing.T) {
	l := &locker{Rig: New(t)}
	var last uint64
	for _, reign := range []clustermap.Epoch{1, 2, 900_000, 1 << 32, 1<<32 + 1, 100 << 32} {
		l.Store.Clear(hashmask.Named([]byte("job")).Leaf())
		l.Reign = reign
		for range 3 {
			token := l.ask(oc.Lock, "ann", 0, time.Second).Token
			require.Greater(t, int64(token), int64(last))
			last = token
			l.Pass(time.Hour)
		}
	}
}

func TestBadLockIsRejected(t *testing.T) {
	c, once := New(t).Connect(), numbered(5, 1).Append(nil)
	require.Equal(t, Failed(oc.CodeMalformed), c.Call(oc.Lock, once, "job", "ann", 0))
	require.Equal(t, Failed(oc.CodeMalformed), c.Call(oc.Unlock, once, "job", "ann", 0, int32(5)))
	require.Equal(t, Failed(oc.CodeOutOfRange), c.Call(oc.Lock, once, "job", "", 0, int32(5)))
	require.Equal(t, Failed(oc.CodeOutOfRange), c.Call(oc.Lock, once, "job", "ann", 0, int32(-5)))
	require.Equal(t, Failed(oc.CodeTooLarge), c.Call(oc.Unlock, once, strings.Repeat("n", 1<<17), "ann", 0))
}
