package script

import (
	"strconv"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/lua"
	"github.com/hashmask-kv/hashmask/core/internal/lua/compile"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// Script is a compiled script. It never changes.
type Script struct {
	Digest Digest
	Source []byte
	Flags  Flags
	main   *lua.Prototype
}

// Compile returns a script with a copy of its source, or the whole text of an error reply.
func Compile(source []byte, spend work.Spend) (_ *Script, problem string) {
	if len(source) > limits.ScriptSource {
		return nil, "ERR script is longer than " + strconv.Itoa(limits.ScriptSource) + " bytes"
	}
	flags, skipped, problem := parseShebang(source)
	if problem != "" {
		return nil, problem
	}
	main, failure := compile.Text(lua.View(source[skipped:]), "@user_script", spend)
	if failure != nil {
		return nil, "ERR Error compiling script (new function): " + failure.Message
	}
	return &Script{Sum(source, spend), spend.Append(work.Uncleared(len(source)), source), flags, main}, ""
}

// Size returns its memory.
func (s *Script) Size() int { return len(s.Source) + s.main.Chunk.Size }
