package compat

import (
	"os"
	"os/exec"
	"testing"

	"github.com/hashmask-kv/hashmask/internal/dev/testenv"
)

// python is the interpreter that sees the system's packages.
const python = "/usr/bin/python3"

func needsPython(module, debian string) func(*testing.T) {
	return func(t *testing.T) {
		// To find a module is much quicker than to import it.
		if exec.Command(python, "-c", "import importlib.util as u; assert u.find_spec('"+module+"')").Run() != nil {
			testenv.Missing(t, "the module "+module+" of "+python+" ("+debian+")")
		}
	}
}

func needsNode(module string) func(*testing.T) {
	return func(t *testing.T) {
		testenv.Program(t, "node")
		if _, err := os.Stat("testdata/node/node_modules/" + module); err != nil {
			testenv.Missing(t, module+" (npm ci --prefix internal/dev/compat/testdata/node)")
		}
	}
}

// needsGem is for a gem that has a program of its own name.
func needsGem(gem, debian string) func(*testing.T) {
	return func(t *testing.T) {
		if _, err := exec.LookPath(gem); err != nil {
			testenv.Missing(t, "the gem "+gem+" ("+debian+")")
		}
	}
}
