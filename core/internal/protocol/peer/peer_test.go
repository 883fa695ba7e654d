package peer_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func TestPeerLinkIsHandedOver(t *testing.T) {
	r := New(t)
	c, wire := r.Connect(), Frame(5000, "hello")
	c.Send(wire[:1])
	c.Send(wire[1:])
	assert.Equal(t, wire, string(r.Adopted.Got))
	assert.Zero(t, r.Server.Len())

	c = r.Connect()
	c.Call(oc.Ping)
	assert.Equal(t, Is(oc.Unknown, oc.Command(5000)), c.Call(5000), "only a first frame opens a link")
}
