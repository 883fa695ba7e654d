package core_test

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/hashmask"
)

const hostA, hostB, hostC, hostD = "a:1", "b:1", "c:1", "d:1"

func emptyRig(t *testing.T) *portRig {
	return &portRig{t: t, now: drive.Time{Wall: time.Now().UnixNano()}, events: map[string]int{}}
}

// run starts a node whose command line is the address and the flags given.
func (r *portRig) run(address, flags string) *portNode {
	n := r.add(func(c *core.Config) {
		*c = core.Config{Seed: c.Seed, Address: address}
		for _, flag := range strings.Fields(flags) {
			switch flag {
			case "bootstrap":
				c.Bootstrap = true
			case "witness":
				c.Witness = true
			case "disk":
				c.Disk = true
			case "single":
				c.Copies = 1
			default:
				c.Join = strings.Split(flag, ",")
			}
		}
	})
	n.mayStop = true
	return n
}

// rerun starts a node on the disk of one that has stopped.
func (r *portRig) rerun(former *portNode, address, flags string) *portNode {
	n := r.run(address, "disk "+flags)
	n.disk = former.disk
	return n
}

func (r *portRig) trio(flags string) (a, b, c *portNode) {
	a, b, c = r.run(hostA, "bootstrap "+flags), r.run(hostB, hostA+" "+flags), r.run(hostC, hostA+" "+flags)
	r.awaitSettled(3)
	return a, b, c
}

func (n *portNode) terminate() {
	n.Shutdown(n.rig.now)
	n.awaitStop()
}

func (n *portNode) awaitStop() { n.rig.await("the node stops", func() bool { return n.frozen }) }

func (n *portNode) admin(request admin.Request) (reply admin.Reply) {
	n.rig.await("the request ends", func() bool {
		reply = n.Admin(n.rig.now, request)
		if reply.Node != "" {
			request.Node = reply.Node
		}
		return reply.Done || reply.Error != ""
	})
	return reply
}

func (n *portNode) waitsFor() string {
	return n.Admin(n.rig.now, admin.Request{Op: admin.OpStatus}).Waiting
}

const oneLine = "bootstrap a:1,b:1,c:1"

func TestOneCommandLineFoundsOnceInAnyOrder(t *testing.T) {
	for _, order := range []string{"abc", "acb", "bac", "bca", "cab", "cba"} {
		r := emptyRig(t)
		for _, host := range order {
			require.Zero(t, r.events["cluster founded"], order)
			r.run(string(host)+":1", oneLine)
			r.pass(3 * time.Second)
		}
		r.awaitSettled(3)
		assert.Equal(t, 1, r.events["cluster founded"], order)
		assert.Equal(t, hostA, r.status().Members[0].Address, order)
	}
}

func TestOneCommandLineFoundsAgainOnlyWhenNothingIsLeft(t *testing.T) {
	r := emptyRig(t)
	a, b, c := r.run(hostA, oneLine), r.run(hostB, oneLine), r.run(hostC, oneLine)
	r.awaitSettled(3)
	a.kill()
	b.kill()
	a = r.run(hostA, oneLine)
	r.run(hostB, oneLine)
	r.pass(10 * time.Second)
	assert.Equal(t, 1, r.events["cluster founded"])
	assert.Contains(t, a.waitsFor(), "c:1: the cluster has no leader")

	c.kill()
	r.run(hostC, oneLine)
	r.awaitSettled(3)
	assert.Equal(t, 2, r.events["cluster founded"])
}

func TestListedNodesJoinAClusterThatOnlyDialsThem(t *testing.T) {
	r := emptyRig(t)
	const line = "bootstrap a:1,b:1"
	a, b := r.run(hostA, line), r.run(hostB, line)
	for _, address := range []string{hostC, hostD, "e:1"} {
		r.run(address, line)
	}
	r.awaitSettled(5)
	cluster := r.status().Cluster
	a.terminate()
	b.kill()
	r.run(hostA, line)
	r.run(hostB, line)
	r.pass(time.Second)
	r.awaitSettled(5)
	assert.Equal(t, cluster, r.status().Cluster)
	assert.Equal(t, 1, r.events["cluster founded"])
}

