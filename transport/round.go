package transport

import (
	"runtime"
	"time"
)

// settleAndUnlock ends a round: it carries out the effects of the inputs so far.
func (l *Loop) settleAndUnlock() { l.settle(false) }

// settleUntimedAndUnlock is that for a caller who ticks the machine itself if told that this is due.
func (l *Loop) settleUntimedAndUnlock() (tickIsDue bool) { return l.settle(true) }

// joinRoundAndUnlock follows an input from a connection's own goroutine. The first
// of a round lets the others that are ready go before it ends the round for them all.
// One that comes a second time ends it at once. joined is the last round that it was in.
func (l *Loop) joinRoundAndUnlock(joined *int) {
	round, again := l.round, *joined == l.round
	switch *joined = round; {
	case again || len(l.conns) < crowd:
	case l.gathering:
		l.mu.Unlock()
		return
	default:
		l.gathering = true
		l.mu.Unlock()
		runtime.Gosched()
		if l.mu.Lock(); l.round != round {
			l.mu.Unlock()
			return
		}
	}
	l.settleAndUnlock()
}

// settle reports each write to the machine, which may answer with more to write.
func (l *Loop) settle(callerTicks bool) (tickIsDue bool) {
	for pass := 0; ; pass++ {
		l.step()
		due := l.due
		l.due = connList{}
		if pass == inlinePasses {
			for c := due.pop(); c != nil; c = due.pop() {
				c.startWrite()
				c.writeLater()
			}
		}
		if due.first == nil {
			tickIsDue = l.setTimer(callerTicks)
			l.mu.Unlock()
			return tickIsDue
		}
		for c := due.first; c != nil; c = c.next {
			c.startWrite()
			c.inCall = c.phase != dropped
		}
		l.mu.Unlock()
		for c := due.first; c != nil; c = c.next {
			if c.wrote, c.failure = 0, nil; c.inCall {
				c.wrote, c.failure = c.socket.write(c.piece())
			}
		}
		l.mu.Lock()
		now := Now()
		for c := due.pop(); c != nil; c = due.pop() {
			if c.endCall(); c.afterWrite(now) {
				c.writeLater()
			}
		}
	}
}

// step takes one batch of effects and does all that needs no waiting.
func (l *Loop) step() {
	l.round, l.gathering = l.round+1, false
	if l.stopped {
		return
	}
	if l.options.Step != nil {
		l.options.Step()
	}
	effects := l.machine.Ready()
	for _, dial := range effects.Dials {
		go l.newConn(dial.Conn).dial(dial.Address)
	}
	for _, send := range effects.Sends {
		if c := l.conns[send.Conn]; c != nil {
			c.send(send.Data, send.Keep)
		}
	}
	for _, flow := range effects.Flows {
		if c := l.conns[flow.Conn]; c != nil {
			c.pause(flow.Paused)
		}
	}
	for _, closing := range effects.Closes {
		switch c := l.conns[closing.Conn]; {
		case c == nil:
		case closing.Abort:
			c.drop()
		default:
			c.closeWithin(flushTimeout)
		}
	}
	if len(effects.Disk) > 0 && l.options.Disk != nil {
		l.options.Disk(effects.Disk)
	}
	for _, event := range effects.Events {
		l.events.push(event)
	}
	if l.wakeAt = effects.WakeAt; effects.Stop {
		l.stop(effects.Err)
	}
}

// setTimer sees to the next tick. An early one does no harm, so the timer is never put off.
//
// The poller takes over work that goes in turns as soon as it has a round. A timer that
// fires again and again would give that work many turns for each one that the sockets get.
func (l *Loop) setTimer(callerTicks bool) (tickIsDue bool) {
	if callerTicks {
		l.pollerTicks = !l.stopped && l.wakeAt <= time.Since(origin)
	}
	if !l.stopped && !l.pollerTicks && l.wakeAt < l.timerAt {
		l.timerAt = l.wakeAt
		l.timer.Reset(l.wakeAt - time.Since(origin))
	}
	return l.pollerTicks
}

func (l *Loop) timerFired() {
	l.mu.Lock()
	l.timerAt = never
	l.tick()
	l.settleAndUnlock()
}

func (l *Loop) tick() {
	if !l.stopped {
		l.machine.Tick(Now())
	}
}
