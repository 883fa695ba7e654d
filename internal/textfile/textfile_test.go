package textfile

import (
	"encoding/binary"
	"strings"
	"testing"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func inUTF16(text string, order binary.AppendByteOrder) string {
	var raw []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		raw = order.AppendUint16(raw, unit)
	}
	return string(raw)
}

func TestEveryFormReadsLikeTheCleanOne(t *testing.T) {
	for _, clean := range []string{"", "a", "一 at 2s\n\nset clé 🔑 \uFFFD\nend\n"} {
		for _, mark := range []string{"", byteOrderMark} {
			for _, end := range []string{"\n", "\r\n", "\r"} {
				text := mark + strings.ReplaceAll(clean, "\n", end)
				for _, raw := range []string{text, inUTF16(text, binary.LittleEndian), inUTF16(text, binary.BigEndian)} {
					got, err := Decode([]byte(raw))
					require.NoError(t, err, "%q", raw)
					assert.Equal(t, clean, got, "%q", raw)
				}
			}
		}
	}
}

func TestJoinedFilesLoseEveryMark(t *testing.T) {
	got, err := Decode([]byte("\uFEFFa\r\n\uFEFFb\r\n"))
	require.NoError(t, err)
	assert.Equal(t, "a\nb\n", got)
}

func TestBadEncodingsNameTheLine(t *testing.T) {
	twoLines := inUTF16("\uFEFFa\r\nb", binary.LittleEndian)
	for raw, want := range map[string]string{
		"a\r\nb\rcl\xE9\n":              "line 3: byte 0xE9 is not valid UTF-8",
		"a first line\nand a zero \x00": "line 2: a zero byte",
		twoLines + "c":                  "line 2: the UTF-16 text ends in the middle",
		twoLines + "\x00\xD8":           "line 2: the UTF-16 surrogate 0xD800",
		twoLines + "\x00\xDCa\x00":      "line 2: the UTF-16 surrogate 0xDC00",
		"\xFF\xFE\x00\x00a\x00\x00\x00": "line 1: the file is UTF-32",
	} {
		_, err := Decode([]byte(raw))
		assert.ErrorContains(t, err, want, "%q", raw)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\xFF\xFEa\x00\r\x00"))
	f.Add([]byte("a\r\nb"))
	f.Fuzz(func(t *testing.T, raw []byte) {
		if text, err := Decode(raw); err == nil {
			assert.True(t, utf8.ValidString(text))
			assert.False(t, strings.ContainsAny(text, "\r\x00"))
		}
	})
}
