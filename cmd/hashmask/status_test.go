package main

import (
	"encoding/json"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/admin"
)

// sampleStatus gives its members no client address, so that no command dials them.
func sampleStatus() *admin.Status {
	member := func(id, address string) admin.Member {
		return admin.Member{ID: id, Address: address, Role: "data", State: "active", Health: "up", Primaries: 8, Backups: 8}
	}
	status := &admin.Status{
		Cluster: "7f3a", Generation: 1, Version: 40, Mask: 0xF, Copies: 2, Placement: "balanced", Leader: "aa11", Settled: true,
		Members: []admin.Member{member("aa11", "one:1"), member("bb22", "two:1")},
		Buckets: slices.Repeat([]admin.Bucket{{Primary: "aa11", Backups: []string{"bb22"}}}, 16),
	}
	status.Buckets[0xB] = admin.Bucket{Primary: "bb22", Backups: []string{"aa11"}}
	return status
}

func startNodeReporting(t *testing.T, status *admin.Status) string {
	return startScriptedNode(t, func(admin.Request) *admin.Reply { return &admin.Reply{Done: true, Status: status} })
}

func TestStatusShowsAnUnsettledClusterAsText(t *testing.T) {
	status := sampleStatus()
	status.Settled, status.MovesLeft = false, 5
	status.Problems, status.Notes = []string{"two:1 is\nleaving"}, []string{"one voter"}
	status.Members[1].State, status.Members[1].Zone = "leaving", "\x1b[2J"
	status.Buckets[0xB].Successor = "aa11"
	run := runAgainst(t, startNodeReporting(t, status), "status")
	run.requireFailure(t, 1, `not settled: two:1 is\nleaving`)
	require.Equal(t, `Cluster 7f3a is NOT settled (generation 1, map version 40)
Mask 0xF: 16 buckets, 2 copies of each, balanced placement, cluster version 1

ID    ADDRESS  ZONE     STATE        ROLE          PRIMARIES  BACKUPS
aa11  one:1    -        up           data, leader  8          8
bb22  two:1    \x1b[2J  up, leaving  data          8          8

Problems:
  two:1 is\nleaving

Moving, with 5 moves left:
  bucket 0xB: handing over to one:1

Notes:
  one voter
`, run.stdout)
}

func TestStatusCountsMembersThatAreUp(t *testing.T) {
	address := startNodeReporting(t, sampleStatus())
	runAgainst(t, address, "status", "--nodes", "2").requireSuccess(t, "is settled")
	runAgainst(t, address, "status", "--nodes", "1").requireFailure(t, 1, "has 2 members, not 1")
	runAgainst(t, address, "status", "--nodes", "3", "--wait", "50ms").requireFailure(t, 1, "after 50ms: the cluster has 2 members, not 3")

	status := sampleStatus()
	status.Members[1].Health = "gone"
	address = startNodeReporting(t, status)
	runAgainst(t, address, "status").requireSuccess(t, "gone")
	runAgainst(t, address, "status", "--nodes", "2").requireFailure(t, 1, "two:1 is gone")
}

func TestStatusWaitsForMembershipAndPrintsOneJSONValue(t *testing.T) {
	runAgainst(t, startNodeReporting(t, nil), "status").requireFailure(t, 1, "is not a member of a cluster yet")

	unsettled := sampleStatus()
	unsettled.Settled = false
	replies := []*admin.Reply{{}, {Status: unsettled}, {Status: sampleStatus()}}
	address := startScriptedNode(t, func(admin.Request) (reply *admin.Reply) {
		reply, replies = replies[0], replies[1:]
		return reply
	})
	run := runAgainst(t, vacantAddress(t)+", "+address, "status", "--json", "--wait", "1m")
	require.Zero(t, run.code, run.stderr)
	var printed admin.Status
	require.NoError(t, json.Unmarshal([]byte(run.stdout), &printed))
	require.Equal(t, sampleStatus(), &printed)
}

func TestLocateShowsBothSpaces(t *testing.T) {
	address := startNodeReporting(t, sampleStatus())
	runAgainst(t, address, "locate", "something").requireSuccess(t, "hashed  -      0xeafd7ee0e2b3d12b  0xB     two:1    one:1\n")
	// Valkey puts "foo" in slot 12182, which is 10111110010110 in binary.
	runAgainst(t, address, "locate", "foo").requireSuccess(t, "named   12182  0x1a7d              0xD     one:1    two:1\n")

	// Under the first mask, all hashings of a name share a bucket.
	fine := sampleStatus()
	fine.Mask, fine.Buckets = 0xFFF, slices.Repeat(fine.Buckets, 256)
	runAgainst(t, startNodeReporting(t, fine), "locate", "café").requireSuccess(t, `
fnv64         0x48e8823acfa40d89  0xD89   one:1    two:1
fnv64-signed  0x96701c52cef6bb89  0xB89   one:1    two:1
fnv32         0xa82b5049          0x49    one:1    two:1
fnv32-signed  0x7572c049          0x49    one:1    two:1
`)

	broken := sampleStatus()
	broken.Buckets = nil
	runAgainst(t, startNodeReporting(t, broken), "locate", "foo").requireFailure(t, 2, "lists 0 buckets")
}

func TestStatusShowsFreeSpace(t *testing.T) {
	status := sampleStatus()
	status.Members[0].Disk = &admin.Disk{Free: 31 << 20, Total: 3 << 39, Low: true, Full: true}
	address := startNodeReporting(t, status)
	runAgainst(t, address, "status").requireSuccess(t, "8        31 MB of 1.5 TB, nearly full\n")
	runAgainst(t, address, "status", "--json").requireSuccess(t, `"free_bytes": 32505856`)
}
