package rig

import (
	"context"
	"fmt"
	"slices"
	"strconv"
)

// Redis is a redis-server on loopback, which saves nothing unless its flags say so.
type Redis struct {
	// Process is nil until the first start.
	*Process
	// Port is the plain port. The next is kept for TLS, and the one after is the cluster bus.
	Port int

	argv []string
}

// NewRedis chooses the ports of a server that keeps its files in dir, and runs under the prefix, if any.
func NewRedis(dir string, prefix ...string) (*Redis, error) {
	port, err := FreePorts(3)
	r := &Redis{Port: port}
	r.argv = slices.Concat(prefix, []string{
		"redis-server", "--bind", "127.0.0.1", "--port", strconv.Itoa(port), "--cluster-port", r.busPort(), "--save", "", "--dir", dir,
	})
	return r, err
}

// Address returns that of the plain port.
func (r *Redis) Address() string { return Loopback(r.Port) }

// TLSPort is for the flag --tls-port.
func (r *Redis) TLSPort() int { return r.Port + 1 }

func (r *Redis) busPort() string { return strconv.Itoa(r.Port + 2) }

// RedisReady is what a server logs once it serves.
const RedisReady = "Ready to accept"

// Start kills the server if it runs, starts it with some flags, and waits for some words in its log.
func (r *Redis) Start(ctx context.Context, logged string, flags ...string) (err error) {
	r.Kill()
	if r.Process, err = Start(slices.Concat(r.argv, flags)...); err != nil {
		return err
	}
	return r.AwaitOutput(ctx, logged)
}

// Kill ends the server as in a crash, if it has been started.
func (r *Redis) Kill() {
	if r.Process != nil {
		r.Process.Kill()
	}
}

// FormRedisCluster gives each of the first servers a range of slots, ends included,
// and the others none. It returns when all know one another and every slot is served.
func FormRedisCluster(ctx context.Context, servers []*Redis, ranges ...[2]int) error {
	var ids []string
	for i, server := range servers {
		commands := [][]string{{"CLUSTER", "SET-CONFIG-EPOCH", strconv.Itoa(i + 1)}}
		if i < len(ranges) {
			commands = append(commands, []string{"CLUSTER", "ADDSLOTSRANGE", strconv.Itoa(ranges[i][0]), strconv.Itoa(ranges[i][1])})
		}
		for _, command := range commands {
			if _, err := Ask(ctx, server.Address(), command...); err != nil {
				return err
			}
		}
		for _, earlier := range servers[:i] {
			if err := introduce(ctx, earlier, server); err != nil {
				return err
			}
		}
		id, err := Ask(ctx, server.Address(), "CLUSTER", "MYID")
		if err != nil {
			return err
		}
		ids = append(ids, string(id.Bytes))
	}
	formed := []string{"cluster_slots_assigned:16384", "cluster_state:ok", fmt.Sprintf("cluster_current_epoch:%d\r", len(servers))}
	for _, server := range servers {
		if err := server.awaitAll(ctx, ids, "CLUSTER", "NODES"); err != nil {
			return err
		}
		if err := server.awaitAll(ctx, formed, "CLUSTER", "INFO"); err != nil {
			return err
		}
	}
	return nil
}

// introduce has each meet the other, which is quicker than to wait for gossip.
func introduce(ctx context.Context, a, b *Redis) error {
	for from, to := range map[*Redis]*Redis{a: b, b: a} {
		if _, err := Ask(ctx, from.Address(), "CLUSTER", "MEET", "127.0.0.1", strconv.Itoa(to.Port), to.busPort()); err != nil {
			return err
		}
	}
	return nil
}

func (r *Redis) awaitAll(ctx context.Context, wanted []string, command ...string) error {
	for _, want := range wanted {
		if err := AwaitReply(ctx, r.Address(), want, command...); err != nil {
			return err
		}
	}
	return nil
}
