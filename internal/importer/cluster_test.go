package importer_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/redistest"
	"github.com/hashmask-kv/hashmask/internal/dev/testcert"
	"github.com/hashmask-kv/hashmask/internal/importer"
)

// The keys of the tag {b} are in slotB, in the lower half. Those of {a} are in the upper.
const slotB = 3300

func startHalves(t *testing.T, flags string, spares int) []*redistest.Server {
	nodes := redistest.StartCluster(t, flags, spares, [2]int{0, 8191}, [2]int{8192, 16383})
	fill(nodes[0], "{b}", 100)
	fill(nodes[1], "{a}", 10)
	return nodes
}

func idOf(node *redistest.Server) string { return node.Must("CLUSTER", "MYID") }

// beginMove opens the move of slotB, and moves its first keys.
func beginMove(from, to *redistest.Server, keys int) {
	to.Must("CLUSTER", "SETSLOT", slotB, "IMPORTING", idOf(from))
	from.Must("CLUSTER", "SETSLOT", slotB, "MIGRATING", idOf(to))
	command := []any{"MIGRATE", "127.0.0.1", to.Port, "", 0, 60_000, "KEYS"}
	for n := range keys {
		command = append(command, fmt.Sprint("{b}", n))
	}
	from.Must(command...)
}

func move(from, to *redistest.Server, nodes []*redistest.Server) {
	beginMove(from, to, 100)
	for _, node := range append([]*redistest.Server{to, from}, nodes...) {
		node.Must("CLUSTER", "SETSLOT", slotB, "NODE", idOf(to))
	}
	_, epoch, _ := strings.Cut(to.Must("CLUSTER", "BUMPEPOCH"), " ")
	for _, node := range nodes {
		node.Await(" "+epoch+" connected", "CLUSTER", "NODES")
	}
}

func TestAClusterThatMovesASlot(test *testing.T) {
	t := newTrial(test)
	nodes := startHalves(test, "--cluster-allow-replica-migration no", 1)
	owner, spare := nodes[0], nodes[2]
	t.takes(at(spare), 110)
	t.takes(limited("~* +cluster|slots", nodes...), 110, "other databases", "primaries without slots", noInfo)
	t.fails(limited("~*", nodes...), nil, "cannot find the other nodes of the cluster")

	t.fails(at(owner), func() { beginMove(owner, spare, 60) }, "source is at rest")
	for _, source := range []importer.Source{at(owner), at(nodes[1]), at(spare), limited("~* +cluster|slots", nodes...)} {
		t.fails(source, nil, "is moving slot 3300")
	}
	// A move that is given up strands its keys on a node that CLUSTER SLOTS does not list.
	owner.Must("CLUSTER", "SETSLOT", slotB, "STABLE")
	spare.Must("CLUSTER", "SETSLOT", slotB, "STABLE")
	t.fails(at(owner), nil, "has keys of a slot that it does not serve")

	move(owner, spare, nodes)
	t.takes(at(owner), 110)
	t.fails(at(owner), func() { move(spare, owner, nodes) }, "source is at rest")
	t.fails(at(owner), func() { move(owner, spare, nodes); move(spare, owner, nodes) }, "moved slots or failed over")
	t.takes(at(owner), 110)
}

func TestAClusterThatLosesNodes(test *testing.T) {
	t := newTrial(test)
	nodes := startHalves(test, "--repl-diskless-sync-delay 0 --cluster-require-full-coverage no", 1)
	first, second, heir := nodes[0], nodes[1], nodes[2]
	// The nodes are read in the order of their addresses, and this restarts one between two connections.
	if second.Address() < first.Address() {
		first, second = second, first
	}
	t.fails(at(first), func() {
		second.Must("CLUSTER", "SAVECONFIG")
		second.Restart("Ready to accept")
		second.Await("cluster_state:ok", "CLUSTER", "INFO")
	}, "restarted during the import")

	first, second = nodes[0], nodes[1]
	fill(first, "{b}", 100)
	fill(second, "{a}", 10)
	heir.Must("CLUSTER", "REPLICATE", idOf(first))
	heir.Await("master_link_status:up", "INFO")
	t.takes(at(heir), 110)

	report, err := t.run(at(second), func() {
		first.Kill()
		heir.Must("CLUSTER", "FAILOVER", "TAKEOVER")
		require.Eventually(t, func() bool { return second.Must("CLUSTER", "SLOTS") == heir.Must("CLUSTER", "SLOTS") }, time.Minute, 20*time.Millisecond)
	})
	require.Error(t, err, report)
	t.takes(at(second), 110, fmt.Sprintf("the node at %q, which has no slots", first.Address()))

	lost := idOf(heir)
	heir.Kill()
	t.fails(at(second), nil, "cannot connect to the source")
	second.Must("CLUSTER", "FORGET", lost)
	t.fails(at(second), nil, "no node of the source serves slots 0 to 8191")
}

func TestNodesWithCertificatesForTheirAddresses(test *testing.T) {
	t, id := newTrial(test), testcert.New(test)
	nodes := startHalves(test, fmt.Sprintf("--tls-cluster yes --tls-port TLSPORT --tls-cert-file %s --tls-key-file %s --tls-ca-cert-file %[1]s", id.CertFile, id.KeyFile), 1)
	source := importer.Source{Address: fmt.Sprint("localhost:", nodes[0].Port+1), TLS: id.Config}
	t.takes(source, 110)

	source.TLS = id.Config.Clone()
	source.TLS.RootCAs = testcert.New(test).Config.RootCAs
	report, err := t.run(source, nil)
	require.ErrorContains(t, err, "certificate")
	assert.Zero(t, report.Strings)
}
