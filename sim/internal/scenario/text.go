package scenario

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// maxText is the most bytes in the key or the value of a get or a set.
const maxText = 256

// textValue is any bytes, in double quotes and with Go's escapes.
type textValue struct{ p *string }

// Escapes keep these from being taken for an editor's doing.
var untypography = strings.NewReplacer("“", `\u201c`, "”", `\u201d`, "„", `\u201e`, "−", `\u2212`, "–", `\u2013`)

// Quote writes a key or a value as a scenario needs it.
func Quote(text string) string { return untypography.Replace(strconv.Quote(text)) }

func (v textValue) String() string { return Quote(*v.p) }

func (v textValue) parse(word string) (err error) {
	if *v.p, err = strconv.Unquote(word); err != nil || word[0] != '"' {
		return errors.New(`it goes in double quotes, as in "greeting"`)
	}
	if len(*v.p) > maxText {
		return fmt.Errorf("it has %d bytes, and the most is %d", len(*v.p), maxText)
	}
	return nil
}

func startsText(before words, rest string) bool {
	n := len(before)
	return n > 0 && (before[n-1] == "key" || before[n-1] == "value") && strings.HasPrefix(rest, `"`)
}

// A capital after a hot key's tag leaves room for a key of one's own in its slot.
var workloadKey = regexp.MustCompile(`^(?s:k\d+-\d+|\{k\d+-\d+\}([^A-Z].*)?|w\d+|load\d+)$`)

// IsWorkloadKey reports whether the clients may write a key of that name by themselves.
func IsWorkloadKey(name string) bool { return workloadKey.MatchString(name) }
