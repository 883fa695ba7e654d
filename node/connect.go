package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/hashmask-kv/hashmask/client"
)

// Connect waits until the node is a member, and returns a client of its cluster.
// The node's address is added to those in the options, which need any password
// and TLS as another client's would. The caller closes the client, which outlives
// the node if the cluster does.
func (n *Node) Connect(ctx context.Context, options client.Options) (*client.Client, error) {
	select {
	case <-n.Ready():
	case <-n.Done():
		return nil, cmp.Or(n.Err(), errors.New("the node has stopped"))
	case <-ctx.Done():
		return nil, fmt.Errorf("the node is not a member yet: %w", ctx.Err())
	}
	options.Addresses = append([]string{n.Address()}, options.Addresses...)
	return client.Connect(ctx, options)
}
