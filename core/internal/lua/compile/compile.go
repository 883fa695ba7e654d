// Package compile turns a text of Lua 5.1 into instructions for package lua.
package compile

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/lua"
	"github.com/hashmask-kv/hashmask/core/internal/lua/op"
	"github.com/hashmask-kv/hashmask/core/internal/lua/syntax"
)

const mostRegisters = 250

// unit is a chunk that is being compiled.
type unit struct {
	chunk  *lua.Chunk
	charge func(time.Duration)
	// texts makes equal strings one, so that a key is mostly recognized by its address.
	texts   map[string]lua.Value
	failure *syntax.Error
}

// function is one that is being compiled.
type function struct {
	*unit
	tree      *syntax.Function
	out       *lua.Prototype
	constants map[lua.Value]int32
	// free is the first register that holds neither a variable nor a value in the making.
	free int
	// breaks are the jumps out of the innermost loop.
	breaks jumps
}

// Text compiles a chunk, and charges its work as it goes. The name is as in Lua, where "@" or
// "=" starts one that is shown as it is. The message of an error starts with its place.
func Text(source, name string, charge func(time.Duration)) (main *lua.Prototype, failure *syntax.Error) {
	const longestName = 256
	name = strings.Clone(name[:min(len(name), longestName)])
	u := &unit{chunk: &lua.Chunk{Source: name, Name: shown(name, 60), Size: 2 * longestName}, charge: charge, texts: map[string]lua.Value{}}
	defer func() {
		// A panic of charge is not ours to stop.
		if u.failure != nil {
			failure, _ = u.failure, recover()
		}
		if failure != nil {
			failure.Message = shown(name, 80) + ":" + strconv.Itoa(failure.Line) + ": " + failure.Message
		}
	}()
	charge(2 * time.Microsecond)
	tree, failure := syntax.Parse(source, charge)
	if failure != nil {
		return nil, failure
	}
	return u.compile(tree), nil
}

// shown shortens a chunk's name as Lua does for a buffer of some size.
func shown(name string, size int) string {
	switch {
	case strings.HasPrefix(name, "="):
		return name[1:min(len(name), size)]
	case strings.HasPrefix(name, "@") && len(name)-1 > size-8:
		return "..." + name[len(name)-(size-8):]
	case strings.HasPrefix(name, "@"):
		return name[1:]
	}
	if end := min(strings.IndexAny(name+"\n", "\r\n"), size-17); end < len(name) {
		name = name[:end] + "..."
	}
	return `[string "` + name + `"]`
}

func (u *unit) compile(tree *syntax.Function) *lua.Prototype {
	u.charge(500)
	p := &lua.Prototype{Chunk: u.chunk, Parameters: len(tree.Parameters), IsVararg: tree.IsVararg, Registers: 2}
	f := &function{unit: u, tree: tree, out: p, constants: map[lua.Value]int32{}}
	start := &syntax.Node{Line: tree.Line}
	for _, v := range tree.Parameters {
		f.declare(start, v, f.reserve(start, 1))
	}
	if tree.Arg != nil && tree.Arg.IsUsed {
		code := op.ArgTable
		if tree.UsesVarargs {
			code = op.Nil
		}
		f.emit(start, op.Instruction{Code: code, A: uint8(f.free), B: 1})
		f.declare(start, tree.Arg, f.reserve(start, 1))
	}
	f.block(tree.Body)
	f.emit(&syntax.Node{Line: tree.EndLine}, op.Instruction{Code: op.Return, B: 1})
	u.chunk.Size += 192 + 8*cap(p.Code) + 4*cap(p.Lines) + 16*cap(p.Constants) + 24*cap(p.Operands) + 8*cap(p.Children) + 2*cap(p.Captures)
	return p
}

func (f *function) emit(at *syntax.Node, in op.Instruction) (pc int) {
	f.charge(80)
	f.out.Code, f.out.Lines = append(f.out.Code, in), append(f.out.Lines, at.Line)
	return len(f.out.Code) - 1
}

// reserve takes some registers and returns the first.
func (f *function) reserve(at *syntax.Node, n int) uint8 {
	if f.free += n; f.free >= mostRegisters {
		f.failure = &syntax.Error{Line: int(at.Line), Message: "function or expression too complex"}
		panic(f.failure)
	}
	// One more is for a result that is not reserved, or not yet.
	f.out.Registers = max(f.out.Registers, f.free+1)
	return uint8(f.free - n)
}

// isInCell reports whether closures have to share a variable, because a copy could go stale.
func isInCell(v *syntax.Variable) bool { return v.IsCaptured && v.IsAssigned }

// declare makes a variable of a register that has its first value.
func (f *function) declare(at *syntax.Node, v *syntax.Variable, register uint8) {
	if v.Register = register; isInCell(v) {
		f.emit(at, op.Instruction{Code: op.NewCell, A: register})
	}
}

func (f *function) upvalue(v *syntax.Variable) uint8 { return uint8(slices.Index(f.tree.Upvalues, v)) }

func (u *unit) intern(text string) lua.Value {
	u.charge(time.Duration(40 + len(text)/4))
	v, found := u.texts[text]
	if !found {
		v = lua.Name(strings.Clone(text))
		u.texts[v.Text()] = v
		u.chunk.Size += len(text) + 8
		u.charge(200)
	}
	return v
}

func (f *function) constant(v lua.Value) int32 {
	f.charge(100)
	i, found := f.constants[v]
	if !found {
		i = int32(len(f.out.Constants))
		f.constants[v], f.out.Constants = i, append(f.out.Constants, v)
	}
	return i
}

// literal returns the value of an expression that is one.
func (f *function) literal(e *syntax.Node) (v lua.Value, ok bool) {
	switch e.Kind {
	case syntax.Nil:
		return lua.Nil, true
	case syntax.True, syntax.False:
		return lua.Bool(e.Kind == syntax.True), true
	case syntax.Number:
		return lua.Number(e.Number), true
	case syntax.String:
		return f.intern(e.Text), true
	}
	return lua.Nil, false
}

// nearConstant returns a literal's constant if an instruction's C can name it.
func (f *function) nearConstant(e *syntax.Node) (index uint8, ok bool) {
	v, ok := f.literal(e)
	if !ok {
		return 0, false
	}
	i := f.constant(v)
	return uint8(i), i <= math.MaxUint8
}

// describe names an operand of the next instruction, if it has a name.
func (f *function) describe(e *syntax.Node, register uint8) {
	for e.Kind == syntax.Brackets {
		e = e.A
	}
	switch {
	case e.Kind == syntax.Local && e.Variable.Owner == f.tree:
		f.name(register, lua.RoleLocal, e.Text)
	case e.Kind == syntax.Local:
		f.name(register, lua.RoleUpvalue, e.Text)
	case e.Kind == syntax.Global:
		f.name(register, lua.RoleGlobal, e.Text)
	case e.Kind == syntax.Index && e.B.Kind == syntax.String:
		f.name(register, lua.RoleField, e.B.Text)
	case e.Kind == syntax.Index:
		f.name(register, lua.RoleField, "?")
	}
}

func (f *function) name(register uint8, role lua.Role, name string) {
	f.out.Operands = append(f.out.Operands, lua.Operand{Name: f.intern(name).Text(), PC: int32(len(f.out.Code)), Register: register, Role: role})
}
