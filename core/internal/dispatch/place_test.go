package dispatch_test

import (
	"testing"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/stretchr/testify/assert"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/admission"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/dispatch"
	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	"github.com/hashmask-kv/hashmask/core/internal/session"
)

func TestPlace(t *testing.T) {
	r := New(t)
	r.Join(8)
	// Bucket 8 is the second sixteenth of the slots.
	const own, foreign = 0, 1024
	for _, c := range []struct {
		route     command.Route
		slot      hashmask.Slot
		forwarded dispatch.Place
	}{
		{command.Keyed, own, dispatch.Here},
		{command.Keyed, foreign, dispatch.AtPrimary},
		{command.Exec, own, dispatch.Here},
		{command.Exec, foreign, dispatch.AtPrimary},
		{command.Watch, own, dispatch.AtPrimary},
		{command.Keyless, foreign, dispatch.Here},
		{command.NodeWide, own, dispatch.OverCluster},
	} {
		sessions := session.NewSet(r.Host, r.Node(), admission.New(r.Host, "", 2), session.Config{})
		d := dispatch.New(r.Host, r.Node(), command.NewTable(), sessions, forward.New(r.Host, r.Node(), time.Second, nil))
		for forwards, want := range map[bool]dispatch.Place{false: dispatch.Here, true: c.forwarded} {
			conn := d.Attach(sessions.Start(r.Host.Accept(), session.Options{}), forwards)
			assert.Equal(t, want, conn.Place(c.route, c.slot), "%+v, forwards: %v", c, forwards)
		}
	}
}

func TestScripts(t *testing.T) { Scripts(t) }