func TestANamedClusterComesBeforeOneThatKnowsTheAddress(t *testing.T) {
	r := emptyRig(t)
	_, _, c := r.trio("")
	other := r.run(hostD, "bootstrap")
	r.pass(time.Second)
	c.kill()
	r.pass(2 * time.Second)
	c = r.run(hostC, "bootstrap d:1,c:1")
	r.pass(5 * time.Second)
	assert.Equal(t, other.Status().Cluster, c.Status().Cluster)
	assert.Zero(t, r.events["member replaced"], "the other cluster was asked too")
}

func TestTwoThatListThemselvesFirstFoundNothing(t *testing.T) {
	r := emptyRig(t)
	a := r.run(hostA, "bootstrap a:1,b:1")
	r.run(hostB, "bootstrap b:1,a:1")
	r.pass(10 * time.Second)
	assert.Zero(t, r.events["cluster founded"])
	assert.Contains(t, a.waitsFor(), "b:1: waiting to found a cluster itself")
}

func TestAWitnessMayShareTheCommandLineButCannotFound(t *testing.T) {
	r := emptyRig(t)
	r.run(hostA, oneLine)
	r.run(hostB, oneLine)
	r.run(hostC, oneLine+" witness")
	r.awaitSettled(3)

	r = emptyRig(t)
	first := r.run(hostA, "witness bootstrap a:1,b:1")
	r.run(hostB, "bootstrap a:1,b:1")
	first.awaitStop()
	assert.ErrorContains(t, first.err, "do not list it first")
}

func TestANodeThatHasNotReadItsStateHoldsFoundingUp(t *testing.T) {
	r := emptyRig(t)
	b := r.run(hostB, "disk bootstrap")
	r.awaitSettled(1)
	cluster := b.Status().Cluster
	b.kill()
	b.disk.slow = true
	b = r.rerun(b, hostB, "bootstrap a:1,b:1")
	a := r.run(hostA, "bootstrap a:1,b:1")
	r.pass(10 * time.Second)
	assert.Contains(t, a.waitsFor(), "b:1 is starting")
	b.disk.catchUp(r)
	r.awaitSettled(2)
	assert.Equal(t, cluster, a.Status().Cluster)
}

func TestAStoppedNodesAddressIsWatchedUntilItIsForgotten(t *testing.T) {
	r := emptyRig(t)
	a, b, c := r.trio("")
	r.run(hostD, hostA)
	r.awaitSettled(4)
	a.terminate()
	c.terminate()
	for _, address := range []string{hostA, hostC} {
		twin := r.run(address, "bootstrap")
		twin.awaitStop()
		assert.ErrorContains(t, twin.err, "--join")
	}
	assert.Equal(t, 1, r.events["cluster founded"])

	assert.Empty(t, b.admin(admin.Request{Op: admin.OpLeave, Node: hostA}).Error)
	assert.Contains(t, b.admin(admin.Request{Op: admin.OpLeave, Node: hostA}).Error, "no member")
	fresh := r.run(hostA, "bootstrap")
	r.pass(5 * time.Second)
	require.NoError(t, fresh.err)
	assert.NotEqual(t, b.Status().Cluster, fresh.Status().Cluster)
}

func TestADrainedNodesAddressIsFreeButItsDirectoryFoundsNothing(t *testing.T) {
	r := emptyRig(t)
	a, b, _ := r.trio("disk")
	require.Empty(t, b.admin(admin.Request{Op: admin.OpLeave, Node: hostA}).Error)
	a.terminate()
	a = r.rerun(a, hostA, "bootstrap")
	a.awaitStop()
	assert.ErrorContains(t, a.err, "has left cluster")

	fresh := r.run(hostA, "disk bootstrap")
	r.pass(5 * time.Second)
	require.NoError(t, fresh.err)
	assert.NotEqual(t, b.Status().Cluster, fresh.Status().Cluster)
}

