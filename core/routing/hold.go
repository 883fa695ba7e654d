package routing

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// HoldConfig describes one attempt to hold a lock.
type HoldConfig struct {
	// Holder must be used by no other Hold.
	Name, Holder []byte
	// Lease is how long the lock outlives a holder that has died. A lease shorter
	// than a few failovers is lost in one.
	Lease time.Duration
	// Wait keeps trying while the lock is busy or cannot be reached.
	Wait bool
	// Seed is the source of the jitter.
	Seed uint64
}

// HoldState is how far a Hold has got.
type HoldState uint8

// The states. Those from Released on are final.
const (
	Acquiring HoldState = iota
	Held
	Releasing
	Released
	// Busy means that another holder had the lock, and that Wait was not set.
	Busy
	// Lost means that another holder may have the lock by now.
	Lost
	// Failed means that it could not be acquired or unlocked. If it is held all
	// the same, it is free again when the lease ends.
	Failed
)

// Hold acquires a lock, renews it, and says when it is lost. It makes no call
// itself: its driver takes requests from Next and brings their results to Finish.
// All times are readings of one monotonic clock.
type Hold struct {
	request opencluster.LockRequest
	wait    bool
	random  *rand.Rand

	state HoldState
	err   error
	until time.Duration
	// asking is the state in which the call in flight was made, if calling.
	calling         bool
	asking          HoldState
	askedAt, nextAt time.Duration
	// mayHold says that an acquire was, or may have been, granted.
	mayHold            bool
	pauses, lateGrants int
}

// NewHold returns a Hold that is Acquiring. Its error matches [ErrInvalid].
func NewHold(config HoldConfig) (*Hold, error) {
	request := opencluster.LockRequest{Name: bytes.Clone(config.Name), Holder: bytes.Clone(config.Holder), Lease: config.Lease}
	if err := request.Check(opencluster.Lock); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	if len(config.Name) > limits.Key {
		return nil, fmt.Errorf("%w: the name has %d bytes, and the limit is %d", ErrInvalid, len(config.Name), limits.Key)
	}
	return &Hold{request: request, wait: config.Wait, random: rand.New(rand.NewPCG(config.Seed, 0))}, nil
}

// State returns the state at a time. It is Lost from Until on, whatever is in flight.
func (h *Hold) State(now time.Duration) HoldState {
	if h.state == Held && now >= h.until {
		h.end(Lost, errors.Join(errors.New("the lease ran out before it could be renewed"), h.err))
	}
	return h.state
}

// Token returns the fencing token, once the lock has been Held.
func (h *Hold) Token() uint64 { return h.request.Token }

// Until returns the time before which no other holder can be given the lock.
func (h *Hold) Until() time.Duration { return h.until }

// Err says why the state is Lost or Failed, or else why the last call failed.
func (h *Hold) Err() error { return h.err }

// WakeAt returns when to call Next again, or math.MaxInt64 if time alone changes nothing.
func (h *Hold) WakeAt() time.Duration {
	at := host.Never
	if !h.calling && h.state < Released {
		at = h.nextAt
	}
	if h.state == Held {
		at = min(at, h.until)
	}
	return at
}

// Next returns the call to make, if one is due and none is in flight.
func (h *Hold) Next(now time.Duration) (r Request, ok bool) {
	if h.State(now) >= Released || h.calling || now < h.nextAt {
		return Request{}, false
	}
	h.calling, h.asking, h.askedAt = true, h.state, now
	if h.state == Releasing {
		return Unlock(h.request), true
	}
	return Lock(h.request), true
}

// Release stops waiting for the lock, or unlocks it.
func (h *Hold) Release(now time.Duration) {
	if h.State(now) >= Releasing {
		return
	}
	h.state, h.nextAt, h.until = Releasing, now, min(h.until, now)
	if !h.mayHold && !h.calling {
		h.end(Released, nil)
	}
}

func (h *Hold) end(state HoldState, err error) { h.state, h.err = state, err }

// Finish takes the result of the call that Next gave.
func (h *Hold) Finish(now time.Duration, result Result) {
	if !h.calling {
		return
	}
	h.calling = false
	reply, err := lockReply(result)
	h.mayHold = h.mayHold || result.Outcome == Unknown || reply.Status == opencluster.LockGranted
	switch state := h.State(now); {
	case state >= Released:
	case state == Releasing && h.asking != Releasing:
		if !h.mayHold {
			h.end(Released, nil)
		}
	case err != nil:
		h.callFailed(now, result, err)
	case state == Releasing:
		h.end(Released, nil)
	case reply.Status == opencluster.LockGranted:
		h.granted(now, reply.Token)
	case state == Held:
		h.end(Lost, errors.New("the cluster no longer has it for this holder"))
	case h.wait:
		h.err, h.mayHold, h.nextAt = nil, false, now+min(h.pause(), reply.Left)
	default:
		h.end(Busy, nil)
	}
}

func (h *Hold) callFailed(now time.Duration, result Result, err error) {
	passing := result.Outcome != Answered && !errors.Is(err, ErrInvalid) && !errors.Is(err, ErrUnauthorized)
	if h.state == Held || h.state == Acquiring && h.wait && passing {
		h.err, h.nextAt = err, now+h.pause()
	} else {
		h.end(Failed, err)
	}
}

// granted counts the lease from the start of the call, since the node may have
// granted it at once. An eighth covers clocks that differ by 10%.
func (h *Hold) granted(now time.Duration, token uint64) {
	lease := h.request.Lease
	if h.state == Acquiring && now-h.askedAt > lease/2 {
		// Too little is left to renew it in. The holder is given its lock again.
		if h.lateGrants++; h.lateGrants == maxLateGrants {
			h.end(Failed, fmt.Errorf("the lease of %v is too short: the cluster takes %v to grant it", lease, now-h.askedAt))
		}
		return
	}
	h.state, h.err, h.request.Token, h.pauses = Held, nil, token, 0
	h.until, h.nextAt = h.askedAt+lease-lease/8, h.askedAt+lease/4
}

func (h *Hold) pause() time.Duration {
	h.pauses++
	return h.jitter(min(minPause<<min(h.pauses, 20), maxLockPause))
}

func (h *Hold) jitter(d time.Duration) time.Duration {
	return d - time.Duration(h.random.Int64N(int64(d/2)+1))
}

func lockReply(result Result) (opencluster.LockReply, error) {
	switch in := opencluster.NewReader(result.Reply.Payload); {
	case result.Outcome != Answered:
		return opencluster.LockReply{}, result.Err
	case result.Reply.Command == opencluster.LockResult:
		return opencluster.ParseLockReply(result.Reply.Payload)
	case result.Reply.Command == opencluster.FailInfo:
		in.Int()
		return opencluster.LockReply{}, errors.New("the node refused: " + quote(in.Bytes()))
	}
	return opencluster.LockReply{}, fmt.Errorf("the node has no locks: it sent reply %d", result.Reply.Command)
}
