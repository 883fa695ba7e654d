package core_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

const (
	nextSecret   = "the secret that comes next"
	nextPassword = "marlin"
)

func (n *portNode) takesPassword(password string) bool {
	return n.connect(core.Main).codeOf(oc.Auth, oc.AppendString(nil, password)) == 0
}

// admitsPeer reports whether a node with these credentials can join.
func (r *portRig) admitsPeer(secret, password string) bool {
	joiner := r.add(func(c *core.Config) { c.Secret, c.Password = secret, password })
	r.pass(2 * time.Second)
	return joiner.MapVersion() != 0
}

func TestANewPasswordIsForNewLogins(t *testing.T) {
	r := startRigWith(t, 1, closed)
	n := r.nodes[0]
	loggedIn, waiting := n.loggedIn(core.Main), n.connect(core.Standalone)
	require.NoError(t, n.ReplaceCredentials(r.now, theSecret, nextPassword))

	assert.Equal(t, "+PONG\r\n+RESET\r\n"+wrongPass, loggedIn.say("ping", "reset", "auth "+thePassword))
	assert.Equal(t, wrongPass+noAuth+"+OK\r\n", waiting.say("auth "+thePassword, "ping", "auth "+nextPassword))
	assert.False(t, n.takesPassword(thePassword))
	assert.True(t, n.takesPassword(nextPassword))
	assert.Equal(t, 1, r.events[event.PasswordChanged.Name])
	assert.Zero(t, r.events[event.SecretChanged.Name])
}

func TestAClusterChangesItsSecretWithoutAFailover(t *testing.T) {
	r := startRigWith(t, 3, closed)
	for _, n := range r.nodes {
		require.NoError(t, n.ReplaceCredentials(r.now, nextSecret, thePassword))
		r.pass(2 * time.Second)
	}
	assert.Zero(t, r.events[event.MemberDown.Name]+r.events[event.LinkCut.Name])
	// This opens the first link that forwards.
	assert.Equal(t, "+OK\r\n", r.nodes[0].loggedIn(core.Standalone).say("set "+r.nodes[2].key()+" v"))
	assert.True(t, r.admitsPeer(nextSecret, thePassword))
	assert.False(t, r.admitsPeer(theSecret, thePassword))
}

func TestAnOldPasswordDoesNotMakeAPeer(t *testing.T) {
	r := startRigWith(t, 1, func(c *core.Config) { c.Password = thePassword })
	require.NoError(t, r.nodes[0].ReplaceCredentials(r.now, "", nextPassword))
	assert.False(t, r.admitsPeer("", thePassword))
	assert.True(t, r.admitsPeer("", nextPassword))
}

func TestAnUnfitCredentialKeepsTheOldOne(t *testing.T) {
	huge := strings.Repeat("x", 1025)
	for name, c := range map[string]struct{ secret, password, complaint, wantSecret, wantPassword string }{
		"neither is given":      {"", "", "", theSecret, thePassword},
		"a short secret":        {"short", nextPassword, "shorter than 16 bytes", theSecret, nextPassword},
		"a long secret":         {huge, nextPassword, "--secret-file is longer", theSecret, nextPassword},
		"a long password":       {nextSecret, huge, "--password-file is longer", nextSecret, thePassword},
		"the same text":         {nextSecret, nextSecret, "the same text", theSecret, thePassword},
		"the secret that stays": {"short", theSecret, "the same text", theSecret, thePassword},
	} {
		t.Run(name, func(t *testing.T) {
			r := startRigWith(t, 1, closed)
			if err := r.nodes[0].ReplaceCredentials(r.now, c.secret, c.password); c.complaint == "" {
				require.NoError(t, err)
			} else {
				require.ErrorContains(t, err, c.complaint)
			}
			assert.True(t, r.nodes[0].takesPassword(c.wantPassword))
			assert.False(t, r.nodes[0].takesPassword(""))
			assert.True(t, r.admitsPeer(c.wantSecret, thePassword))
		})
	}
}

func TestAnOpenNodeCannotBeGivenCredentials(t *testing.T) {
	r := startPortRig(t, 1)
	err := r.nodes[0].ReplaceCredentials(r.now, theSecret, thePassword)
	assert.ErrorContains(t, err, "started without a secret")
	assert.ErrorContains(t, err, "started without a password")
	assert.Equal(t, "+PONG\r\n", r.nodes[0].connect(core.Main).say("ping"))
}
