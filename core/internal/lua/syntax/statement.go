package syntax

func (p *parser) atBlockEnd() bool {
	switch p.token.kind {
	case "else", "elseif", "end", "until", tokenEnd:
		return true
	}
	return false
}

// statements leaves their variables visible.
func (p *parser) statements() *Node {
	var all list
	p.descend()
	for isLast := false; !isLast && !p.atBlockEnd(); p.take(";") {
		all.add(p.statement())
		isLast = all.last.Kind == Return || all.last.Kind == Break
	}
	p.levels--
	return all.first
}

func (p *parser) block() *Node {
	visible := len(p.scope.visible)
	body := p.statements()
	p.scope.visible = p.scope.visible[:visible]
	return body
}

// loopBody parses from "do" on, with some variables of the loop's own.
func (p *parser) loopBody(variables *Node, opening string, line int32) *Node {
	visible := len(p.scope.visible)
	p.expect("do")
	p.reveal(variables)
	p.scope.loops++
	body := p.statements()
	p.scope.loops--
	p.scope.visible = p.scope.visible[:visible]
	p.expectClosing("end", opening, line)
	return body
}

func (p *parser) statement() *Node {
	switch line := p.line; {
	case p.take("if"):
		return p.conditional(line)
	case p.take("while"):
		condition := p.expression()
		return p.node(While, condition, p.loopBody(nil, "while", line))
	case p.take("do"):
		body := p.block()
		p.expectClosing("end", "do", line)
		return p.node(Do, body, nil)
	case p.take("for"):
		return p.forLoop(line)
	case p.take("repeat"):
		return p.repeatLoop(line)
	case p.take("function"):
		return p.namedFunction(line)
	case p.take("local"):
		return p.declaration()
	case p.take("return"):
		if p.atBlockEnd() || p.token.kind == ";" {
			return p.node(Return, nil, nil)
		}
		return p.node(Return, p.expressions(), nil)
	case p.take("break"):
		if p.scope.loops == 0 {
			p.fail("no loop to break")
		}
		return p.node(Break, nil, nil)
	}
	return p.callOrAssignment()
}

func (p *parser) conditional(line int32) *Node {
	var clauses list
	for more := true; more; more = p.take("elseif") {
		condition := p.expression()
		p.expect("then")
		clauses.add(p.node(Clause, condition, p.block()))
	}
	var otherwise *Node
	if p.take("else") {
		otherwise = p.block()
	}
	p.expectClosing("end", "if", line)
	return p.node(If, clauses.first, otherwise)
}

func (p *parser) forLoop(line int32) *Node {
	var variables, values list
	variables.add(p.newLocal(p.name()))
	kind := Each
	switch {
	case p.take("="):
		kind = For
		values.add(p.expression())
		p.expect(",")
		if values.add(p.expression()); p.take(",") {
			values.add(p.expression())
		}
	case p.token.kind == "," || p.token.kind == "in":
		for p.take(",") {
			variables.add(p.newLocal(p.name()))
		}
		p.expect("in")
		line := p.line
		values.first = p.expressions()
		variables.first.Line = line
	default:
		p.fail("'=' or 'in' expected")
	}
	if kind == For {
		variables.first.Line = p.line
	}
	n := p.node(kind, values.first, p.loopBody(variables.first, "for", line))
	n.C, n.Line = variables.first, variables.first.Line
	return n
}

func (p *parser) repeatLoop(line int32) *Node {
	visible := len(p.scope.visible)
	p.scope.loops++
	body := p.statements()
	p.scope.loops--
	p.expectClosing("until", "repeat", line)
	n := p.node(Repeat, p.expression(), body)
	p.scope.visible = p.scope.visible[:visible]
	return n
}

func (p *parser) namedFunction(line int32) *Node {
	target := p.variable()
	for p.take(".") {
		target = p.node(Index, target, p.text(p.name()))
	}
	isMethod := p.take(":")
	if isMethod {
		target = p.node(Index, target, p.text(p.name()))
	}
	n := p.node(Assign, p.assignable(target), p.closure(isMethod, line))
	n.Line = line
	return n
}

func (p *parser) declaration() *Node {
	if p.take("function") {
		local := p.newLocal(p.name())
		p.reveal(local)
		n := p.node(LocalFunction, p.closure(false, p.line), nil)
		n.Variable = local.Variable
		return n
	}
	var variables list
	for more := true; more; more = p.take(",") {
		variables.add(p.newLocal(p.name()))
	}
	var values *Node
	if p.take("=") {
		values = p.expressions()
	}
	p.reveal(variables.first)
	return p.node(Declare, variables.first, values)
}

func (p *parser) assignable(target *Node) *Node {
	switch target.Kind {
	case Local:
		target.Variable.IsAssigned = true
	case Global, Index:
	default:
		p.fail("syntax error")
	}
	return target
}

func (p *parser) callOrAssignment() *Node {
	first := p.suffixed()
	if first.Kind == Call || first.Kind == Method {
		return first
	}
	var targets list
	targets.add(p.assignable(first))
	for count := 1; p.take(","); count++ {
		if targets.add(p.assignable(p.suffixed())); count > mostLevels {
			p.failLimit(p.scope.function, mostLevels, "variables in assignment")
		}
	}
	p.expect("=")
	return p.node(Assign, targets.first, p.expressions())
}
