package traffic

import (
	"context"
	"math"
)

// stream is one server's keys, which its connections take in turn.
type stream struct {
	keys []key
	next int
}

func (s *stream) take(batch []key) []key {
	for i := range batch {
		if batch[i], s.next = s.keys[s.next], s.next+1; s.next == len(s.keys) {
			s.next = 0
		}
	}
	return batch
}

// lane is a connection with the keys that it may send.
type lane struct {
	*link
	*stream
	// server is a place in the plan's servers.
	server int
}

// openLanes gives each server connections by its share of the draws, rounded up, since all carry the same number
// of requests. The servers alternate, so that none runs out of work while another's replies are read.
func (p *Plan) openLanes(ctx context.Context, connections int) (lanes []lane, err error) {
	var streams []*stream
	for _, keys := range p.split(p.draws) {
		streams = append(streams, &stream{keys: keys})
	}
	for n := range connections {
		for server, s := range streams {
			share := float64(len(s.keys)) / float64(len(p.draws))
			if math.Ceil(share*float64(n+1)) == math.Ceil(share*float64(n)) {
				continue
			}
			l, err := dial(ctx, p.servers[server])
			if err != nil {
				return nil, err
			}
			lanes = append(lanes, lane{l, s, server})
		}
	}
	return lanes, nil
}
