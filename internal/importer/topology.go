package importer

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

var errResharded = errors.New("the source moved slots during the import, so keys may be missing; run it again once the source is at rest")

// shard is a range of slots and its primary. A standalone server is one shard.
type shard struct {
	first, last int64
	address     string
}

func (c *conn) shards() ([]shard, error) {
	replies, err := c.exchange([]string{"CLUSTER", "SLOTS"})
	if err != nil {
		return nil, err
	}
	slots := replies[0]
	if says(slots, "cluster support disabled") || says(slots, "unknown command") || says(slots, "NOPERM") && c.isStandalone() {
		return []shard{{address: c.address}}, nil
	}
	if err := c.expect(slots, resp.Array, "CLUSTER SLOTS"); err != nil {
		return nil, err
	}
	var shards []shard
	for _, row := range slots.Elems {
		if len(row.Elems) < 3 || len(row.Elems[2].Elems) < 2 {
			return nil, fmt.Errorf("the source at %q lists slots without a node", c.address)
		}
		primary := row.Elems[2].Elems
		// A node that knows no name for itself gives an empty one.
		asked, _, _ := net.SplitHostPort(c.address)
		address := net.JoinHostPort(cmp.Or(string(primary[0].Bytes), asked), strconv.FormatInt(primary[1].Int, 10))
		shards = append(shards, shard{row.Elems[0].Int, row.Elems[1].Int, address})
	}
	if len(shards) == 0 {
		return nil, fmt.Errorf("the source at %q is a cluster node that knows of no slots", c.address)
	}
	slices.SortFunc(shards, func(a, b shard) int { return cmp.Compare(a.first, b.first) })
	return shards, nil
}

// isStandalone asks in the one way that every user is allowed.
func (c *conn) isStandalone() bool {
	hello, err := c.ask(resp.Array, "HELLO", "2")
	return err == nil && slices.ContainsFunc(hello.Elems, func(v resp.Value) bool { return string(v.Bytes) == "standalone" })
}

func primariesOf(shards []shard) (addresses []string) {
	for _, s := range shards {
		addresses = append(addresses, s.address)
	}
	slices.Sort(addresses)
	return slices.Compact(addresses)
}

// refuseItself keeps a cluster from being imported into itself, under whatever
// address: a large hash would be replaced while it is read.
func refuseItself(ctx context.Context, servers []*conn, target *client.Client) error {
	if info, _ := servers[0].ask(resp.BulkString, "INFO", "server"); !strings.Contains(string(info.Bytes), "server_name:hashmask") {
		return nil
	}
	probe := "hashmask-import:" + rand.Text()
	if err := target.Set(ctx, probe, nil, client.WithTTL(time.Hour)); err != nil {
		return err
	}
	var found error
	for _, server := range servers {
		if count, _ := server.ask(resp.Integer, "EXISTS", probe); count.Int > 0 {
			found = errors.New("the source is the cluster that it would be imported into")
		}
	}
	_, err := target.Delete(ctx, probe)
	return cmp.Or(found, err)
}
