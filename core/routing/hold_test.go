package routing

import (
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/internal/host"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

const lease = 8 * time.Second

func newHold(t *testing.T, wait bool) *Hold {
	h, err := NewHold(HoldConfig{Name: []byte("job"), Holder: []byte("ann"), Lease: lease, Wait: wait})
	require.NoError(t, err)
	return h
}

func lockResult(status oc.LockStatus, token uint64, left time.Duration) Result {
	return Result{Reply: oc.Frame{Command: oc.LockResult, Payload: oc.LockReply{Status: status, Token: token, Left: left}.Append(nil)}}
}

var (
	granted  = lockResult(oc.LockGranted, 7, lease)
	timedOut = Result{Outcome: Unknown, Err: errors.New("timed out")}
)

// next takes the call that is due, and returns its time and its token.
func next(t *testing.T, h *Hold, command oc.Command) (time.Duration, uint64) {
	t.Helper()
	now := h.WakeAt()
	r, ok := h.Next(now)
	require.True(t, ok)
	require.Equal(t, command, r.Command)
	in := oc.NewReader(r.Payload)
	return now, in.LockRequest(command).Token
}

func TestAHoldIsLostBeforeAFasterClockEndsItsLease(t *testing.T) {
	h := newHold(t, false)
	next(t, h, oc.Lock)
	h.Finish(time.Second, granted)
	require.Equal(t, Held, h.State(time.Second))
	asked, token := next(t, h, oc.Lock)
	require.EqualValues(t, 7, token)
	h.Finish(asked+3*time.Second, granted)
	retried, _ := next(t, h, oc.Lock)
	h.Finish(retried+3*time.Second, timedOut)
	next(t, h, oc.Lock)

	lost := h.WakeAt()
	require.Equal(t, Held, h.State(lost-1))
	require.LessOrEqual(t, lost, asked+lease*9/10)
	h.Finish(lost, granted)
	require.Equal(t, Lost, h.State(lost))
	require.ErrorContains(t, h.Err(), "timed out")
	require.Equal(t, host.Never, h.WakeAt())
}

func TestAHoldWaitsNoLongerThanTheLease(t *testing.T) {
	h := newHold(t, true)
	calls, now := 0, time.Duration(0)
	for ; now < lease; calls++ {
		next(t, h, oc.Lock)
		h.Finish(now, lockResult(oc.LockBusy, 0, lease-now))
		now = h.WakeAt()
	}
	require.Less(t, calls, 70)
	require.LessOrEqual(t, now, lease+ms)
	h.Release(now)
	require.Equal(t, Released, h.State(now))
}

func TestALateGrantIsAskedForAgain(t *testing.T) {
	h := newHold(t, false)
	for i := range time.Duration(maxLateGrants) {
		require.Equal(t, Acquiring, h.State(i*lease))
		_, ok := h.Next(i * lease)
		require.True(t, ok)
		h.Finish((i+1)*lease, granted)
	}
	require.ErrorContains(t, h.Err(), "the lease of 8s is too short")
}

func TestReleaseUndoesAnAcquireInFlight(t *testing.T) {
	for _, result := range []Result{granted, timedOut} {
		h := newHold(t, true)
		next(t, h, oc.Lock)
		h.Release(ms)
		h.Finish(2*ms, result)
		_, token := next(t, h, oc.Unlock)
		require.Zero(t, token)
		h.Finish(3*ms, lockResult(oc.LockReleased, 0, 0))
		require.Equal(t, Released, h.State(3*ms))
	}
}

func TestHowAHoldEnds(t *testing.T) {
	for want, results := range map[HoldState][]Result{
		Busy:   {lockResult(oc.LockBusy, 0, lease)},
		Lost:   {granted, lockResult(oc.LockNotHeld, 0, 0)},
		Failed: {{Reply: oc.Frame{Command: oc.Unknown}}},
	} {
		h := newHold(t, false)
		for _, result := range results {
			now, _ := next(t, h, oc.Lock)
			h.Finish(now, result)
		}
		require.Equal(t, want, h.State(0))
	}
	_, err := NewHold(HoldConfig{Holder: []byte("ann")})
	require.ErrorIs(t, err, ErrInvalid)
}
