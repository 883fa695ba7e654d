package tracking

import (
	"iter"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// prefixes finds the clients that track the start of a key.
type prefixes struct {
	clients map[string][]*client
	// lengths has that of each prefix once, in order, and uses counts the prefixes of each.
	lengths []int
	uses    map[int]int
	// remote counts the clients that need other nodes' keys. All their prefixes begin with common.
	remote int
	common string
}

func (p *prefixes) any() bool { return len(p.lengths) > 0 }

func (p *prefixes) add(c *client) {
	if p.clients == nil {
		p.clients, p.uses = map[string][]*client{}, map[int]int{}
	}
	for _, prefix := range c.Prefixes {
		if at, known := slices.BinarySearch(p.lengths, len(prefix)); !known {
			p.lengths = slices.Insert(p.lengths, at, len(prefix))
		}
		p.clients[prefix] = append(p.clients[prefix], c)
		p.uses[len(prefix)]++
	}
	if !c.Broadcast || !c.conn.Client.Standalone {
		return
	}
	if p.remote++; p.remote == 1 {
		p.common = c.Prefixes[0]
	}
	for _, prefix := range c.Prefixes {
		n := 0
		for n < min(len(prefix), len(p.common)) && prefix[n] == p.common[n] {
			n++
		}
		p.common = p.common[:n]
	}
}

func (p *prefixes) remove(c *client) {
	for _, prefix := range c.Prefixes {
		c.service.Host.Work.Add(work.Item + time.Duration(len(p.clients[prefix])))
		if p.clients[prefix] = slices.DeleteFunc(p.clients[prefix], func(other *client) bool { return other == c }); len(p.clients[prefix]) == 0 {
			delete(p.clients, prefix)
		}
		if p.uses[len(prefix)]--; p.uses[len(prefix)] == 0 {
			p.lengths = slices.DeleteFunc(p.lengths, func(n int) bool { return n == len(prefix) })
		}
	}
	if c.Broadcast && c.conn.Client.Standalone {
		p.remote--
	}
}

func (p *prefixes) matching(key string, meter *work.Meter) iter.Seq[*client] {
	return func(yield func(*client) bool) {
		for i := 0; i < len(p.lengths) && p.lengths[i] <= len(key); i++ {
			some := p.clients[key[:p.lengths[i]]]
			meter.Add(work.Visit*time.Duration(1+len(some)) + work.OfBytes(p.lengths[i]))
			for _, c := range some {
				if !yield(c) {
					return
				}
			}
		}
	}
}
