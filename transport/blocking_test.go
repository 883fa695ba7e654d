package transport

import (
	"net"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAReadThatBlocksHoldsOnlyASmallBuffer(t *testing.T) {
	near, far := net.Pipe()
	defer near.Close()
	defer far.Close()
	go func() { _, _ = far.Write(make([]byte, 2*smallRead)) }()
	s := newBlocking(&conn{loop: new(Loop)}, near)
	for range 2 {
		_, err := s.readSome()
		require.NoError(t, err)
		require.Equal(t, smallRead, len(s.input.bytes))
		s.releaseInput()
	}
}
