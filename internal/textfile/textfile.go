package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

const byteOrderMark = "\uFEFF"

// Decode returns raw as UTF-8 with "\n" line ends and no byte-order marks. It
// takes UTF-8 and UTF-16 of either byte order, with or without a mark, and LF,
// CRLF or CR. Any other encoding is an error that names the line: a code page
// cannot be told from its bytes, so it is never guessed.
func Decode(raw []byte) (string, error) {
	if bytes.HasPrefix(raw, []byte("\xFF\xFE\x00\x00")) || bytes.HasPrefix(raw, []byte("\x00\x00\xFE\xFF")) {
		return "", errorAfter("", "the file is UTF-32")
	}
	text, err := toUTF8(raw)
	if err != nil {
		return "", err
	}
	if err := checkText(text); err != nil {
		return "", err
	}
	// Files joined end to end have a mark at the start of a later line too.
	text = strings.ReplaceAll(unixLines(text), "\n"+byteOrderMark, "\n")
	return strings.TrimLeft(text, byteOrderMark), nil
}

func toUTF8(raw []byte) (string, error) {
	order := utf16Order(raw)
	if order == nil {
		return string(raw), nil
	}
	var text strings.Builder
	text.Grow(len(raw) / 2)
	for len(raw) > 0 {
		r, size, err := nextUTF16(raw, order)
		if err != nil {
			return "", errorAfter(text.String(), err.Error())
		}
		text.WriteRune(r)
		raw = raw[size:]
	}
	return text.String(), nil
}

// utf16Order returns nil unless raw looks like UTF-16. Without a mark, the
// sign is the zero half of each ASCII character. Asking for many of them
// keeps UTF-8 with a stray zero from being misread.
func utf16Order(raw []byte) binary.ByteOrder {
	switch {
	case bytes.HasPrefix(raw, []byte("\xFF\xFE")):
		return binary.LittleEndian
	case bytes.HasPrefix(raw, []byte("\xFE\xFF")):
		return binary.BigEndian
	}
	sample := raw[:min(len(raw), 4096)]
	var zeros [2]int
	for i, b := range sample {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1] > 2*zeros[0] && zeros[1]*8 > len(sample):
		return binary.LittleEndian
	case zeros[0] > 2*zeros[1] && zeros[0]*8 > len(sample):
		return binary.BigEndian
	}
	return nil
}

func nextUTF16(raw []byte, order binary.ByteOrder) (r rune, size int, err error) {
	if len(raw) < 2 {
		return 0, 0, errors.New("the UTF-16 text ends in the middle of a character")
	}
	r = rune(order.Uint16(raw))
	if !utf16.IsSurrogate(r) {
		return r, 2, nil
	}
	if len(raw) >= 4 {
		if pair := utf16.DecodeRune(r, rune(order.Uint16(raw[2:]))); pair != utf8.RuneError {
			return pair, 4, nil
		}
	}
	return 0, 0, fmt.Errorf("the UTF-16 surrogate 0x%04X has no partner", r)
}

func checkText(text string) error {
	for i, r := range text {
		switch {
		case r == 0:
			return errorAfter(text[:i], "a zero byte is not text")
		case r == utf8.RuneError && !strings.HasPrefix(text[i:], "\uFFFD"):
			return errorAfter(text[:i], fmt.Sprintf("byte 0x%02X is not valid UTF-8", text[i]))
		}
	}
	return nil
}

func unixLines(text string) string {
	return strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
}

// errorAfter reports a fault that follows the good text before.
func errorAfter(before, cause string) error {
	line := 1 + strings.Count(unixLines(before), "\n")
	return fmt.Errorf("line %d: %s; save the file as UTF-8", line, cause)
}
