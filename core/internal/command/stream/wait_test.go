package stream_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
)

func delivery(id string) string {
	return "*1\r\n*2\r\n$1\r\ns\r\n*1\r\n*2\r\n$3\r\n" + id + "\r\n*2\r\n$1\r\na\r\n$1\r\nb\r\n"
}

func TestAReaderWaitsForWhatFollowsItsFirstTry(t *testing.T) {
	r := New(t)
	c, reader := r.Connect(), r.Connect()
	c.Say("xadd s 1 a b")
	assert.Empty(t, reader.Say("xread block 0 streams s $"))
	c.Say("xdel s 1", "set s text", "del s")
	assert.Empty(t, reader.Take())
	c.Say("xadd s 2 a b")
	assert.Equal(t, delivery("2-0"), reader.Take())
	assert.Empty(t, reader.Say("xread block 50 streams s $"))
	r.Pass(60 * time.Millisecond)
	assert.Equal(t, "*-1\r\n", reader.Take())
}

func TestEachWaitingGroupGetsAnEntryOnce(t *testing.T) {
	r := New(t)
	c, ann, bob, other := r.Connect(), r.Connect(), r.Connect(), r.Connect()
	c.Say("xgroup create s g $ mkstream", "xgroup create s h $")
	assert.Empty(t, ann.Say("xreadgroup group g ann block 0 streams s >")+bob.Say("xreadgroup group g bob block 0 streams s >")+
		other.Say("xreadgroup group h ann block 0 streams s >"))
	c.Say("xadd s 1 a b")
	assert.Equal(t, []string{delivery("1-0"), "", delivery("1-0")}, []string{ann.Take(), bob.Take(), other.Take()})
	c.Say("xgroup setid s g 0")
	assert.Equal(t, delivery("1-0"), bob.Take())
}

func TestServingAGroupWakesNoOther(t *testing.T) {
	cost := func(groups int) time.Duration {
		r := New(t)
		c, before := r.Connect(), time.Duration(0)
		c.Say("xgroup create s busy $ mkstream", "xadd s 1 a b")
		for i := range groups {
			c.Say(fmt.Sprintf("xgroup create s g%d $", i))
		}
		for i := range groups {
			assert.Empty(t, r.Connect().Say(fmt.Sprintf("xreadgroup group g%d ann block 0 streams s >", i)))
		}
		before = r.Host.Work.Total()
		assert.Equal(t, delivery("1-0")+":1\r\n", c.Say("xreadgroup group busy ann streams s >", "xack s busy 1"))
		return r.Host.Work.Total() - before
	}
	assert.Less(t, cost(400), 3*cost(1))
}

func TestAWaitingConsumerIsToldWhatHasGone(t *testing.T) {
	const noKey = "-UNBLOCKED the stream key no longer exists\r\n"
	for change, want := range map[string]string{
		"del s": noKey, "set s text": noKey, "flushall": noKey, "rename s {s}t": noKey,
		"xgroup destroy s g": "-NOGROUP the consumer group this client was blocked on no longer exists\r\n",
	} {
		r := New(t)
		c, ann := r.Connect(), r.Connect()
		c.Say("xgroup create s g $ mkstream")
		assert.Empty(t, ann.Say("xreadgroup group g ann block 0 streams s >"))
		c.Say(change)
		assert.Equal(t, want, ann.Take(), change)
	}
}
