package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// words is what is left of a line, in lower case. A quoted phrase is one word
// that starts with a quote. Only a key or a value is kept as it was written.
type words []string

// Editors turn straight quotes and hyphens into these.
var typography = strings.NewReplacer("“", `"`, "”", `"`, "„", `"`, "−", "-", "–", "-", "\u200b", "")

func split(line string) (words, error) {
	var all words
	line = typography.Replace(line)
	for {
		line = strings.TrimLeftFunc(line, unicode.IsSpace)
		if startsText(all, line) {
			text, err := strconv.QuotedPrefix(line)
			if err != nil {
				return nil, errors.New("a quote is not closed, or a backslash in it starts no escape")
			}
			all, line = append(all, text), line[len(text):]
			continue
		}
		if line == "" || line[0] == '#' && !startsOccurrence(all, line) {
			return all, nil
		}
		if line[0] == '"' {
			phrase, rest, closed := strings.Cut(line[1:], `"`)
			if !closed {
				return nil, errors.New("a quote is not closed")
			}
			all, line = append(all, `"`+strings.Join(strings.Fields(strings.ToLower(phrase)), " ")), rest
			continue
		}
		end := strings.IndexFunc(line[1:]+" ", func(r rune) bool { return unicode.IsSpace(r) || r == '#' }) + 1
		all, line = append(all, strings.ToLower(line[:end])), line[end:]
	}
}

// startsOccurrence tells the "#2" of a trigger from a comment.
func startsOccurrence(before words, rest string) bool {
	return len(before) == 2 && before[0] == "on" && len(rest) > 1 && rest[1] >= '0' && rest[1] <= '9'
}

func (w *words) peek() string {
	if len(*w) == 0 {
		return ""
	}
	return (*w)[0]
}

func (w *words) next() string {
	word := w.peek()
	if word != "" {
		*w = (*w)[1:]
	}
	return word
}

func (w *words) read(f field) error {
	word := w.next()
	if word == "" {
		return fmt.Errorf("%s needs a value", f.name)
	}
	if err := f.value.parse(word); err != nil {
		return fmt.Errorf("%s: %w", f.name, err)
	}
	return nil
}

func (w *words) event() (string, error) {
	name, quoted := strings.CutPrefix(w.next(), `"`)
	if !quoted {
		return "", errors.New(`an event's name goes in double quotes, as in "copy started"`)
	}
	if !slices.Contains(Events, name) {
		return "", fmt.Errorf("no node reports the event %q: the events are %s", name, list(Events))
	}
	return name, nil
}

func list[T ~string](names []T) string {
	texts := make([]string, len(names))
	for i, name := range names {
		texts[i] = string(name)
	}
	return strings.Join(texts, ", ")
}
