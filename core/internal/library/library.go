package library

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	"github.com/hashmask-kv/hashmask/core/internal/script"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// Library is one node's.
type Library struct {
	script.Cache
	Engine script.Engine
	// RunMemory bounds the values of one script while it runs.
	RunMemory int

	host *host.Host
	// mesh is nil for a node that never has a peer.
	mesh     *mesh.Mesh
	searches []*Search
	// due says that a search may have someone to ask, and ended that one has ended.
	due, ended bool
	// logged counts the lines in the second that ends at logEnds.
	logged  int
	logEnds time.Duration
}

// New returns an empty library. The seed is for the scripts' random numbers.
func New(h *host.Host, m *mesh.Mesh, seed uint64, clientMemory int64) *Library {
	l := &Library{host: h, mesh: m, RunMemory: int(min(clientMemory/2, limits.ScriptMemory))}
	l.Engine.Seed(seed)
	return l
}

// Load returns the script that has a text, and keeps it. A problem is the text of an error.
func (l *Library) Load(source []byte, spend work.Spend) (_ *script.Script, problem string) {
	if known := l.Get(script.Sum(source, spend)); known != nil {
		return known, ""
	}
	compiled, problem := script.Compile(source, spend)
	if problem == "" {
		l.Add(compiled)
	}
	return compiled, problem
}

// Has reports whether Load would find a text compiled.
func (l *Library) Has(source []byte, spend work.Spend) bool {
	return l.Get(script.Sum(source, spend)) != nil
}

// Log reports a script's message, unless it is for debugging or there have been too many.
func (l *Library) Log(level int, text []byte) {
	const notice = 2
	if now := l.host.Now; now >= l.logEnds {
		l.logged, l.logEnds = 0, now+time.Second
	}
	if level >= notice && l.logged < limits.ScriptLogLines {
		l.logged++
		l.host.Report(event.ScriptLogged, "text", string(text))
	}
}
