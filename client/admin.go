package client

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/routing"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Admin sends one request to the node at an address, which need not be a member
// yet, and returns its reply. The error is about reaching the node. What the
// node has against the request is in the reply's Error.
func (c *Client) Admin(ctx context.Context, address string, request admin.Request) (admin.Reply, error) {
	if address == "" {
		return admin.Reply{}, errors.New("an admin request needs the address of a node")
	}
	encoded, err := json.Marshal(request)
	if err != nil {
		return admin.Reply{}, err
	}
	call := routing.Request{Command: opencluster.Admin, Payload: encoded, Write: request.Op != admin.OpStatus, Address: address}
	payload, err := c.call(ctx, call, opencluster.AdminResult)
	if err != nil {
		return admin.Reply{}, err
	}
	var reply admin.Reply
	if err := json.Unmarshal(payload, &reply); err != nil {
		return admin.Reply{}, unreadable(call, err)
	}
	return reply, nil
}
