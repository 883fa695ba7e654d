package proof

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

const opening, answer = "the dialler's first frame", "the listener's answer"

// caller is the handler of a dialled connection.
type caller struct {
	host.Handler
	got []byte
}

func (c *caller) Receive(data []byte) int {
	c.got = append(c.got, data...)
	return len(data)
}

func (c *caller) Closed() {}

func secret(key string, seed uint64) *Secret {
	return New(key, []byte{1, 1}, rand.New(rand.NewPCG(seed, 0)))
}

// shake passes each of the four messages through meddle, and reports whether each side believed the other.
func shake(dialler, listener *Secret, meddle func(step int, message []byte) []byte) (listenerBelieves, diallerBelieves bool) {
	h, c := host.New(drive.Time{}), &caller{}
	conn := h.Dial("a:1", c)
	conn.Out = []byte(opening)
	conn.Flush()
	dialler.Introduce(conn)
	next := func(step int) (f oc.Frame, rest []byte) {
		var data []byte
		for _, send := range h.Ready().Sends {
			data = meddle(step, bytes.Clone(send.Data))
		}
		f, n, _ := oc.Decode(data, 1<<20)
		return f, data[n:]
	}
	f, _ := next(0)
	challenge, exchange, err := listener.Answer(nil, f)
	if err != nil {
		return false, false
	}
	h.Receive(drive.Time{}, conn.ID, meddle(1, challenge))
	f, rest := next(2)
	if vouched, _ := exchange.Verify(f, rest); vouched == nil {
		return false, false
	}
	for _, b := range meddle(3, exchange.Vouch([]byte(answer), 0, f)) {
		h.Receive(drive.Time{}, conn.ID, []byte{b})
	}
	return true, len(c.got) > 0 && !conn.IsClosed()
}

func untouched(_ int, message []byte) []byte { return message }

func TestBothSidesNeedTheSameSecret(t *testing.T) {
	listener, dialler := shake(secret("one", 1), secret("one", 2), untouched)
	assert.True(t, listener && dialler)
	listener, dialler = shake(secret("one", 1), secret("other", 2), untouched)
	assert.False(t, listener || dialler)
}

func TestEveryByteOfTheHandshakeIsBound(t *testing.T) {
	for step := range 4 {
		for at, size := oc.HeaderSize, oc.HeaderSize+1; at < size; at++ {
			listener, dialler := shake(secret("one", 1), secret("one", 2), func(now int, message []byte) []byte {
				if now == step {
					size = len(message)
					message[at] ^= 1
				}
				return message
			})
			require.False(t, dialler || listener && step < 3, "byte %d of message %d", at, step)
		}
	}
}

func TestAProofIsNotReplayedOrReflected(t *testing.T) {
	var recorded [4][]byte
	shake(secret("one", 1), secret("one", 2), func(step int, message []byte) []byte {
		recorded[step] = message
		return message
	})
	listener, _ := shake(secret("one", 1), secret("one", 3), func(step int, _ []byte) []byte { return recorded[step] })
	assert.False(t, listener, "the listener's challenge was new")

	_, dialler := shake(secret("one", 4), secret("one", 2), func(step int, message []byte) []byte {
		return [][]byte{message, message, message, recorded[3]}[step]
	})
	assert.False(t, dialler, "the dialler's challenge was new")

	_, dialler = shake(secret("one", 1), secret("one", 2), func(step int, message []byte) []byte {
		return [][]byte{message, message, message, recorded[2]}[step]
	})
	assert.False(t, dialler, "that was the dialler's own proof")
}

// FuzzHandshake checks that a dialler believes nothing that comes from a listener with another secret.
func FuzzHandshake(f *testing.F) {
	var heard []byte
	shake(secret("other", 1), secret("other", 2), func(step int, message []byte) []byte {
		if step%2 == 1 {
			heard = append(heard, message...)
		}
		return message
	})
	f.Add(heard)
	f.Fuzz(func(t *testing.T, data []byte) {
		h, c := host.New(drive.Time{}), &caller{}
		conn := h.Dial("a:1", c)
		conn.Out = []byte(opening)
		secret("one", 1).Introduce(conn)
		h.Receive(drive.Time{}, conn.ID, data)
		require.NotSame(t, c, conn.Handler)
	})
}
