package message_test

import (
	"testing"

	"github.com/hashmask-kv/hashmask/core/internal/servertest"
)

func TestScripts(t *testing.T) { servertest.Scripts(t) }
