package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hashmask-kv/hashmask/internal/textfile"
)

type parser struct {
	Scenario
	// settingLines and actionLines say where things were written, for errors.
	settingLines map[string]int
	actionLines  []int
}

// Parse reads a scenario. An error names the line and the cause.
func Parse(raw []byte) (*Scenario, error) {
	text, err := textfile.Decode(raw)
	if err != nil {
		return nil, err
	}
	p := parser{Scenario: Scenario{Settings: Defaults()}, settingLines: map[string]int{}}
	for i, line := range strings.Split(text, "\n") {
		if err := p.line(i+1, line); err != nil {
			return nil, fmt.Errorf("line %d: %w", i+1, err)
		}
	}
	if len(p.settingLines) == 0 && len(p.Actions) == 0 {
		return nil, errors.New(`the scenario is empty: give a setting such as "nodes 3" or an action such as "at 2s isolate n1"`)
	}
	if p.settingLines["duration"] == 0 {
		p.fitDuration()
	}
	if line, err := p.check(); err != nil {
		return nil, fmt.Errorf("line %d: %w", line, err)
	}
	return &p.Scenario, nil
}

// fitDuration leaves time for the last action to have its effect.
func (p *parser) fitDuration() {
	for i := range p.Actions {
		if a := &p.Actions[i]; a.Event == "" && a.At > Defaults().Duration {
			p.Duration = max(p.Duration, min(a.At+a.For+4*p.Lease, MaxDuration))
		}
	}
}

func (p *parser) line(number int, line string) error {
	w, err := split(line)
	if err != nil || len(w) == 0 {
		return err
	}
	switch first := w.next(); first {
	case "at", "on":
		var action Action
		err = action.parse(first, &w)
		p.Actions, p.actionLines = append(p.Actions, action), append(p.actionLines, number)
	case "expect":
		err = p.expectation(&w)
	case "version":
		if version := w.next(); version != "1" && version != strconv.Itoa(Version) {
			err = fmt.Errorf("the format's version is %q, but this program reads only versions 1 to %d", version, Version)
		}
	default:
		err = p.setting(number, first, &w)
	}
	if err == nil && len(w) > 0 {
		err = fmt.Errorf("%q is one word too many", w.peek())
	}
	return err
}

func (p *parser) setting(line int, name string, w *words) error {
	var names []string
	for _, f := range p.fields() {
		if names = append(names, f.name); f.name != name {
			continue
		}
		if earlier := p.settingLines[name]; earlier != 0 {
			return fmt.Errorf("%s is already set on line %d", name, earlier)
		}
		p.settingLines[name] = line
		return w.read(f)
	}
	if grammarOf(Verb(name)) != nil {
		return fmt.Errorf(`an action needs a time, as in "at 2s %s"`, name)
	}
	return fmt.Errorf("%q is not at, on, expect or a setting (%s)", name, list(names))
}

func (p *parser) expectation(w *words) error {
	switch w.next() {
	case "event":
		name, err := w.event()
		p.Events = append(p.Events, name)
		return err
	case "violation":
		if p.Violation != "" {
			return errors.New("a run ends at its first violation, so only one can be expected")
		}
		if p.Violation = Kind(w.next()); p.Violation == "" {
			p.Violation = AnyKind
		}
		if !slices.Contains(expectableKinds, p.Violation) {
			return fmt.Errorf("%q is not a kind of violation (%s)", p.Violation, list(expectableKinds))
		}
		return nil
	}
	return errors.New(`expect is followed by violation KIND or by event "NAME"`)
}

func (a *Action) parse(first string, w *words) error {
	if err := a.parseTime(first, w); err != nil {
		return err
	}
	a.Verb = Verb(w.next())
	g := grammarOf(a.Verb)
	if g == nil {
		return fmt.Errorf("%q is not an action (%s)", a.Verb, list(Verbs()))
	}
	a.Targets = w.targets()
	var seen []string
	for len(*w) > 0 {
		word := w.next()
		switch {
		case !g.allows(word):
			return g.misfit(word)
		case slices.Contains(seen, word):
			return fmt.Errorf("%s is given twice", word)
		}
		seen = append(seen, word)
		if err := a.parseOption(word, w); err != nil {
			return err
		}
	}
	for _, word := range strings.Fields(g.required) {
		if !slices.Contains(seen, word) {
			return fmt.Errorf("%s needs %q", a.Verb, word)
		}
	}
	return nil
}

func (g *grammar) misfit(word string) error {
	allowed := strings.Fields(g.required + " " + g.optional)
	if g.targetKind != takesNothing {
		allowed = append([]string{"targets (n1, c1, " + list(namedRoles) + ")"}, allowed...)
	}
	if len(allowed) == 0 {
		allowed = []string{"nothing"}
	}
	return fmt.Errorf("%q does not fit here: %s takes %s", word, g.verb, list(allowed))
}

func (a *Action) parseTime(first string, w *words) (err error) {
	at := durationValue{&a.At, 0, MaxDuration}
	if first == "at" {
		return w.read(field{"at", at})
	}
	if a.Event, err = w.event(); err != nil {
		return err
	}
	a.Occurrence = 1
	if strings.HasPrefix(w.peek(), "#") {
		if err := (countValue{&a.Occurrence, 1, 1_000_000}).parse(w.next()[1:]); err != nil {
			return fmt.Errorf("the occurrence %w", err)
		}
	}
	if w.peek() == "after" {
		return w.read(field{w.next(), at})
	}
	return nil
}

func (a *Action) parseOption(word string, w *words) error {
	for _, f := range a.fields() {
		if f.name == word {
			return w.read(f)
		}
	}
	for _, f := range a.flags() {
		if f.name == word {
			*f.set = true
			return nil
		}
	}
	if a.Others != nil {
		return errors.New("give either from (both ways) or to (one way)")
	}
	if a.OneWay, a.Others = word == "to", w.targets(); a.Others == nil {
		return fmt.Errorf("%s needs a target, such as n2 or rest", word)
	}
	return nil
}

func (w *words) targets() (targets []Target) {
	for len(*w) > 0 {
		word := strings.TrimSuffix(w.peek(), ",")
		target := Target{Role: Role(word)}
		if !slices.Contains(namedRoles, target.Role) {
			number, err := strconv.ParseUint(word[min(1, len(word)):], 10, 16)
			if err != nil || number == 0 || word[0] != 'n' && word[0] != 'c' {
				break
			}
			target = Target{Role: Role(word[:1]), Number: int(number)}
		}
		targets = append(targets, target)
		w.next()
	}
	return targets
}
