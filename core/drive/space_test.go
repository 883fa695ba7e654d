package drive

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTheReserveSuitsSmallAndLargeVolumes(t *testing.T) {
	const mb, gb, tb = 1 << 20, 1 << 30, 1 << 40
	for space, want := range map[Space]int64{
		{}:                               0,
		{Total: 64 * mb}:                 16 * mb,
		{Total: 200 * mb}:                32 * mb,
		{Total: 4 * gb}:                  256 * mb,
		{Total: 10 * tb}:                 512 * mb,
		{Total: 10 * tb, Stored: 8 * tb}: 128*gb + 512*mb,
	} {
		assert.Equal(t, want, space.Reserve(), "%+v", space)
	}
}
