package workload

import (
	"fmt"
	"math"
	"time"

	"github.com/hashmask-kv/hashmask/core/routing"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
	lin "github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

// grant is a holder of a lock and its token.
type grant struct {
	holder string
	token  int64
}

// holding drives the Go client's state machine for a lock.
type holding struct {
	*routing.Hold
	client *Client
	key    *key
	timer  *world.Timer
	// endsAt is when the client unlocks or, if it abandons the lock, falls silent.
	endsAt   time.Duration
	abandons bool
	// floor is the highest token that was granted before it began.
	floor int64
}

// useLock starts to hold the lock, or has a stranger try to renew or unlock it.
func (c *Client) useLock(k *key) {
	w, lease := c.workload, c.workload.settings.Lease
	if c.holding != nil || c.dice.Percent(20) {
		if c.openOn(k) < maxOpenPerKey && c.dice.Percent(30) {
			c.begin(c.meddle(k))
		}
		return
	}
	hold, err := routing.NewHold(routing.HoldConfig{
		Name: []byte(k.name), Holder: []byte(w.newValue()), Wait: c.dice.Percent(30), Seed: c.dice.Uint64(),
		Lease: min(dice.Pick(&c.dice, lease, 2*lease, 6*lease), time.Minute).Truncate(time.Millisecond),
	})
	if err != nil {
		panic(fmt.Sprintf("the simulator's lock is misconfigured: %v", err))
	}
	h := &holding{Hold: hold, client: c, key: k, floor: k.granted.token, abandons: c.dice.Percent(15)}
	h.endsAt, h.timer = w.world.Now()+c.dice.Span(0, dice.Pick(&c.dice, lease/4, lease, 4*lease)), w.world.NewTimer(h.drive)
	c.holding = h
	h.drive()
}

// meddle returns a call with the last token under another name, or with a wrong token.
func (c *Client) meddle(k *key) *call {
	asked := opencluster.LockRequest{Name: []byte(k.name), Holder: []byte("stranger"), Token: uint64(max(1, k.granted.token)), Lease: time.Second}
	if k.granted.holder != "" && c.dice.Percent(50) {
		asked.Holder, asked.Token = []byte(k.granted.holder), math.MaxInt64
	}
	return c.lockCall(k, dice.Pick(&c.dice, routing.Lock, routing.Unlock)(asked))
}

func (c *Client) lockCall(k *key, request routing.Request) *call {
	next, in := c.workload.newCall(c).on(k, lin.Lock), opencluster.NewReader(request.Payload)
	if request.Command == opencluster.Unlock {
		next.Kind = lin.Unlock
	}
	asked := in.LockRequest(request.Command)
	next.Holder, next.Token, next.Lifetime, next.lock = string(asked.Holder), int64(asked.Token), asked.Lease, &lockCall{request: request}
	return next
}

// lockCall is what a call on a lock sends and gets.
type lockCall struct {
	request routing.Request
	result  routing.Result
}

func (c *call) takeLockReply(frame opencluster.Frame) bool {
	reply, err := opencluster.ParseLockReply(frame.Payload)
	yes, no := opencluster.LockGranted, opencluster.LockNotHeld
	if c.Kind == lin.Unlock {
		yes = opencluster.LockReleased
	} else if c.Token == 0 {
		no = opencluster.LockBusy
	}
	if c.Result.Applied, c.Result.Number = reply.Status == yes, int64(reply.Token); c.Result.Number > c.key.granted.token {
		c.key.granted = grant{c.Holder, c.Result.Number}
	}
	return frame.Command == opencluster.LockResult && err == nil && (reply.Status == yes || reply.Status == no)
}

func (h *holding) drive() {
	c, w := h.client, h.client.workload
	if c.holding != h {
		return
	}
	if c.Process.Paused() {
		h.timer.Set(w.world.Now() + w.settings.Lease/4)
		return
	}
	now, over := c.Host.Now().Mono, w.world.Now() >= h.endsAt
	if over && !h.abandons {
		h.Release(now)
	}
	if over && h.abandons || h.State(now) >= routing.Released {
		c.holding = nil
		return
	}
	if request, ok := h.Next(now); ok {
		next := c.lockCall(h.key, request)
		next.then = func() { h.finish(next) }
		c.begin(next)
		c.Process.Flush()
	}
	if !over {
		h.timer.Set(w.world.Now() + min(h.WakeAt()-now, h.endsAt-w.world.Now()))
	}
}

// finish checks what the history cannot: the clients' own beliefs, and tokens
// after a recovery that may have lost the lock.
func (h *holding) finish(done *call) {
	c, w := h.client, h.client.workload
	if c.holding != h {
		return
	}
	h.Finish(c.Host.Now().Mono, done.lock.result)
	judged := w.world.Now() < h.key.judgedUntil
	if !judged && done.Kind == lin.Lock && done.Result.Applied && done.Result.Number <= h.floor {
		w.badReply(done, fmt.Sprintf("token %d, though %d was granted before the recovery", done.Result.Number, h.floor))
	}
	if last := h.key.lastHeld; judged && h.isHeld() {
		if h.key.lastHeld = h; last != nil && last != h && last.isHeld() {
			w.badReply(done, "the lock, which "+last.client.Host.Name+" believes that it still holds")
		}
	}
	h.drive()
}

func (h *holding) isHeld() bool { return h.State(h.client.Host.Now().Mono) == routing.Held }
