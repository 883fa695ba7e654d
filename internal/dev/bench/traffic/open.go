package traffic

import (
	"context"
	"slices"
	"sync"
	"time"
)

// mostAwaited bounds a connection's requests under way. Later ones are sent late, which counts against them.
const mostAwaited = 1024

// awaited is a request that has been sent.
type awaited struct {
	command
	due time.Time
	// latency is where its result goes.
	latency *time.Duration
}

// pacedLink is a connection with the requests that it has yet to hear of.
type pacedLink struct {
	*link
	awaited chan awaited
}

// Pace sends GET and SET by turns, so many a second, and returns the latencies from the shortest to the longest.
// Each counts from when its request was due, and no request waits for another's reply, so a stall is seen in full.
func (p *Plan) Pace(ctx context.Context, rate int, length time.Duration) ([]time.Duration, error) {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	var listeners sync.WaitGroup
	links := make([][]pacedLink, len(p.servers))
	for _, lane := range p.lanes {
		l := pacedLink{lane.link, make(chan awaited, mostAwaited)}
		links[lane.server] = append(links[lane.server], l)
		listeners.Go(func() { l.listen(fail) })
	}
	latencies := make([]time.Duration, max(1, int(length.Seconds()*float64(rate))))
	start := time.Now()
	for i := 0; i < len(latencies) && ctx.Err() == nil; i++ {
		k, c := p.draws[p.paced], [...]command{p.get, p.set}[i%2]
		p.paced = (p.paced + 1) % len(p.draws)
		choice := links[p.owners[k]]
		l := choice[i/2%len(choice)]
		due := start.Add(time.Duration(i) * time.Second / time.Duration(rate))
		for time.Now().Before(due) {
			pause(time.Until(due))
		}
		if err := l.send(c, k); err != nil {
			fail(err)
		}
		l.awaited <- awaited{c, due, &latencies[i]}
	}
	for _, l := range slices.Concat(links...) {
		close(l.awaited)
	}
	listeners.Wait()
	slices.Sort(latencies)
	return latencies, context.Cause(ctx)
}

// listen goes on after an error, so that the sender is never left waiting.
func (l pacedLink) listen(fail func(error)) {
	for a := range l.awaited {
		if err := l.expect(a.command, 1); err != nil {
			fail(err)
			l.conn.Close()
		}
		*a.latency = time.Since(a.due)
	}
}
