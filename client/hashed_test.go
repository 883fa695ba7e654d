package client_test

import (
	"io"
	"net"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/clustertest"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/node"
)

// askAsOriginal sends one frame, as a client that does its own hashing, and returns the reply.
func askAsOriginal(t *testing.T, address string, command oc.Command, payload []byte) oc.Frame {
	conn, err := net.Dial("tcp", address)
	require.NoError(t, err)
	defer conn.Close()
	require.NoError(t, conn.SetDeadline(time.Now().Add(patience)))
	_, err = conn.Write(oc.Frame{Command: command, Payload: payload}.Append(nil))
	require.NoError(t, err)
	require.NoError(t, conn.(*net.TCPConn).CloseWrite())
	data, err := io.ReadAll(conn)
	require.NoError(t, err)
	reply, _, err := oc.Decode(data, len(data))
	require.NoError(t, err)
	return reply
}

func TestItemsOfOtherClients(t *testing.T) {
	t.Parallel()
	port, err := rig.FreePorts(1)
	require.NoError(t, err)
	ctx := t.Context()
	cluster, err := clustertest.Start(ctx, clustertest.Config{Nodes: 1, Node: node.Config{ListenOC32: rig.Loopback(port)}})
	require.NoError(t, err)
	defer cluster.Close()
	c := cluster.Client()

	for hashing, hash := range map[hashmask.Hashing]uint64{
		0: 0x48e8823acfa40d89, hashmask.SignedBytes: 0x96701c52cef6bb89,
		hashmask.Bits32: 0xa82b5049, hashmask.Bits32 | hashmask.SignedBytes: 0x7572c049,
	} {
		// The map is named like its item, so one hash serves for both.
		for mapHash, items := range map[uint64]client.Hashed{0: c.Hashed(), hash: c.HashedMap("café")} {
			address, item, options := cluster.Addresses()[0], oc.AppendLong(oc.AppendLong(nil, mapHash), hash), make([]byte, 4)
			if hashing&hashmask.Bits32 != 0 {
				address, item, options = rig.Loopback(port), oc.AppendInt(oc.AppendInt(nil, int32(mapHash)), int32(hash)), make([]byte, 8)
			}
			items = items.WithHashing(hashing)
			require.ErrorIs(t, errOf(items.Type(ctx, "café")), client.ErrNotFound)
			set := oc.AppendString(oc.AppendString(append(item, options...), "café"), "theirs")
			require.Equal(t, oc.Ack, askAsOriginal(t, address, oc.SetString, set).Command)
			is(t, "theirs")(items.GetString(ctx, "café"))
			is(t, client.ItemString)(items.Type(ctx, "café"))

			require.NoError(t, items.SetLong(ctx, "café", 1<<40))
			require.Equal(t, oc.AppendLong(item, 1<<40), askAsOriginal(t, address, oc.GetLong, item).Payload)
		}
	}
}
