package syntax

import (
	"strconv"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/lua/numeral"
)

// token has as its kind a keyword or a symbol itself, or one of the names below.
type token struct {
	kind string
	// raw is how it is spelt, and text the value of a string.
	raw, text string
	number    float64
}

const (
	tokenName   = "<name>"
	tokenString = "<string>"
	tokenNumber = "<number>"
	tokenEnd    = "<eof>"
	endOfText   = -1
)

type lexer struct {
	source string
	charge func(time.Duration)
	// start is where the token that is being read begins.
	start, at int
	line      int32
	failure   *Error
}

func (l *lexer) stop(failure Error) {
	failure.Line, l.failure = int(l.line), &failure
	panic(l.failure)
}

func (l *lexer) failNear(message, near string) {
	const longest = 1024
	l.stop(Error{Message: message + " near '" + near[:min(len(near), longest)] + "'"})
}

func (l *lexer) peek() int {
	if l.at == len(l.source) {
		return endOfText
	}
	return int(l.source[l.at])
}

func (l *lexer) skip() {
	if l.at++; l.at%1024 == 0 {
		l.charge(5 * 1024)
	}
}

func (l *lexer) accept(c int) bool {
	if l.peek() != c {
		return false
	}
	l.skip()
	return true
}

// acceptNewline takes a line's end of one or two bytes.
func (l *lexer) acceptNewline() bool {
	c := l.peek()
	if c != '\n' && c != '\r' {
		return false
	}
	l.skip()
	l.accept('\n' + '\r' - c)
	l.line++
	return true
}

func isDigit(c int) bool { return c >= '0' && c <= '9' }

func isWordByte(c int) bool { return isDigit(c) || c == '_' || c|0x20 >= 'a' && c|0x20 <= 'z' }

func (l *lexer) spelt() string { return l.source[l.start:l.at] }

func (l *lexer) scan() token {
	l.charge(60)
	for {
		l.start = l.at
		switch c := l.peek(); {
		case c == endOfText:
			return token{kind: tokenEnd, raw: tokenEnd}
		case l.acceptNewline():
		case c == ' ' || c >= '\t' && c <= '\r':
			l.skip()
		case strings.HasPrefix(l.source[l.at:], "--"):
			l.comment()
		case isDigit(c) || c == '.' && l.at+1 < len(l.source) && isDigit(int(l.source[l.at+1])):
			return l.numeral()
		case isWordByte(c):
			return l.word()
		case c == '"' || c == '\'':
			return l.quoted(c)
		default:
			return l.symbol(c)
		}
	}
}

func (l *lexer) comment() {
	l.skip()
	l.skip()
	if l.accept('[') {
		if level := l.equalSigns(); l.accept('[') {
			l.long(level, "comment")
			return
		}
	}
	for c := l.peek(); c != '\n' && c != '\r' && c != endOfText; c = l.peek() {
		l.skip()
	}
}

func (l *lexer) word() token {
	for isWordByte(l.peek()) {
		l.skip()
	}
	switch word := l.spelt(); word {
	case "and", "break", "do", "else", "elseif", "end", "false", "for", "function", "if", "in",
		"local", "nil", "not", "or", "repeat", "return", "then", "true", "until", "while":
		return token{kind: word, raw: word}
	default:
		return token{kind: tokenName, raw: word}
	}
}

func (l *lexer) numeral() token {
	for isDigit(l.peek()) || l.peek() == '.' {
		l.skip()
	}
	if (l.accept('e') || l.accept('E')) && !l.accept('+') {
		l.accept('-')
	}
	for isWordByte(l.peek()) {
		l.skip()
	}
	x, ok, cost := numeral.Parse(l.spelt())
	if l.charge(cost); !ok {
		l.failNear("malformed number", l.spelt())
	}
	return token{kind: tokenNumber, raw: l.spelt(), number: x}
}

func (l *lexer) symbol(c int) token {
	l.skip()
	switch c {
	case '[':
		level := l.equalSigns()
		if l.accept('[') {
			text := l.long(level, "string")
			return token{kind: tokenString, raw: l.spelt(), text: text}
		}
		if level > 0 {
			l.failNear("invalid long string delimiter", l.spelt())
		}
	case '=', '<', '>', '~':
		l.accept('=')
	case '.':
		if l.accept('.') {
			l.accept('.')
		}
	}
	if c < ' ' || c == 0x7f {
		return token{kind: l.spelt(), raw: "char(" + strconv.Itoa(c) + ")"}
	}
	return token{kind: l.spelt(), raw: l.spelt()}
}

func (l *lexer) equalSigns() (n int) {
	for l.accept('=') {
		n++
	}
	return n
}

// long reads what follows an opening long bracket.
func (l *lexer) long(level int, what string) string {
	var text []byte
	l.acceptNewline()
	for {
		from := l.at
		switch {
		case l.peek() == endOfText:
			l.failNear("unfinished long "+what, tokenEnd)
		case l.acceptNewline():
			text = append(text, '\n')
			continue
		case l.accept(']'):
			if l.equalSigns() == level && l.accept(']') {
				return string(text)
			}
		case l.accept('['):
			if level == 0 && l.peek() == '[' {
				l.failNear("nesting of [[...]] is deprecated", "[")
			}
		default:
			l.skip()
		}
		text = append(text, l.source[from:l.at]...)
	}
}

func (l *lexer) quoted(quote int) token {
	text := append(make([]byte, 0, 32), byte(quote))
	for l.skip(); !l.accept(quote); {
		switch c := l.peek(); c {
		case endOfText:
			l.failNear("unfinished string", tokenEnd)
		case '\n', '\r':
			l.failNear("unfinished string", string(text))
		case '\\':
			l.skip()
			text = l.escape(text)
		default:
			l.skip()
			text = append(text, byte(c))
		}
	}
	whole := string(append(text, byte(quote)))
	return token{kind: tokenString, raw: whole, text: whole[1 : len(whole)-1]}
}

func (l *lexer) escape(text []byte) []byte {
	c := l.peek()
	switch {
	case c == endOfText:
		return text
	case l.acceptNewline():
		return append(text, '\n')
	case isDigit(c):
		c = 0
		for digits := 0; digits < 3 && isDigit(l.peek()); digits++ {
			c = 10*c + l.peek() - '0'
			l.skip()
		}
		if c > 255 {
			l.failNear("escape sequence too large", string(text))
		}
		return append(text, byte(c))
	}
	l.skip()
	if i := strings.IndexByte("abfnrtv", byte(c)); i >= 0 {
		return append(text, "\a\b\f\n\r\t\v"[i])
	}
	return append(text, byte(c))
}
