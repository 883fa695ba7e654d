//go:build unix && !race

package transport

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

// The race detector makes sync.Pool lose buffers on purpose.
func TestARequestAllocatesNothing(t *testing.T) {
	s := serve(t, listen(t), Options{})
	s.do(func() { s.onReceive = s.echo })
	conn, _ := s.connect(t)
	buffer := make([]byte, 100)
	assert.Zero(t, testing.AllocsPerRun(2000, func() {
		if _, err := conn.Write(buffer); err != nil {
			t.Error(err)
		}
		if _, err := conn.Read(buffer); err != nil {
			t.Error(err)
		}
	}))
}
