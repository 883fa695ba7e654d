package testenv

import (
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
)

// fate records how a test would have ended.
type fate struct {
	testing.TB
	ended chan string
}

func (f fate) Fatalf(string, ...any) { f.ended <- "failed"; runtime.Goexit() }
func (f fate) Skipf(string, ...any)  { f.ended <- "skipped"; runtime.Goexit() }

func TestProgram(t *testing.T) {
	for _, c := range []struct{ ci, program, want string }{
		{"", "no-such-program", "skipped"},
		{"true", "no-such-program", "failed"},
		{"true", "go", "ran"},
	} {
		t.Setenv("CI", c.ci)
		f := fate{TB: t, ended: make(chan string, 1)}
		go func() {
			Program(f, c.program)
			f.ended <- "ran"
		}()
		assert.Equal(t, c.want, <-f.ended, "%+v", c)
	}
}
