package core_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func TestThe32BitDialectSharesLocksWithTheMainPort(t *testing.T) {
	r := startPortRig(t, 1)
	narrow, wide := r.nodes[0].connect(core.OC32), r.nodes[0].end(r.nodes[0].Accept(r.now))
	ask := func(number int, holder string) string {
		return fmt.Sprintf("%016x %016x %016x %016x %016x 00000003 'job' 00000001 '%s' ", 7, number, 0, number, 0, holder)
	}
	const noToken, lease, nothing = "0000000000000000 ", "00002710", "0000000000000000 00000000"
	lock := func(c *portEnd, number int, holder string) oc.LockReply {
		c.send(string(oc.Frame{Command: oc.Lock, Payload: []byte(spelled(ask(number, holder) + noToken + lease))}.Append(nil)))
		f := c.nextFrame()
		require.Equal(t, oc.LockResult, f.Command)
		reply, err := oc.ParseLockReply(f.Payload)
		require.NoError(t, err)
		return reply
	}

	first := lock(narrow, 1, "a")
	require.Equal(t, oc.LockGranted, first.Status)
	token := fmt.Sprintf("%016x ", first.Token)
	require.Equal(t, oc.LockBusy, lock(wide, 2, "b").Status)
	narrow.expect(oc.Lock, ask(3, "a")+token+lease, oc.LockResult, "0001 "+token+lease)
	narrow.expect(oc.Unlock, ask(4, "b")+token, oc.LockResult, "0004 "+nothing)
	narrow.expect(oc.Unlock, ask(5, "a")+token, oc.LockResult, "0003 "+nothing)
	narrow.expect(oc.Unlock, ask(5, "a")+token, oc.LockResult, "0003 "+nothing)
	require.Greater(t, lock(wide, 6, "b").Token, first.Token)
}
