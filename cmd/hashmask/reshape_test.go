package main

import (
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/admin"
)

// startOperatedNode answers status requests itself, and leaves the rest to script.
func startOperatedNode(t *testing.T, status *admin.Status, script adminScript) string {
	return startScriptedNode(t, func(r admin.Request) *admin.Reply {
		if r.Op == admin.OpStatus {
			return &admin.Reply{Done: true, Status: status}
		}
		reply := script(r)
		if reply != nil && reply.Status == nil {
			reply.Status = status
		}
		return reply
	})
}

func TestLeaveOutlivesTheNodeThatItAsked(t *testing.T) {
	t.Parallel()
	status := sampleStatus()
	status.MovesLeft = 3
	status.Members[0].ClientAddress = startOperatedNode(t, sampleStatus(), func(r admin.Request) *admin.Reply {
		assert.Equal(t, admin.Request{Op: admin.OpLeave, Node: "bb22"}, r)
		return &admin.Reply{Done: true}
	})
	dead := false
	first := startScriptedNode(t, func(r admin.Request) *admin.Reply {
		if dead {
			return nil
		}
		dead = r.Op == admin.OpLeave
		return &admin.Reply{Node: "bb22", Waiting: "draining\a", Status: status}
	})
	run := runAgainst(t, first, "leave", "bb", "--timeout", "1s")
	run.requireSuccess(t, "bb has left the cluster and is safe to stop.\n")
	require.Equal(t, `draining\a; 3 moves left`+"\n", run.stderr)
}

func TestAnOperationNeverReachesAnotherCluster(t *testing.T) {
	t.Parallel()
	foreign := sampleStatus()
	foreign.Cluster = "91c0"
	status := sampleStatus()
	status.Members[0].ClientAddress = startOperatedNode(t, foreign, func(admin.Request) *admin.Reply {
		t.Error("the other cluster was asked to split")
		return nil
	})
	dead := false
	first := startScriptedNode(t, func(r admin.Request) *admin.Reply {
		if dead = dead || r.Op == admin.OpSplit; dead {
			return nil
		}
		return &admin.Reply{Status: status}
	})
	run := runAgainst(t, first, "split", "--timeout", "1s")
	run.requireFailure(t, 2, "lost touch with the cluster")
	require.Contains(t, run.stderr, "belongs to another cluster")
}

func TestSplitIsNotDoneTwiceAfterALostReply(t *testing.T) {
	status := sampleStatus()
	address := startOperatedNode(t, status, func(r admin.Request) *admin.Reply {
		if r.Mask == status.Mask {
			status.Mask = status.Mask<<4 | 0xF
			return nil
		}
		return &admin.Reply{Done: true}
	})
	runAgainst(t, address, "split").requireSuccess(t, "The mask is now 0xFF: 256 buckets.\n")
}

func TestLeaveStopsAtAnErrorOrWhenAsked(t *testing.T) {
	address := startOperatedNode(t, sampleStatus(), func(r admin.Request) *admin.Reply {
		if r.Node != "bb22" {
			return &admin.Reply{Error: "no such member\x1b"}
		}
		return &admin.Reply{Waiting: "draining"}
	})
	runAgainst(t, address, "leave", "zz").requireFailure(t, 2, `no such member\x1b`)
	runAgainst(t, address, "leave", "two:1", "--wait", "50ms").requireFailure(t, 1, "the leave is not done yet")
}

func TestRolesAreSwitchedEitherWay(t *testing.T) {
	for op, want := range map[admin.Op]string{admin.OpActivate: "two:1 is now a data node.", admin.OpStandby: "two:1 is now a standby"} {
		var done atomic.Bool
		address := startOperatedNode(t, sampleStatus(), func(r admin.Request) *admin.Reply {
			assert.Equal(t, admin.Request{Op: op, Node: "bb22"}, r)
			return &admin.Reply{Done: done.Load(), Waiting: "the voters have yet to agree"}
		})
		runAgainst(t, address, string(op), "two:1", "--wait", "50ms").requireFailure(t, 1, "the change of role is not done yet")
		done.Store(true)
		runAgainst(t, address, string(op), "two:1").requireSuccess(t, want)
	}
}

func TestStatusShowsRolesAndStopping(t *testing.T) {
	status := sampleStatus()
	status.Members[0].Role = "retiring"
	status.Members[1] = admin.Member{ID: "bb22", Address: "two:1", Role: "standby", State: "active", Health: "down", Stopping: true}
	require.Regexp(t, `(?s)retiring.*two:1 +down, stopping +standby`, formatStatus(status))
}

func TestRecoverChangesNothingWithoutTheFlag(t *testing.T) {
	var accepted atomic.Bool
	address := startOperatedNode(t, sampleStatus(), func(r admin.Request) *admin.Reply {
		needed := !accepted.Load()
		accepted.CompareAndSwap(false, r.AcceptLoss)
		return &admin.Reply{Done: true, Recovery: &admin.Recovery{
			Needed: needed, MajorityLost: true, Missing: sampleStatus().Members[1:], Emptied: []int{3, 11}, Unsure: []int{4},
			Damaged: []int{5}, Activated: []string{"bb22"},
		}}
	})
	const report = `A majority of the voters is missing. Recovery starts a new generation of the cluster.

These nodes are missing. They must be stopped, and can only rejoin empty:
  bb22  two:1

What is lost by recovering:
  Every key in 2 buckets, of which no copy is left: 0x3 0xB
  The unreadable keys in 1 bucket, of which only a damaged copy is left: 0x5
  Any writes to 1 bucket that the missing nodes took on their own, or that a crash kept from the disk: 0x4

These standbys have the best copy of some buckets, and become data nodes:
  bb22  two:1
`
	run := runAgainst(t, address, "recover")
	run.requireFailure(t, 1, "nothing was changed")
	require.Equal(t, report, run.stdout)
	require.False(t, accepted.Load())

	runAgainst(t, address, "recover", "--accept-data-loss").requireSuccess(t, report+"\nRecovered.")
	require.True(t, accepted.Load())
	runAgainst(t, address, "recover").requireSuccess(t, "Nothing to recover")
}

func TestProgressIsABarOnATerminal(t *testing.T) {
	var out strings.Builder
	meter := &progressMeter{out: &out, terminal: true}
	for _, left := range []int{4, 10, 7} {
		meter.update("draining", left)
	}
	require.Contains(t, out.String(), "(3/10)")
	require.NotContains(t, out.String(), "\n")
}
