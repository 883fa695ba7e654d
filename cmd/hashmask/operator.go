package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
)

// adminInterval is the pause before an admin request is repeated.
const adminInterval = 100 * time.Millisecond

// operator sends a command's admin requests. It stays with one node for as long
// as that answers.
type operator struct {
	flags  *connectFlags
	client *client.Client
	// addresses lists the nodes that may be asked, the current one first.
	addresses []string
	// cluster and version are the newest seen while an operation is repeated.
	cluster string
	version uint64
	// lost says that the current node failed the last repeat.
	lost bool
}

func newOperator(flags *connectFlags) *operator {
	return &operator{flags: flags, addresses: flags.addresses()}
}

func (o *operator) close() {
	if o.client != nil {
		o.client.Close()
	}
}

// noAnswerError says that no node gave an answer, though one may later.
type noAnswerError struct{ error }

func (e noAnswerError) Unwrap() error { return e.error }

func isNoAnswer(err error) bool { return errors.As(err, &noAnswerError{}) }

// status tries each node in turn until a member answers.
func (o *operator) status(ctx context.Context) (*admin.Status, error) {
	if o.client == nil {
		c, err := o.flags.connect(ctx)
		if errors.Is(err, client.ErrUnavailable) {
			err = noAnswerError{err}
		}
		if err != nil {
			return nil, err
		}
		o.client = c
	}
	var causes []string
	for range o.addresses {
		reply, err := o.askCurrent(ctx, admin.Request{Op: admin.OpStatus})
		if err == nil {
			return reply.Status, nil
		}
		causes = append(causes, err.Error())
		o.addresses = append(o.addresses[1:], o.addresses[0])
	}
	return nil, noAnswerError{errors.New(strings.Join(causes, "; "))}
}

func (o *operator) askCurrent(ctx context.Context, request admin.Request) (admin.Reply, error) {
	address := o.addresses[0]
	reply, err := o.client.Admin(ctx, address, request)
	switch status := reply.Status; {
	case err != nil:
		return reply, err
	case status == nil && reply.Waiting != "":
		return reply, fmt.Errorf("%s is not a member of a cluster yet: %s", address, printable(reply.Waiting))
	case status == nil:
		return reply, fmt.Errorf("%s is not a member of a cluster yet", address)
	case status.Mask != int(hashmask.Mask(status.Mask)) || !hashmask.Mask(status.Mask).Valid():
		return reply, fmt.Errorf("%s reports the mask %#x, which no cluster has", address, status.Mask)
	case o.cluster != "" && status.Cluster != o.cluster:
		return reply, fmt.Errorf("%s belongs to another cluster", address)
	case status.Version < o.version:
		return reply, fmt.Errorf("%s has an old map", address)
	}
	return reply, nil
}

// begin finds a member, and from then on asks only nodes of its cluster: an
// operation must not reach whatever else comes to listen at an address.
func (o *operator) begin(ctx context.Context) (*admin.Status, error) {
	status, err := o.status(ctx)
	if err == nil {
		o.cluster, o.version = status.Cluster, status.Version
	}
	return status, err
}

// fallBackOnMembers lets an operation outlive the nodes that --addr names.
func (o *operator) fallBackOnMembers(status *admin.Status) {
	for _, member := range status.Members {
		if member.Health == "up" && member.ClientAddress != "" && !slices.Contains(o.addresses, member.ClientAddress) {
			o.addresses = append(o.addresses, member.ClientAddress)
		}
	}
}

// repeat sends a request until it is done, it has failed, the context ends, or
// no node has answered for a whole --timeout.
func (o *operator) repeat(ctx context.Context, request admin.Request, meter *progressMeter) (admin.Reply, error) {
	defer meter.finish()
	var failingSince time.Time
	for {
		reply, err := o.askChecked(ctx, request)
		switch {
		case err == nil && reply.Error != "":
			return reply, errors.New(printable(reply.Error))
		case err == nil && reply.Done:
			return reply, nil
		case err == nil:
			failingSince, o.version = time.Time{}, reply.Status.Version
			if reply.Node != "" {
				request.Node = reply.Node
			}
			meter.update(reply.Waiting, reply.Status.MovesLeft)
		case failingSince.IsZero():
			failingSince = time.Now()
		case ctx.Err() == nil && time.Since(failingSince) >= o.flags.timeout:
			return reply, fmt.Errorf(`lost touch with the cluster: %w; the %s may go on: see "hashmask status"`, err, operationName(request.Op))
		}
		if !sleepUnlessDone(ctx, adminInterval) {
			return reply, exitError{1, fmt.Errorf(`the %s is not done yet (%s), and may go on: see "hashmask status"`, operationName(request.Op), meter.last())}
		}
	}
}

func operationName(op admin.Op) string {
	if op == admin.OpActivate || op == admin.OpStandby {
		return "change of role"
	}
	return string(op)
}

// askChecked asks the current node. If that fails, it looks for the next with a
// request that changes nothing.
func (o *operator) askChecked(ctx context.Context, request admin.Request) (admin.Reply, error) {
	if o.lost {
		if _, err := o.status(ctx); err != nil {
			return admin.Reply{}, err
		}
	}
	reply, err := o.askCurrent(ctx, request)
	o.lost = err != nil
	return reply, err
}

// sleepUnlessDone reports false if the context ended first.
func sleepUnlessDone(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return ctx.Err() == nil
	}
}
