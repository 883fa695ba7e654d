package scenario

import (
	"fmt"
	"strings"
)

// String returns text that Parse reads back as the same scenario. It leaves out
// the settings that have their default.
func (s *Scenario) String() string {
	var text strings.Builder
	fmt.Fprintf(&text, "version %d\n", Version)
	defaults := Defaults()
	usual := defaults.fields()
	for i, f := range s.fields() {
		if f.value.String() != usual[i].value.String() || f.name == "seed" || f.name == "nodes" {
			fmt.Fprintf(&text, "%s %s\n", f.name, f.value)
		}
	}
	if len(s.Actions) > 0 {
		text.WriteByte('\n')
	}
	for i := range s.Actions {
		fmt.Fprintf(&text, "%s %s\n", s.Actions[i].when(), s.Actions[i].What())
	}
	if s.Violation != "" {
		fmt.Fprintf(&text, "expect violation %s\n", s.Violation)
	}
	for _, name := range s.Events {
		fmt.Fprintf(&text, "expect event \"%s\"\n", name)
	}
	return text.String()
}

func (a *Action) when() string {
	if a.Event == "" {
		return "at " + formatDuration(a.At)
	}
	when := `on "` + a.Event + `"`
	if a.Occurrence > 1 {
		when += fmt.Sprintf(" #%d", a.Occurrence)
	}
	if a.At != 0 {
		when += " after " + formatDuration(a.At)
	}
	return when
}

// What returns the action's line without its time.
func (a *Action) What() string {
	words := appendTargets([]string{string(a.Verb)}, a.Targets)
	if a.OneWay {
		words = appendTargets(append(words, "to"), a.Others)
	} else if len(a.Others) > 0 {
		words = appendTargets(append(words, "from"), a.Others)
	}
	unset := (&Action{Verb: a.Verb}).fields()
	required := " " + grammarOf(a.Verb).required + " "
	for i, f := range a.fields() {
		if text := f.value.String(); text != unset[i].value.String() || strings.Contains(required, " "+f.name+" ") {
			words = append(words, f.name, text)
		}
	}
	for _, f := range a.flags() {
		if *f.set {
			words = append(words, f.name)
		}
	}
	return strings.Join(words, " ")
}

func appendTargets(words []string, targets []Target) []string {
	for _, t := range targets {
		words = append(words, t.String())
	}
	return words
}
