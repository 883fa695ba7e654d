//go:build linux

package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

const (
	// With one join and one leave a round, there are three to five nodes, and three or five voters.
	usualNodes = 4
	// repairAfter is short enough for the longer faults to outlast it.
	repairAfter = 3 * time.Second
	// patience bounds each wait.
	patience     = time.Minute
	pollInterval = 50 * time.Millisecond
)

// cluster is the nodes, and the operator who looks after them.
type cluster struct {
	*network
	// servers may run nodes. The first is the elder, whose process lasts the whole
	// run, so that a leak has time to show.
	servers []*host
	// office runs no node. The operator and the probes are there.
	office   *host
	operator *client.Client

	binary, dir, password string
	accessFlags           []string
}

// open starts the cluster. Whatever it returns, close is due.
func (c *cluster) open(ctx context.Context) (err error) {
	if c.dir, err = os.MkdirTemp("", "hashmask-chaos"); err != nil {
		return err
	}
	if err := errors.Join(c.writeSecrets(), c.addHosts()); err != nil {
		return err
	}
	if c.operator, err = c.connect(c.office, client.Options{}); err != nil {
		return err
	}
	for _, h := range c.servers[:usualNodes] {
		if err := c.start(h); err != nil {
			return err
		}
	}
	_, err = c.settle(ctx)
	return err
}

func (c *cluster) writeSecrets() error {
	c.password = rand.Text()
	secret, password := filepath.Join(c.dir, "secret"), filepath.Join(c.dir, "password")
	c.accessFlags = []string{"--secret-file", secret, "--password-file", password}
	return errors.Join(os.WriteFile(secret, []byte(rand.Text()+rand.Text()), 0o600), os.WriteFile(password, []byte(c.password), 0o600))
}

func (c *cluster) addHosts() (err error) {
	if c.network, err = newNetwork(); err != nil {
		return err
	}
	for i := range usualNodes + 1 {
		h, err := c.addHost(fmt.Sprint("n", i+1))
		if err != nil {
			return err
		}
		c.servers = append(c.servers, h)
	}
	c.office, err = c.addHost("office")
	return err
}

func (c *cluster) close() (err error) {
	if c.operator != nil {
		c.operator.Close()
	}
	for _, h := range c.servers {
		err = errors.Join(err, h.reap())
	}
	return errors.Join(err, os.RemoveAll(c.dir))
}

// connect returns a client that shares a host's fate in a partition.
func (c *cluster) connect(on *host, options client.Options) (*client.Client, error) {
	options.Addresses, options.Dial, options.Password = addresses(c.servers), on.dial, c.password
	return client.New(options)
}

func addresses(hosts []*host) (all []string) {
	for _, h := range hosts {
		all = append(all, h.address())
	}
	return all
}

func (c *cluster) elder() *host { return c.servers[0] }

func (c *cluster) running() []*host {
	return slices.DeleteFunc(slices.Clone(c.servers), func(h *host) bool { return h.node == nil })
}

func (c *cluster) start(h *host) error {
	entry := "--bootstrap"
	if h != c.elder() {
		entry = "--join=" + strings.Join(addresses(c.running()), ",")
	}
	argv := []string{c.binary, "node", entry, "--data", filepath.Join(c.dir, h.name), "--repair-after", repairAfter.String()}
	return h.start(append(argv, c.accessFlags...)...)
}

func (c *cluster) wipe(h *host) error { return os.RemoveAll(filepath.Join(c.dir, h.name)) }

func await(ctx context.Context, check func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	return rig.Poll(ctx, pollInterval, func() error { return check(ctx) })
}

// settle waits until the running nodes are the members, and each is settled and ready. It returns the leader.
func (c *cluster) settle(ctx context.Context) (leader *host, err error) {
	var ended error
	err = await(ctx, func(ctx context.Context) (err error) {
		for _, h := range c.running() {
			if ended = h.check(); ended != nil {
				return nil
			}
			if leader, err = c.settledLeader(ctx, h); err != nil {
				return fmt.Errorf("the cluster has not settled, as %v sees it: %w", h, err)
			}
		}
		return nil
	})
	return leader, errors.Join(ended, err)
}

func (c *cluster) settledLeader(ctx context.Context, h *host) (*host, error) {
	asking, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	reply, err := c.operator.Admin(asking, h.address(), admin.Request{Op: admin.OpStatus})
	status, running := reply.Status, c.running()
	switch {
	case err != nil:
		return nil, err
	case status == nil:
		return nil, fmt.Errorf("it is not a member: %s%s", reply.Waiting, reply.Error)
	case !status.Settled:
		return nil, errors.New(strings.Join(status.Problems, "; "))
	case len(status.Members) != len(running) || slices.ContainsFunc(status.Members, func(m admin.Member) bool { return m.Health != "up" }):
		return nil, fmt.Errorf("%v run nodes, but the members are %+v", running, status.Members)
	}
	if _, err := h.fetch(ctx, "/readyz"); err != nil {
		return nil, err
	}
	for _, member := range status.Members {
		if i := slices.Index(addresses(running), member.Address); i >= 0 && member.ID == status.Leader {
			return running[i], nil
		}
	}
	return nil, fmt.Errorf("its leader %s is not a member", status.Leader)
}

// leave returns when a node has been drained, and is safe to stop.
func (c *cluster) leave(ctx context.Context, h *host) error {
	request := admin.Request{Op: admin.OpLeave, Node: h.address()}
	return await(ctx, func(ctx context.Context) error {
		reply, err := c.operator.Admin(ctx, c.elder().address(), request)
		if reply.Node != "" {
			request.Node = reply.Node
		}
		if err == nil && !reply.Done {
			err = fmt.Errorf("%v has not left: %s%s", h, reply.Waiting, reply.Error)
		}
		return err
	})
}
