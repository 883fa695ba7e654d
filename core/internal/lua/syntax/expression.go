package syntax

const unaryPriority = 8

// binaryOperator returns how tightly a token binds on each side, which is 0 if it is no operator.
func binaryOperator(token string) (kind Kind, left, right int) {
	switch token {
	case "or":
		return Or, 1, 1
	case "and":
		return And, 2, 2
	case "==":
		return Equal, 3, 3
	case "~=":
		return Unequal, 3, 3
	case "<":
		return Less, 3, 3
	case "<=":
		return AtMost, 3, 3
	case ">":
		return Greater, 3, 3
	case ">=":
		return AtLeast, 3, 3
	case "..":
		return Concat, 5, 4
	case "+":
		return Add, 6, 6
	case "-":
		return Subtract, 6, 6
	case "*":
		return Multiply, 7, 7
	case "/":
		return Divide, 7, 7
	case "%":
		return Modulo, 7, 7
	case "^":
		return Power, 10, 9
	}
	return Nil, 0, 0
}

func (p *parser) expressions() *Node {
	var all list
	for more := true; more; more = p.take(",") {
		all.add(p.expression())
	}
	return all.first
}

func (p *parser) expression() *Node { return p.tighterThan(0) }

func (p *parser) tighterThan(priority int) (n *Node) {
	p.descend()
	switch {
	case p.take("not"):
		n = p.node(Not, p.tighterThan(unaryPriority), nil)
	case p.take("#"):
		n = p.node(Length, p.tighterThan(unaryPriority), nil)
	case p.take("-"):
		if n = p.tighterThan(unaryPriority); n.Kind == Number {
			n.Number = -n.Number
		} else {
			n = p.node(Negate, n, nil)
		}
	default:
		n = p.simple()
	}
	for {
		kind, left, right := binaryOperator(p.token.kind)
		if left <= priority {
			p.levels--
			return n
		}
		p.next()
		n = p.node(kind, n, p.tighterThan(right))
	}
}

func (p *parser) text(text string) *Node {
	n := p.node(String, nil, nil)
	n.Text = text
	return n
}

func (p *parser) simple() *Node {
	switch t := p.token; {
	case p.take(tokenNumber):
		n := p.node(Number, nil, nil)
		n.Number = t.number
		return n
	case p.take(tokenString):
		return p.text(t.text)
	case p.take("nil"):
		return p.node(Nil, nil, nil)
	case p.take("true"):
		return p.node(True, nil, nil)
	case p.take("false"):
		return p.node(False, nil, nil)
	case t.kind == "...":
		if !p.scope.function.IsVararg {
			p.fail("cannot use '...' outside a vararg function")
		}
		p.scope.function.UsesVarargs = true
		p.next()
		return p.node(Varargs, nil, nil)
	case t.kind == "{":
		return p.table()
	case p.take("function"):
		return p.closure(false, p.line)
	}
	return p.suffixed()
}

func (p *parser) suffixed() (n *Node) {
	switch line := p.line; {
	case p.token.kind == tokenName:
		n = p.variable()
	case p.take("("):
		n = p.expression()
		p.expectClosing(")", "(", line)
		n = p.node(Brackets, n, nil)
	default:
		p.fail("unexpected symbol")
	}
	for {
		switch kind := p.token.kind; {
		case p.take("."):
			n = p.node(Index, n, p.text(p.name()))
		case kind == "[":
			n = p.node(Index, n, p.subscript())
		case p.take(":"):
			name := p.name()
			n = p.call(Method, n)
			n.Text = name
		case kind == "(" || kind == "{" || kind == tokenString:
			n = p.call(Call, n)
		default:
			return n
		}
	}
}

func (p *parser) subscript() *Node {
	p.next()
	key := p.expression()
	p.expect("]")
	return key
}

func (p *parser) call(kind Kind, callee *Node) *Node {
	var arguments *Node
	line := p.line
	switch p.token.kind {
	case "(":
		if line != p.lastLine {
			p.fail("ambiguous syntax (function call x new statement)")
		}
		if p.next(); p.token.kind != ")" {
			arguments = p.expressions()
		}
		p.expectClosing(")", "(", line)
	case "{", tokenString:
		arguments = p.simple()
	default:
		p.fail("function arguments expected")
	}
	n := p.node(kind, callee, arguments)
	n.Line = line
	return n
}

func (p *parser) table() *Node {
	var items list
	line := p.line
	p.next()
	for more := true; more && p.token.kind != "}"; more = p.take(",") || p.take(";") {
		var key *Node
		switch p.token.kind {
		case tokenName:
			if p.ahead = p.scan(); p.ahead.kind == "=" {
				key = p.text(p.name())
			}
		case "[":
			key = p.subscript()
		}
		if key == nil {
			items.add(p.expression())
		} else {
			p.expect("=")
			items.add(p.node(Pair, key, p.expression()))
		}
	}
	p.expectClosing("}", "{", line)
	return p.node(Table, items.first, nil)
}