func TestANodeThatARecoveryGaveUpFoundsNothing(t *testing.T) {
	r := emptyRig(t)
	a, b, c := r.trio("")
	a.kill()
	b.kill()
	require.True(t, c.admin(admin.Request{Op: admin.OpRecover, AcceptLoss: true}).Done)
	r.awaitSettled(1)
	a = r.run(hostA, "bootstrap")
	a.awaitStop()
	assert.ErrorContains(t, a.err, "twin")
}

// twinOfThree stops a cluster, and founds another of three at its founder's address.
func twinOfThree(r *portRig) (elder, twin [3]*portNode) {
	elder[0], elder[1], elder[2] = r.trio("disk")
	for _, n := range elder {
		n.kill()
	}
	twin = [3]*portNode{r.run(hostA, "disk bootstrap"), r.run(hostD, "disk a:1"), r.run("e:1", "a:1")}
	r.awaitSettled(3)
	return elder, twin
}

func TestAWholeTwinStopsAndItsDataCanBeReadElsewhere(t *testing.T) {
	r := emptyRig(t)
	elder, twin := twinOfThree(r)
	cluster := twin[0].Status().Cluster
	r.rerun(elder[1], hostB, "")
	r.rerun(elder[2], hostC, "")
	for _, n := range twin {
		n.awaitStop()
		assert.ErrorContains(t, n.err, "is a twin")
	}
	again := r.rerun(twin[1], hostD, "")
	again.awaitStop()
	assert.ErrorContains(t, again.err, "start its nodes on other addresses")

	moved := r.rerun(twin[0], "x:1", "")
	r.rerun(twin[1], "y:1", "x:1")
	r.pass(5 * time.Second)
	require.NoError(t, moved.err)
	assert.Equal(t, cluster, moved.Status().Cluster)
	assert.NotEmpty(t, moved.Status().Leader)
}

func TestOneForgottenNodeOfAnOldClusterStopsOnlyTheFounder(t *testing.T) {
	r := emptyRig(t)
	elder, twin := twinOfThree(r)
	forgotten := r.rerun(elder[1], hostB, "")
	twin[0].awaitStop()
	assert.ErrorContains(t, twin[0].err, `--join "b:1"; if not, stop the node at that address`)
	forgotten.kill()
	r.rerun(twin[0], hostA, "")
	r.pass(time.Second)
	r.awaitSettled(3)
}

func TestWhatIsLeftOfATwinDoesNotStopTheOlderCluster(t *testing.T) {
	r := emptyRig(t)
	elder, twin := twinOfThree(r)
	twin[0].kill()
	founder := r.rerun(elder[0], hostA, "")
	r.pass(10 * time.Second)
	assert.Zero(t, r.events["this cluster is a twin of an older one: stopping"])
	assert.NotNil(t, founder.Status())
}

func TestAJoinerThatAdvertisesAFoundersAddressDoesNotStopIt(t *testing.T) {
	r := emptyRig(t)
	r.trio("")
	founder := r.run(hostD, "bootstrap")
	r.pass(2 * time.Second)
	r.run(hostD, hostA) // The rig leads to the first node with an address.
	r.pass(10 * time.Second)
	require.Len(t, r.status().Members, 4)
	assert.Zero(t, r.events["this cluster is a twin of an older one: stopping"])
	assert.NoError(t, founder.err)
}

func TestAMemberTakesItsPlaceBackOnlyFromANodeThatIsGone(t *testing.T) {
	r := emptyRig(t)
	_, b, _ := r.trio("disk single")
	key := b.key()
	require.Equal(t, "+OK\r\n", b.connect(core.Main).say("SET "+key+" kept"))
	b.kill()
	standIn := r.run(hostB, "disk a:1")
	r.pass(10 * time.Second)
	assert.Contains(t, strings.Join(r.status().Problems, "\n"), "start it again with its former --data")

	rival := r.rerun(b, hostB, "")
	rival.awaitStop()
	assert.ErrorContains(t, rival.err, "check --advertise")

	standIn.kill()
	b = r.rerun(b, hostB, "")
	r.pass(time.Second)
	r.awaitSettled(3)
	assert.Equal(t, "$4\r\nkept\r\n", b.connect(core.Main).say("GET "+key))
}

