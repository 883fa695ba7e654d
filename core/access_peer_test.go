package core_test

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	"github.com/hashmask-kv/hashmask/core/internal/proof"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func TestAClosedClusterReplicatesForwardsAndFailsOver(t *testing.T) {
	r := startRigWith(t, 3, closed)
	c, k := r.nodes[0].loggedIn(core.Standalone), r.nodes[2].key()
	assert.Equal(t, "+OK\r\n+OK\r\n:1\r\n", c.say("set "+k+" v", "watch "+r.nodes[0].key(), "dbsize"))
	r.nodes[2].kill()
	assert.Equal(t, "$1\r\nv\r\n", c.say("get "+k))
	assert.Zero(t, r.events[event.StrangerRefused.Name]+r.events[event.PeerBroken.Name])
}

func TestOnlyANodeWithTheSameSecretJoins(t *testing.T) {
	with := func(secret, password string) func(*core.Config) {
		return func(c *core.Config) { c.Secret, c.Password = secret, password }
	}
	for want, pair := range map[string][2]func(*core.Config){
		"it has another cluster secret":              {closed, with("another secret as long", thePassword)},
		"has to prove the cluster secret":            {closed, with("", "")},
		"it has no cluster secret":                   {with("", ""), closed},
		"the same --secret-file and --password-file": {with("", thePassword), with("", "")},
		"has to show a node's certificate":           {func(c *core.Config) { c.MutualTLS = true }, with("", "")},
	} {
		r := startRigWith(t, 1, pair[0])
		joiner := r.add(pair[1])
		r.pass(time.Second)
		assert.ErrorContains(t, joiner.Readiness(r.now), want)
		assert.NotZero(t, r.events[event.StrangerRefused.Name])
		assert.Len(t, r.status().Members, 1)
	}
}

func TestAClientCannotSendAPeersCommand(t *testing.T) {
	n := startRigWith(t, 1, closed).nodes[0]
	c := n.connect(core.Main)
	require.Zero(t, c.codeOf(oc.Auth, oc.AppendString(nil, thePassword)))
	for _, command := range []oc.Command{oc.ServerHello, oc.ReqLoadLevels, oc.PromoteBucket, oc.SyncString, forward.Run} {
		assert.Equal(t, oc.CodeNotAPeer, c.codeOf(command, oc.AppendString(nil, "b:1")), "command %d", command)
	}
	for _, command := range []oc.Command{mesh.Hello, forward.Hello} {
		stranger := n.connect(core.Main)
		assert.Equal(t, oc.CodeNotAPeer, stranger.codeOf(command, nil))
		assert.True(t, stranger.closed)
	}
}

// tappedHandshake returns the frames that a closed cluster's nodes have sent, and one link's handshake among them.
func tappedHandshake(t *testing.T) (all []oc.Frame, challenge, proven string) {
	w := &wiretap{t: t}
	w.start(core.Config{Address: "a:1", Bootstrap: true, Secret: theSecret})
	w.start(core.Config{Address: "b:1", Join: []string{"a:1"}, Secret: theSecret})
	w.pass(2 * time.Second)
	require.NotZero(t, w.nodes[1].MapVersion())
	for i, f := range w.frames {
		switch {
		case f.Command == proof.Challenge && f.ReplyTo == 0:
			challenge = string(f.Append(nil))
		case f.Command == proof.Proof && f.ReplyTo == 0:
			proven = string(w.frames[i+1].Append(f.Append(nil)))
		}
	}
	return w.frames, challenge, proven
}

func TestAReplayedHandshakeDoesNotStopAFounder(t *testing.T) {
	all, challenge, proven := tappedHandshake(t)
	assert.False(t, slices.ContainsFunc(all, func(f oc.Frame) bool { return bytes.Contains(f.Payload, []byte(theSecret)) }))
	_, proofSize, _ := oc.Decode([]byte(proven), len(proven))

	r := &portRig{t: t, events: map[string]int{}}
	founder := r.add(func(c *core.Config) { c.Secret, c.Seed = theSecret, 99 })
	bare, replayed := founder.connect(core.Main), founder.connect(core.Main)
	bare.send(proven[proofSize:])
	replayed.send(challenge + proven)
	assert.Equal(t, proof.Challenge, replayed.nextFrame().Command)
	for _, c := range []*portEnd{bare, replayed} {
		code, _ := c.refusal()
		assert.Equal(t, oc.CodeNotAPeer, code)
		assert.True(t, c.closed && len(c.got) == 0)
	}
	r.awaitSettled(1)

	unguarded := (&portRig{t: t}).add(func(*core.Config) {})
	unguarded.connect(core.Main).send(proven[proofSize:])
	assert.Error(t, unguarded.Ready().Err, "the same hello does stop a founder that believes it")
}
