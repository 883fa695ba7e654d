package core_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func (e *portEnd) nextFrame() oc.Frame {
	f, _, _ := oc.Decode([]byte(e.next(func(data []byte) int {
		_, n, _ := oc.Decode(data, 1<<20)
		return n
	})), 1<<20)
	return f
}

// expect sends a command, and checks its reply. That of a failinfo ends with its code.
func (e *portEnd) expect(command oc.Command, payload string, reply oc.Command, answer string) {
	t := e.node.rig.t
	t.Helper()
	e.send(string(oc.Frame{Command: command, ID: 3, Payload: []byte(spelled(payload))}.Append(nil)))
	f := e.nextFrame()
	if f.Command == oc.FailInfo {
		f.Payload = f.Payload[:4]
	}
	assert.Equal(t, oc.Frame{Command: reply, ReplyTo: command, ID: 3, Payload: []byte(spelled(answer))}, f)
}

func TestThe32BitDialectStoresEveryType(t *testing.T) {
	r := startPortRig(t, 1)
	c := r.nodes[0].connect(core.OC32)
	c.expect(oc.Hello, "", oc.Ack, "")
	rows := "0000000f 00000010"
	for bucket := range 16 {
		rows += fmt.Sprintf(" %08x 00000000", bucket)
	}
	assert.Equal(t, oc.Frame{Command: 100, Payload: []byte(spelled("00000000"))}, c.nextFrame())
	assert.Equal(t, oc.Frame{Command: 110, ID: 1, Payload: []byte(spelled(rows))}, c.nextFrame())

	const item, set = "00000002 f000000a ", "00000002 f000000a 00000001 00000001 00000001 'n' "
	c.expect(oc.GetInt, item, oc.Fail, "")
	c.expect(oc.SetInt, set+"fffffffe", oc.Ack, "")
	c.expect(oc.GetInt, item, oc.DataInt, item+"fffffffe")
	c.expect(oc.GetLong, item, oc.DataLong, item+"fffffffffffffffe")
	c.expect(oc.GetString, item, oc.FailInfo, "00000004")
	c.expect(oc.SetLong, set+"0000000080000000", oc.Ack, "")
	c.expect(oc.GetInt, item, oc.FailInfo, "00000005")
	c.expect(oc.GetType, item, oc.DataType, item+"00000002")
	const wide = "0000000000000002 00000000f000000a "
	r.nodes[0].end(r.nodes[0].Accept(r.now)).expect(oc.GetLong, wide, oc.DataLong, wide+"0000000080000000")
	c.expect(oc.SetString, set+"00000002 'hi'", oc.Ack, "")
	c.expect(oc.GetString, item, oc.DataString, item+"00000002 'hi'")
	c.expect(oc.SetInt, item+"00000000 00000000 00000001 'm' 00000000", oc.FailInfo, "00000003")
	c.expect(oc.SetInt, item, oc.FailInfo, "00000001")
	c.expect(oc.ServerHello, "", oc.Unknown, "0032")
	c.expect(oc.ServerList, "00000000", oc.FailInfo, "00000009")
	c.expect(oc.Capabilities, "0bb8", oc.Fail, "")
	r.pass(1100 * time.Millisecond)
	c.expect(oc.GetString, item, oc.Fail, "")
}

// itemOn returns a hashed item whose primary n is.
func itemOn(n *portNode) string {
	for hash := hashmask.Hash(0); ; hash++ {
		if n.rig.primaryOf(hash) == n {
			return fmt.Sprintf("00000000 %08x ", hash)
		}
	}
}

func TestThe32BitDialectNamesItsOwnPorts(t *testing.T) {
	r := startPortRig(t, 2)
	plain, curious := r.nodes[0].connect(core.OC32), r.nodes[0].connect(core.OC32)
	curious.expect(oc.Capabilities, "0082", oc.Ack, "")
	const second, third = " 0000000e '10.0.0.2:13632'", " 0000000e '10.0.0.3:13632'"
	for _, c := range []*portEnd{plain, curious} {
		c.expect(oc.Hello, "", oc.Ack, "")
		assert.Equal(t, spelled("00000001"+second), string(c.nextFrame().Payload))
		assert.Equal(t, oc.Hashmasks, c.nextFrame().Command)
		c.expect(oc.GetInt, itemOn(r.nodes[1]), oc.TryElsewhere, second)
	}
	r.add(func(*core.Config) {})
	r.add(func(c *core.Config) { c.OC32Address = "" })
	r.awaitSettled(4)
	r.nodes[0].Admin(r.now, admin.Request{Op: admin.OpSplit, Mask: 0xF})
	r.pass(time.Second)
	r.awaitSettled(4)
	r.nodes[0].connect(core.OC32).expect(oc.GetInt, itemOn(r.nodes[3]), oc.FailInfo, "00000006")

	for c, want := range map[*portEnd]string{plain: "100" + spelled("00000002"+second+third), curious: "130" + spelled(third)} {
		var servers string
		primary := map[int32]bool{}
		for len(c.got) > 0 {
			f := c.nextFrame()
			if in := oc.NewReader(f.Payload); f.Command != oc.Hashmask {
				servers += fmt.Sprint(f.Command) + string(f.Payload)
			} else if mask, bucket, level := in.Int(), in.Int(), in.Int(); mask == 0xFF {
				require.NoError(t, in.Done())
				primary[bucket] = level == 0
			}
		}
		assert.Equal(t, want, servers)
		for i, bucket := range r.status().Buckets {
			assert.Equal(t, bucket.Primary == r.nodes[0].ID(), primary[int32(i)], "bucket %d", i)
		}
	}
}

func TestFullWaitHoldsTheAckForTheBackup(t *testing.T) {
	r := startPortRig(t, 2)
	c, item := r.nodes[0].connect(core.OC32), itemOn(r.nodes[0])
	r.nodes[1].frozen = true
	before := r.now.Mono
	c.expect(oc.SetInt, item+"00000000 00000000 00000001 'n' 00000001", oc.Ack, "")
	assert.Equal(t, before, r.now.Mono)
	c.expect(oc.SetInt, item+"00000000 00000001 00000001 'n' 00000002", oc.Ack, "")
	assert.Greater(t, r.now.Mono-before, core.DefaultLease/2, "it waits until the backup is dropped")
}
