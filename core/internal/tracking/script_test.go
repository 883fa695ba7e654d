package tracking_test

import (
	"testing"

	"github.com/hashmask-kv/hashmask/core/internal/scripted"
	"github.com/hashmask-kv/hashmask/internal/dev/scripttest"
)

// TestScripts runs the files in testdata. Package scripted describes their language.
func TestScripts(t *testing.T) { scripttest.Run(t, scripted.New) }
