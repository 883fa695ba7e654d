package cluster

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// slotRange is a run of slots, ends included, with one primary.
type slotRange struct {
	first, last hashmask.Slot
	primary     *clustermap.Member
}

// slotRanges returns the longest such runs, in order.
func slotRanges(m *clustermap.Map) []slotRange {
	var ranges []slotRange
	for next := hashmask.Slot(0); next < hashmask.Slots; {
		bucket := m.Mask.Bucket(next.Hash())
		first, last := m.Mask.Slots(bucket)
		next = last + 1
		primary := m.Member(m.Buckets[bucket].Primary)
		if n := len(ranges); n > 0 && ranges[n-1].primary == primary {
			ranges[n-1].last = last
		} else {
			ranges = append(ranges, slotRange{first, last, primary})
		}
	}
	return slices.DeleteFunc(ranges, func(run slotRange) bool { return run.primary == nil })
}

// master is a member as Valkey clients see it.
type master struct {
	*clustermap.Member
	ranges []slotRange
}

// masters returns the members that have primaries, oldest first. It adds the
// node itself, since clients look for the line that says "myself".
func masters(m *clustermap.Map, self clustermap.MemberID) []master {
	all := make([]master, len(m.Members))
	for i := range all {
		all[i].Member = &m.Members[i]
	}
	for _, run := range slotRanges(m) {
		i, _ := m.Index(run.primary.ID)
		all[i].ranges = append(all[i].ranges, run)
	}
	all = slices.DeleteFunc(all, func(n master) bool { return len(n.ranges) == 0 && n.ID != self })
	slices.SortStableFunc(all, func(a, b master) int { return cmp.Compare(a.Joined, b.Joined) })
	return all
}

func clusterSlots(ctx *command.NodeContext, dst []byte, _ [][]byte) []byte {
	ranges := slotRanges(ctx.Node().Map())
	dst = resp.AppendArray(dst, len(ranges))
	for _, run := range ranges {
		host, port := phrase.SplitAddress(run.primary.ClientAddress)
		dst = resp.AppendInt(resp.AppendInt(resp.AppendArray(dst, 3), int64(run.first)), int64(run.last))
		dst = resp.AppendInt(resp.AppendBulk(resp.AppendArray(dst, 4), host), int64(port))
		dst = ctx.AppendMap(resp.AppendBulk(dst, phrase.NodeID(run.primary.ID)), 0)
	}
	return dst
}

func clusterShards(ctx *command.NodeContext, dst []byte, _ [][]byte) []byte {
	self := ctx.Node().Self()
	listed := masters(ctx.Node().Map(), self)
	dst = resp.AppendArray(dst, len(listed))
	for _, n := range listed {
		dst = resp.AppendArray(resp.AppendBulk(ctx.AppendMap(dst, 2), "slots"), 2*len(n.ranges))
		for _, run := range n.ranges {
			dst = resp.AppendInt(resp.AppendInt(dst, int64(run.first)), int64(run.last))
		}
		host, port := phrase.SplitAddress(n.ClientAddress)
		health := "online"
		if n.ID != self && n.Health != clustermap.Up {
			health = "fail"
		}
		dst = ctx.AppendMap(resp.AppendArray(resp.AppendBulk(dst, "nodes"), 1), 7)
		dst = phrase.AppendIntEntry(phrase.AppendTextEntry(dst, "id", phrase.NodeID(n.ID)), "port", port)
		dst = phrase.AppendTextEntry(phrase.AppendTextEntry(dst, "ip", host), "endpoint", host)
		dst = phrase.AppendIntEntry(phrase.AppendTextEntry(dst, "role", "master"), "replication-offset", 0)
		dst = phrase.AppendTextEntry(dst, "health", health)
	}
	return dst
}

func clusterNodes(ctx *command.NodeContext, dst []byte, _ [][]byte) []byte {
	var text []byte
	self := ctx.Node().Self()
	for _, n := range masters(ctx.Node().Map(), self) {
		flags, link := "master", "connected"
		if n.ID == self {
			flags = "myself,master"
		} else if n.Health != clustermap.Up {
			flags, link = "master,fail", "disconnected"
		}
		host, port := phrase.SplitAddress(n.ClientAddress)
		_, peerPort := phrase.SplitAddress(n.Address)
		text = fmt.Appendf(text, "%s %s:%d@%d %s - 0 0 %d %s", phrase.NodeID(n.ID), host, port, peerPort, flags, n.Joined, link)
		for _, run := range n.ranges {
			text = fmt.Appendf(text, " %d-%d", run.first, run.last)
		}
		text = append(text, '\n')
	}
	return ctx.Version().AppendText(dst, text)
}

func clusterInfo(ctx *command.NodeContext, dst []byte, _ [][]byte) []byte {
	var assigned, lost, size int
	var version, joined clustermap.Version
	known, state := 1, "fail"
	if m := ctx.Node().Map(); m != nil {
		for i := range m.Buckets {
			if m.IsLost(&m.Buckets[i]) {
				lost += hashmask.Slots / len(m.Buckets)
			}
		}
		listed := masters(m, ctx.Node().Self())
		for _, n := range listed {
			size += min(1, len(n.ranges))
			if n.ID == ctx.Node().Self() {
				joined = n.Joined
			}
		}
		assigned, known, version = hashmask.Slots, len(listed), m.Version
		if lost == 0 {
			state = "ok"
		}
	}
	return ctx.Version().AppendText(dst, fmt.Appendf(nil, "cluster_state:%s\r\n"+
		"cluster_slots_assigned:%d\r\ncluster_slots_ok:%d\r\ncluster_slots_pfail:0\r\ncluster_slots_fail:%d\r\n"+
		"cluster_known_nodes:%d\r\ncluster_size:%d\r\ncluster_current_epoch:%d\r\ncluster_my_epoch:%d\r\n",
		state, assigned, assigned-lost, lost, known, size, version, joined))
}

func clusterMyID(ctx *command.NodeContext, dst []byte, _ [][]byte) []byte {
	return resp.AppendBulk(dst, phrase.NodeID(ctx.Node().Self()))
}

func clusterKeySlot(_ *command.NodeContext, dst []byte, args [][]byte) []byte {
	if len(args[2]) > limits.Key {
		return resp.AppendError(dst, phrase.TooLong("key", limits.Key))
	}
	return resp.AppendInt(dst, int64(hashmask.SlotOf(args[2])))
}
