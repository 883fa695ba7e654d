package host

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAChainIsLikeASliceAndSparesWhatItShares(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	shared := make([]byte, 4*worthSharing)
	for i := range shared {
		shared[i] = byte(random.Uint32())
	}
	original := bytes.Clone(shared)
	var c Chain
	var want []byte
	for range 5000 {
		switch part := shared[:random.IntN(len(shared))]; random.IntN(4) {
		case 0:
			c.Add(part)
			want = append(want, part...)
		case 1:
			c.Write(part[len(part)/2:])
			want = append(want, part[len(part)/2:]...)
		case 2:
			want = want[:random.IntN(len(want)+1)]
			c.Truncate(len(want))
		default:
			if len(want) > 0 {
				taken := c.Take(1 + len(part))
				require.Equal(t, want[:len(taken)], taken)
				want = want[len(taken):]
			}
		}
		require.Equal(t, len(want), c.Len())
		require.True(t, bytes.Equal(want, c.AppendTo(nil)))
	}
	require.Equal(t, original, shared)
}
