package sorted_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
)

func TestAUnionNeedsMemoryForItsResultAndNotForItsInputs(t *testing.T) {
	c := New(t).Connect()
	for _, member := range "abcd" {
		c.Say("zadd {t}z 1 " + strings.Repeat(string(member), 30_000))
	}
	assert.EqualValues(t, 4, c.Value("zunionstore {t}all 4000"+strings.Repeat(" {t}z", 4000)).Int)
}
