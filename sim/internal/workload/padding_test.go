package workload

import (
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAnyDamageToPaddingShows(t *testing.T) {
	p, longest := padding{typical: 300, elements: 16}, 0
	for n := 1; n < 200; n++ {
		element := []byte(p.pad(strconv.Itoa(n)))
		longest = max(longest, len(element))
		name, whole := p.strip(element)
		require.True(t, whole)
		require.Equal(t, strconv.Itoa(n), name)

		_, whole = p.strip(element[:len(element)-1])
		require.False(t, whole, "cut short")
		element[n*7%len(element)] = 'x'
		_, whole = p.strip(element)
		require.False(t, whole, "altered")
	}
	require.Greater(t, longest, 32<<10, "no element is longer than a row")
}

func TestAStringIsReadInWholeBlocks(t *testing.T) {
	p := padding{typical: 2}
	text := []byte(p.stretch("ab\x00b"))
	letters, whole := p.squeeze(text)
	require.True(t, whole)
	require.Equal(t, "ab\x00b", letters)

	_, whole = p.squeeze(text[1:])
	require.False(t, whole, "shifted")
	text[p.block()+5] = 'a'
	_, whole = p.squeeze(text)
	require.False(t, whole, "altered")
}
