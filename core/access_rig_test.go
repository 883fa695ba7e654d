package core_test

import (
	"testing"

	"github.com/hashmask-kv/hashmask/core"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

const (
	theSecret   = "a secret of some length"
	thePassword = "swordfish"
	noAuth      = "-NOAUTH Authentication required.\r\n"
	wrongPass   = "-WRONGPASS invalid username-password pair or user is disabled.\r\n"
)

func closed(c *core.Config) { c.Secret, c.Password = theSecret, thePassword }

func startRigWith(t *testing.T, nodes int, change func(*core.Config)) *portRig {
	r := &portRig{t: t, events: map[string]int{}}
	for range nodes {
		r.add(change)
	}
	r.awaitSettled(nodes)
	return r
}

func (n *portNode) loggedIn(port core.Port) *portEnd {
	e := n.connect(port)
	e.say("auth " + thePassword)
	return e
}

func framed(command oc.Command, payload []byte) string {
	return string(oc.Frame{Command: command, ID: 3, Payload: payload}.Append(nil))
}

// refusal returns the code and the text of the next frame, or zeros if that is no failinfo.
func (e *portEnd) refusal() (oc.Code, string) {
	f := e.nextFrame()
	if f.Command != oc.FailInfo {
		return 0, ""
	}
	in := oc.NewReader(f.Payload)
	return oc.Code(in.Int()), string(in.Bytes())
}

func (e *portEnd) codeOf(command oc.Command, payload []byte) oc.Code {
	e.send(framed(command, payload))
	code, _ := e.refusal()
	return code
}
