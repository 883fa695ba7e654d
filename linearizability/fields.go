package linearizability

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// maxFields bounds the work and the message for one line.
const maxFields = 32

// fields is a JSON object being taken apart. Decoding into a struct would let
// a repeated or missing field pass in silence, and stop at the first mistake.
type fields struct {
	unread   []field
	problems []string
}

type field struct {
	name string // in lower case
	raw  string
}

func parseFields(object string) (*fields, error) {
	if !strings.HasPrefix(object, "{") {
		return nil, fmt.Errorf("expected one JSON object a line, found %s", quote(object))
	}
	if err := json.Unmarshal([]byte(object), &struct{}{}); err != nil {
		return nil, fmt.Errorf("not valid JSON: %w", err)
	}
	decoder := json.NewDecoder(strings.NewReader(object))
	_, err := decoder.Token()
	f := &fields{}
	for err == nil && decoder.More() {
		err = f.add(decoder)
	}
	return f, err
}

func (f *fields) add(decoder *json.Decoder) error {
	token, err := decoder.Token()
	if err != nil {
		return err
	}
	name, _ := token.(string)
	name = strings.ToLower(name)
	if f.find(name) >= 0 {
		return fmt.Errorf("field %s appears twice", quote(name))
	}
	if len(f.unread) == maxFields {
		return fmt.Errorf("there are more than %d fields", maxFields)
	}
	var raw json.RawMessage
	err = decoder.Decode(&raw)
	f.unread = append(f.unread, field{name, string(raw)})
	return err
}

func (f *fields) fail(format string, args ...any) {
	f.problems = append(f.problems, fmt.Sprintf(format, args...))
}

func (f *fields) err() error {
	if len(f.problems) == 0 {
		return nil
	}
	return errors.New(strings.Join(f.problems, "; "))
}

func (f *fields) find(name string) int {
	return slices.IndexFunc(f.unread, func(x field) bool { return x.name == name })
}

// has treats null as left out, as many encoders write it so.
func (f *fields) has(name string) bool {
	i := f.find(name)
	return i >= 0 && f.unread[i].raw != "null"
}

func (f *fields) take(name string) (raw string, ok bool) {
	i := f.find(name)
	if i < 0 {
		f.fail("field %q is missing", name)
		return "", false
	}
	raw = f.unread[i].raw
	f.unread = slices.Delete(f.unread, i, i+1)
	return raw, true
}

func (f *fields) takeIf(name, raw string) bool {
	if i := f.find(name); i < 0 || !strings.EqualFold(f.unread[i].raw, raw) {
		return false
	}
	_, ok := f.take(name)
	return ok
}

func (f *fields) mismatch(name, raw, want string) {
	found := quote(raw)
	if text, ok := parseString(raw); ok {
		found = "the string " + quote(text)
	} else if len(raw) <= maxQuoted && !strings.ContainsAny(raw, "\"\t") {
		found = raw
	}
	f.fail("field %q must be %s, not %s", name, want, found)
}

func (f *fields) rejectUnknown(known ...string) {
	f.unread = slices.DeleteFunc(f.unread, func(x field) bool {
		if slices.Contains(known, x.name) {
			return false
		}
		f.fail("unknown field %s", quote(x.name))
		return true
	})
}

func (f *fields) rejectUnread(owner string) {
	for _, x := range f.unread {
		if x.raw != "null" {
			f.fail("field %s does not go with %s", quote(x.name), owner)
		}
	}
}

func (f *fields) integer(name string) int64 { return f.sized(name, 64) }

func (f *fields) client() int { return int(f.sized("client", strconv.IntSize)) }

func (f *fields) sized(name string, bits int) int64 {
	raw, ok := f.take(name)
	// Languages without 64-bit integers write them as strings.
	n, err := strconv.ParseInt(strings.TrimSuffix(strings.Trim(raw, `"`), ".0"), 10, bits)
	if ok && err != nil {
		want := fmt.Sprintf("a %d-bit integer", bits)
		if name == "call" || name == "return" || name == "lifetime" {
			want += " of nanoseconds"
		}
		f.mismatch(name, raw, want)
		return 0
	}
	return n
}

func (f *fields) boolean(name string) bool {
	raw, ok := f.take(name)
	if ok && raw != "true" && raw != "false" {
		f.mismatch(name, raw, "true or false")
	}
	return raw == "true"
}

// choice returns an index into names, or 0, which names nothing.
func (f *fields) choice(name string, names []string) int {
	raw, ok := f.take(name)
	text, _ := parseString(raw)
	i := max(0, slices.Index(names, strings.ToLower(strings.TrimSpace(text))))
	if ok && i == 0 {
		f.mismatch(name, raw, "one of "+strings.Join(slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == "" }), ", "))
	}
	return i
}

// bytes reads a key or a value. An integer stands for its digits.
func (f *fields) bytes(name string) string {
	raw, ok := f.take(name)
	if !ok {
		return ""
	}
	return f.decodeBytes(name, raw)
}

func (f *fields) list(name string) (elements []json.RawMessage) {
	if raw, ok := f.take(name); ok && (raw == "null" || json.Unmarshal([]byte(raw), &elements) != nil) {
		f.mismatch(name, raw, "an array")
	}
	return elements
}

// bytesList stops at the first bad element.
func (f *fields) bytesList(name string) (texts []string) {
	elements := f.list(name)
	for i, before := 0, len(f.problems); i < len(elements) && len(f.problems) == before; i++ {
		texts = append(texts, f.decodeBytes(name, string(elements[i])))
	}
	return texts
}

func (f *fields) decodeBytes(name, raw string) string {
	if text, ok := parseString(raw); ok {
		if strings.ContainsRune(text, utf8.RuneError) && hasLoneSurrogate(raw) {
			f.fail(`field %q has half of a surrogate pair; write bytes as {"base64": "..."}`, name)
		}
		return text
	}
	if _, ok := parseInteger(raw); ok {
		return raw
	}
	text, ok := parseBase64(raw)
	if !ok {
		f.mismatch(name, raw, `a string, an integer or {"base64": "..."} with padded base64`)
	}
	return text
}

func parseString(raw string) (text string, ok bool) {
	if !strings.HasPrefix(raw, `"`) {
		return "", false
	}
	err := json.Unmarshal([]byte(raw), &text)
	return text, err == nil
}

func parseBase64(raw string) (string, bool) {
	inner, err := parseFields(raw)
	if err != nil || len(inner.unread) != 1 || !inner.has("base64") {
		return "", false
	}
	text, ok := parseString(inner.unread[0].raw)
	decoded, err := base64.StdEncoding.DecodeString(text)
	return string(decoded), ok && err == nil
}

// hasLoneSurrogate looks in a valid JSON string for an escape that would be
// decoded as U+FFFD, which would make different values look equal.
func hasLoneSurrogate(raw string) bool {
	unit := func(at int) rune {
		if !strings.HasPrefix(raw[at:], `\u`) {
			return 0
		}
		n, _ := strconv.ParseUint(raw[at+2:at+6], 16, 16)
		return rune(n)
	}
	for i := 0; i < len(raw); i++ {
		if raw[i] != '\\' {
			continue
		}
		if first := unit(i); utf16.IsSurrogate(first) {
			if utf16.DecodeRune(first, unit(i+6)) == utf8.RuneError {
				return true
			}
			i += 6
		}
		i++
	}
	return false
}