func TestBucketsThatMovedToAStandInCanBeFetchedBack(t *testing.T) {
	r := emptyRig(t)
	a, b, c := r.trio("disk single")
	r.run(hostD, "disk a:1")
	r.awaitSettled(4)
	b.kill()
	standIn := r.run(hostB, "disk a:1")
	r.pass(5 * time.Second)
	require.Empty(t, a.admin(admin.Request{Op: admin.OpLeave, Node: hostC}).Error)
	c.terminate()
	key := standIn.key()
	require.Equal(t, "+OK\r\n", standIn.connect(core.Main).say("SET "+key+" kept"))
	standIn.kill()
	r.rerun(b, hostB, "")
	r.pass(5 * time.Second)
	assert.Contains(t, strings.Join(r.status().Problems, "\n"), "start a node on that directory at another address")

	r.rerun(standIn, "x:1", "")
	r.awaitSettled(4)
	assert.Equal(t, "$4\r\nkept\r\n", a.connect(core.Standalone).say("GET "+key))
}

func TestANodeThatReadsItsDiskRedirectsOrRefusesAtOnce(t *testing.T) {
	for flags, want := range map[string]string{"disk": "-MOVED ", "disk single": "-TRYAGAIN This node is still reading"} {
		r := emptyRig(t)
		_, b, _ := r.trio(flags)
		key := b.key()
		b.kill()
		b.disk.slow = true
		b = r.rerun(b, hostB, "")
		r.pass(time.Second)

		asked := r.now.Mono
		reply := b.connect(core.Main).say("GET " + key)
		assert.True(t, strings.HasPrefix(reply, want), reply)
		if flags == "disk" {
			assert.Contains(t, reply, r.primaryOf(hashmask.Named([]byte(key))).address)
		}
		for port, command := range map[core.Port]string{core.Main: "CLUSTER SLOTS", core.Standalone: "GET " + key} {
			assert.Contains(t, b.connect(port).say(command), "-TRYAGAIN This node is still reading")
		}
		assert.Equal(t, asked, r.now.Mono)
	}
}

func TestARecoveryWaitsForAMemberThatReadsItsDisk(t *testing.T) {
	r := emptyRig(t)
	a, b, _ := r.trio("disk single")
	b.kill()
	b.disk.slow = true
	b = r.rerun(b, hostB, "")
	request := admin.Request{Op: admin.OpRecover, AcceptLoss: true}
	for range 40 {
		require.False(t, a.Admin(r.now, request).Done)
		r.pass(250 * time.Millisecond)
	}
	reply := a.Admin(r.now, request)
	assert.Contains(t, reply.Waiting, "b:1 is starting")
	assert.Contains(t, reply.Status.Problems, "b:1 is down: it is starting")

	b.disk.catchUp(r)
	assert.False(t, a.admin(request).Recovery.Needed)
	r.awaitSettled(3)
}

func TestAMemberThatMissedALeaveDoesNotStopTheNextClusterAtThatAddress(t *testing.T) {
	for _, paused := range []bool{false, true} {
		r := emptyRig(t)
		a, b, c := r.trio("disk")
		d := r.run(hostD, "disk a:1")
		r.run("e:1", "disk a:1")
		r.awaitSettled(5)
		if c.frozen = true; !paused {
			c.kill()
		}
		require.Empty(t, b.admin(admin.Request{Op: admin.OpLeave, Node: hostA}).Error)
		a.terminate()
		next := []*portNode{r.run(hostA, "disk bootstrap"), r.run("x:1", "disk a:1")}
		r.pass(5 * time.Second)
		require.Len(t, next[0].Status().Members, 2)

		if paused {
			c.thaw()
		} else {
			r.rerun(c, hostC, "")
		}
		r.pass(10 * time.Second)
		for _, n := range next {
			assert.NoError(t, n.err, "paused: %v", paused)
		}
		assert.True(t, d.Status().Settled)
	}
}

// thaw lets a frozen node go on. Its connections have lost bytes, so they end.
func (n *portNode) thaw() {
	n.frozen = false
	for _, id := range slices.Sorted(maps.Keys(n.ends)) {
		n.Closed(n.rig.now, id)
	}
}
