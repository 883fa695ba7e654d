package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAJoinMovesItsShare(t *testing.T) {
	var table strings.Builder
	require.NoError(t, measureAll(&table, "3", "balanced", 100))
	// The fourth node takes a quarter of 16 buckets' two copies.
	assert.Regexp(t, `\| 3 \| balanced \| one join \| [0-9.]+ s \| 8 \|`, table.String())
	assert.ErrorContains(t, measureAll(&table, "many", "ring", 100), `"many" is not a number`)
}
