package session

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// lookahead finds the keys of the next few commands, so that their cache misses
// overlap. It only guesses, by taking the first argument for a key: nothing that
// it finds has any other effect.
type lookahead struct {
	probes [limits.WarmKeys]store.Probe
	// args is enough for the commands that are short enough to be worth it.
	args [8][]byte
}

// warm returns how much of data it has looked at.
func (c *session) warm(data []byte) (seen int) {
	ahead := &c.set.ahead
	probes := ahead.probes[:0]
	for len(probes) < cap(probes) && seen < len(data) {
		key, n := ahead.next(c.protocol, data[seen:])
		if n == 0 {
			seen = len(data)
			break
		}
		if seen += n; seen == len(data) && len(probes) == 0 {
			break // One key has nothing to overlap with.
		}
		probes = append(probes, store.Probe{Leaf: hashmask.Named(key).Leaf(), Key: key})
	}
	if len(probes) > 1 {
		c.set.backend.Warm(probes)
	}
	clear(probes)
	clear(ahead.args[:])
	return seen
}

// next returns the first request's length, or 0 to look no further.
func (a *lookahead) next(p protocol, data []byte) (key []byte, n int) {
	if p == valkey {
		return a.command(data)
	}
	f, n, _ := opencluster.Decode(data, limits.Inline)
	if p != openCluster || f.Command != opencluster.Do && f.Command != opencluster.DoOnce {
		return nil, 0
	}
	in := opencluster.NewReader(f.Payload)
	if f.Command == opencluster.DoOnce {
		in.Once()
	}
	in.Short()
	key, _ = a.command(in.Rest())
	return key, n
}

func (a *lookahead) command(data []byte) (key []byte, n int) {
	if len(data) == 0 || data[0] != byte(resp.Array) {
		return nil, 0
	}
	args, n, _ := resp.ParseCommand(data, a.args[:], resp.Limits{Arguments: len(a.args), Bulk: limits.Inline, Inline: limits.Inline})
	if len(args) > 1 {
		key = args[1]
	}
	return key, n
}
