package zero

import (
	"bytes"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

func TestOnlyTheBufferIsCleared(t *testing.T) {
	page := os.Getpagesize()
	for _, span := range [][2]int{{0, 0}, {1, 2}, {0, page}, {1, page + 1}, {page - 1, 5*page + 1}, {0, 8 * page}} {
		memory := bytes.Repeat([]byte{7}, 8*page)
		want := bytes.Clone(memory)
		clear(want[span[0]:span[1]])
		Clear(memory[span[0]:span[1]])
		assert.True(t, bytes.Equal(want, memory), "%v", span)
	}
}

func TestPagesThatAreNotResidentStaySo(t *testing.T) {
	page := os.Getpagesize()
	memory, err := unix.Mmap(-1, 0, 6*page, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	require.NoError(t, err)
	defer func() { assert.NoError(t, unix.Munmap(memory)) }()
	memory[page], memory[4*page+9] = 1, 1
	before := residence(memory, page)
	Clear(memory)
	assert.Equal(t, before, residence(memory, page))
	assert.True(t, bytes.Equal(make([]byte, len(memory)), memory))
}
