package command

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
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
	return slices.DeleteFunc(ranges, func(r slotRange) bool { return r.primary == nil })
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
	for _, r := range slotRanges(m) {
		i, _ := m.Index(r.primary.ID)
		all[i].ranges = append(all[i].ranges, r)
	}
	all = slices.DeleteFunc(all, func(n master) bool { return len(n.ranges) == 0 && n.ID != self })
	slices.SortStableFunc(all, func(a, b master) int { return cmp.Compare(a.Joined, b.Joined) })
	return all
}

// nodeID pads a member's ID to the 40 digits that Valkey clients expect.
func nodeID(id clustermap.MemberID) string { return id.String() + "000000000000000000000000" }

// splitAddress takes an address apart. Valkey writes an IPv6 host without
// brackets, and its clients split at the last colon.
func splitAddress(address string) (host string, port int) {
	colon := strings.LastIndexByte(address, ':')
	if colon < 0 {
		return address, 0
	}
	port, _ = strconv.Atoi(address[colon+1:])
	return strings.Trim(address[:colon], "[]"), port
}

// AppendMoved appends the redirect of a slot to an address.
func AppendMoved(dst []byte, slot hashmask.Slot, address string) []byte {
	host, port := splitAddress(address)
	return resp.AppendError(dst, "MOVED "+strconv.Itoa(int(slot))+" "+host+":"+strconv.Itoa(port))
}

func clusterSlots(r *Runner, dst []byte, _ [][]byte) []byte {
	ranges := slotRanges(r.cluster.Map())
	dst = resp.AppendArray(dst, len(ranges))
	for _, run := range ranges {
		host, port := splitAddress(run.primary.ClientAddress)
		dst = resp.AppendInt(resp.AppendInt(resp.AppendArray(dst, 3), int64(run.first)), int64(run.last))
		dst = resp.AppendInt(resp.AppendBulk(resp.AppendArray(dst, 4), host), int64(port))
		dst = r.appendMap(resp.AppendBulk(dst, nodeID(run.primary.ID)), 0)
	}
	return dst
}

func clusterShards(r *Runner, dst []byte, _ [][]byte) []byte {
	self := r.cluster.Self()
	listed := masters(r.cluster.Map(), self)
	dst = resp.AppendArray(dst, len(listed))
	for _, n := range listed {
		dst = resp.AppendArray(resp.AppendBulk(r.appendMap(dst, 2), "slots"), 2*len(n.ranges))
		for _, run := range n.ranges {
			dst = resp.AppendInt(resp.AppendInt(dst, int64(run.first)), int64(run.last))
		}
		host, port := splitAddress(n.ClientAddress)
		health := "online"
		if n.ID != self && n.Health != clustermap.Up {
			health = "fail"
		}
		dst = r.appendMap(resp.AppendArray(resp.AppendBulk(dst, "nodes"), 1), 7)
		dst = appendIntEntry(appendTextEntry(dst, "id", nodeID(n.ID)), "port", port)
		dst = appendTextEntry(appendTextEntry(dst, "ip", host), "endpoint", host)
		dst = appendIntEntry(appendTextEntry(dst, "role", "master"), "replication-offset", 0)
		dst = appendTextEntry(dst, "health", health)
	}
	return dst
}

func clusterNodes(r *Runner, dst []byte, _ [][]byte) []byte {
	var text []byte
	self := r.cluster.Self()
	for _, n := range masters(r.cluster.Map(), self) {
		flags, link := "master", "connected"
		if n.ID == self {
			flags = "myself,master"
		} else if n.Health != clustermap.Up {
			flags, link = "master,fail", "disconnected"
		}
		host, port := splitAddress(n.ClientAddress)
		_, peerPort := splitAddress(n.Address)
		text = fmt.Appendf(text, "%s %s:%d@%d %s - 0 0 %d %s", nodeID(n.ID), host, port, peerPort, flags, n.Joined, link)
		for _, run := range n.ranges {
			text = fmt.Appendf(text, " %d-%d", run.first, run.last)
		}
		text = append(text, '\n')
	}
	return r.client.Version.AppendText(dst, text)
}

func clusterInfo(r *Runner, dst []byte, _ [][]byte) []byte {
	var assigned, lost, size int
	var version, joined clustermap.Version
	known, state := 1, "fail"
	if m := r.cluster.Map(); m != nil {
		for i := range m.Buckets {
			if m.IsLost(&m.Buckets[i]) {
				lost += hashmask.Slots / len(m.Buckets)
			}
		}
		listed := masters(m, r.cluster.Self())
		for _, n := range listed {
			size += min(1, len(n.ranges))
			if n.ID == r.cluster.Self() {
				joined = n.Joined
			}
		}
		assigned, known, version = hashmask.Slots, len(listed), m.Version
		if lost == 0 {
			state = "ok"
		}
	}
	return r.client.Version.AppendText(dst, fmt.Appendf(nil, "cluster_state:%s\r\n"+
		"cluster_slots_assigned:%d\r\ncluster_slots_ok:%d\r\ncluster_slots_pfail:0\r\ncluster_slots_fail:%d\r\n"+
		"cluster_known_nodes:%d\r\ncluster_size:%d\r\ncluster_current_epoch:%d\r\ncluster_my_epoch:%d\r\n",
		state, assigned, assigned-lost, lost, known, size, version, joined))
}

func clusterMyID(r *Runner, dst []byte, _ [][]byte) []byte {
	return resp.AppendBulk(dst, nodeID(r.cluster.Self()))
}

func clusterKeySlot(_ *Runner, dst []byte, args [][]byte) []byte {
	return resp.AppendInt(dst, int64(hashmask.SlotOf(args[2])))
}
