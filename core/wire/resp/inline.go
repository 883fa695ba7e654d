package resp

import (
	"bytes"
	"encoding/hex"
)

// inline reads a command as a person types it: words on one line.
func (p *Parser) inline(data []byte, args [][]byte) ([][]byte, int, error) {
	end := len(data)
	if i := bytes.IndexByte(data[p.checked:], '\n'); i >= 0 {
		end = p.checked + i
	}
	p.checked = 0
	if over(int64(end), p.Limits.Inline) {
		return args, 0, errInlineLength
	}
	if end == len(data) {
		p.checked = end
		return args, 0, nil
	}
	for line := skipSpace(data[:end]); len(line) > 0; line = skipSpace(line) {
		var word []byte
		var ok bool
		if word, line, ok = cutWord(line); !ok {
			return args[:0], 0, errQuotes
		}
		if args = append(args, word); over(int64(len(args)), p.Limits.Arguments) {
			return args[:0], 0, errInlineLength
		}
	}
	return args, end + 1, nil
}

func isSpace(c byte) bool { return c == ' ' || '\t' <= c && c <= '\r' }

func skipSpace(line []byte) []byte {
	for len(line) > 0 && isSpace(line[0]) {
		line = line[1:]
	}
	return line
}

func cutWord(line []byte) (word, rest []byte, ok bool) {
	for i, c := range line {
		switch c {
		case ' ', '\t', '\r':
			return line[:i:i], line[i:], true
		case '"', '\'':
			return cutQuoted(line[:i:i], c, line[i+1:])
		}
	}
	return line[:len(line):len(line)], nil, true
}

// cutQuoted adds to word what is before the closing quote, which has to end the
// word. word has no spare capacity, so appending to it leaves the input alone.
func cutQuoted(word []byte, quote byte, line []byte) (_, rest []byte, ok bool) {
	plain := 0
	for i := 0; i < len(line); i++ {
		if line[i] == quote {
			if len(word) == 0 {
				word = line[:i:i]
			} else {
				word = append(word, line[plain:i]...)
			}
			return word, line[i+1:], i+1 == len(line) || isSpace(line[i+1])
		}
		if c, size := escape(line[i:], quote); size > 0 {
			word = append(append(word, line[plain:i]...), c)
			plain = i + size
			i = plain - 1
		}
	}
	return nil, nil, false
}

// escape returns the byte and the length of an escape at the start of text.
func escape(text []byte, quote byte) (c byte, size int) {
	if len(text) < 2 || text[0] != '\\' || quote == '\'' && text[1] != quote {
		return 0, 0
	}
	if text[1] == 'x' && len(text) >= 4 {
		var decoded [1]byte
		if _, err := hex.Decode(decoded[:], text[2:4]); err == nil {
			return decoded[0], 4
		}
	}
	if i := bytes.IndexByte([]byte("nrtba"), text[1]); i >= 0 {
		return "\n\r\t\b\a"[i], 2
	}
	return text[1], 2
}
