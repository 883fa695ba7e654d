package syntax

import (
	"slices"
	"strconv"
	"time"
)

type parser struct {
	lexer
	token token
	// ahead is the following token, if it has a kind.
	ahead token
	// lastLine is the line of the token that was taken last.
	lastLine      int32
	scope         *scope
	levels, nodes int
}

// scope is a function that is being parsed.
type scope struct {
	function *Function
	outer    *scope
	visible  []*Variable
	loops    int
}

// Parse returns the tree of a chunk, which points into the source. It charges its work as it goes.
func Parse(source string, charge func(time.Duration)) (chunk *Function, failure *Error) {
	if len(source) > LongestSource {
		return nil, &Error{Line: 1, Message: "chunk is longer than 4 MiB", IsTooLarge: true}
	}
	p := &parser{lexer: lexer{source: source, charge: charge, line: 1}}
	defer func() {
		// A panic of charge is not ours to stop.
		if failure = p.failure; failure != nil {
			_ = recover()
		}
	}()
	p.scope = &scope{function: &Function{IsVararg: true}}
	p.next()
	p.scope.function.Body = p.statements()
	p.scope.function.EndLine = p.lastLine
	p.expect(tokenEnd)
	return p.scope.function, nil
}

func (p *parser) next() {
	if p.lastLine = p.line; p.ahead.kind != "" {
		p.token, p.ahead.kind = p.ahead, ""
	} else {
		p.token = p.scan()
	}
}

func (p *parser) fail(message string) { p.failNear(message, p.token.raw) }

func (p *parser) take(kind string) bool {
	if p.token.kind != kind {
		return false
	}
	p.next()
	return true
}

func (p *parser) expect(kind string) {
	if !p.take(kind) {
		p.fail("'" + kind + "' expected")
	}
}

// expectClosing expects the end of what was opened on a line.
func (p *parser) expectClosing(kind, opening string, line int32) {
	if p.token.kind != kind && line != p.line {
		p.fail("'" + kind + "' expected (to close '" + opening + "' at line " + strconv.Itoa(int(line)) + ")")
	}
	p.expect(kind)
}

func (p *parser) name() string {
	name := p.token.raw
	p.expect(tokenName)
	return name
}

func (p *parser) descend() {
	if p.levels++; p.levels > mostLevels {
		p.failDepth()
	}
}

func (p *parser) failDepth() {
	p.stop(Error{Message: "chunk has too many syntax levels", IsTooDeep: true})
}

func (p *parser) node(kind Kind, a, b *Node) *Node {
	p.charge(120)
	if p.nodes++; p.nodes > MostNodes {
		p.stop(Error{Message: "chunk has too many expressions", IsTooLarge: true})
	}
	n := &Node{Kind: kind, Line: p.lastLine, A: a, B: b}
	n.above(a)
	if n.above(b); n.height > mostHeight {
		p.failDepth()
	}
	return n
}

func (n *Node) above(child *Node) {
	if child != nil {
		n.height = max(n.height, child.height+1)
	}
}

// list builds a chain, whose first node has the height of the highest.
type list struct{ first, last *Node }

func (l *list) add(n *Node) {
	if l.first == nil {
		l.first = n
	} else {
		l.last.Next, l.first.height = n, max(l.first.height, n.height)
	}
	l.last = n
}

func (p *parser) failLimit(f *Function, limit int, what string) {
	who := "main function"
	if f.Line != 0 {
		who = "function at line " + strconv.Itoa(int(f.Line))
	}
	p.stop(Error{Message: who + " has more than " + strconv.Itoa(limit) + " " + what})
}

// newLocal returns a variable that is not visible yet.
func (p *parser) newLocal(name string) *Node {
	n := p.node(Local, nil, nil)
	n.Variable = &Variable{Name: name, Owner: p.scope.function}
	return n
}

func (p *parser) reveal(locals *Node) {
	for n := locals; n != nil; n = n.Next {
		if p.scope.visible = append(p.scope.visible, n.Variable); len(p.scope.visible) > mostLocals {
			p.failLimit(p.scope.function, mostLocals, "local variables")
		}
	}
}

func (p *parser) variable() *Node {
	name := p.name()
	n := p.node(Global, nil, nil)
	if n.Text, n.Variable = name, p.resolve(p.scope, name); n.Variable != nil {
		n.Kind, n.Variable.IsUsed = Local, true
	}
	return n
}

// resolve finds a variable, and makes it an upvalue of the functions between its owner and its use.
func (p *parser) resolve(s *scope, name string) *Variable {
	if s == nil {
		return nil
	}
	for _, v := range slices.Backward(s.visible) {
		if len(v.Name) == len(name) {
			if p.charge(time.Duration(5 + len(name)/8)); v.Name == name {
				return v
			}
		}
	}
	p.charge(time.Duration(20 + len(s.visible)))
	v := p.resolve(s.outer, name)
	if f := s.function; v != nil && !slices.Contains(f.Upvalues, v) {
		if v.IsCaptured, f.Upvalues = true, append(f.Upvalues, v); len(f.Upvalues) > mostUpvalues {
			p.failLimit(f, mostUpvalues, "upvalues")
		}
	}
	return v
}

// closure parses parameters and a body.
func (p *parser) closure(isMethod bool, line int32) *Node {
	f := &Function{Line: line}
	p.scope = &scope{function: f, outer: p.scope}
	if isMethod {
		p.reveal(p.newLocal("self"))
	}
	p.expect("(")
	for more := p.token.kind != ")"; more; more = !f.IsVararg && p.take(",") {
		switch {
		case p.token.kind == tokenName:
			p.reveal(p.newLocal(p.name()))
		case p.take("..."):
			f.IsVararg = true
		default:
			p.fail("<name> or '...' expected")
		}
	}
	if f.Parameters = slices.Clone(p.scope.visible); f.IsVararg {
		arg := p.newLocal("arg")
		f.Arg = arg.Variable
		p.reveal(arg)
	}
	p.expect(")")
	f.Body, f.EndLine = p.statements(), p.line
	p.expectClosing("end", "function", line)
	p.scope = p.scope.outer
	n := p.node(Closure, nil, nil)
	n.Function = f
	n.above(f.Body)
	return n
}
