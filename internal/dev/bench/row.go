package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

const perSecond = "a second"

// row is one line of the table. It keeps every round, and all else is worked out from those.
type row struct {
	ID   string    `json:"id"`
	Work string    `json:"work"`
	Unit string    `json:"unit"`
	Ours []float64 `json:"hashmask"`
	// Against names the yardstick, if there is one, and Theirs holds its rounds.
	Against string    `json:"against,omitempty"`
	Theirs  []float64 `json:"yardstick,omitempty"`
	Targets []target  `json:"targets,omitempty"`
	Note    string    `json:"note,omitempty"`
	Costs   *costs    `json:"costs,omitempty"`
	// Void says why the figures do not count.
	Void string `json:"void,omitempty"`
	// Charted puts the row in the chart.
	Charted bool  `json:"charted,omitempty"`
	Taken   taken `json:"taken"`
}

// figure is a number that a row's rounds come to.
type figure string

const (
	ofRatio  figure = "ratio"
	ofMedian figure = "median"
	// ofWorst is the highest of the rounds.
	ofWorst figure = "worst"
)

// target bounds a figure from below, or else from above.
type target struct {
	Of      figure  `json:"of"`
	AtLeast bool    `json:"at_least"`
	Value   float64 `json:"value"`
}

func atLeast(of figure, value float64) []target { return []target{{of, true, value}} }
func atMost(of figure, value float64) []target  { return []target{{of, false, value}} }

func median(samples []float64) float64 {
	sorted := slices.Sorted(slices.Values(samples))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// figure is NaN, which meets no target, for a ratio to nothing.
func (r row) figure(of figure) float64 {
	switch {
	case of == ofMedian:
		return median(r.Ours)
	case of == ofWorst:
		return slices.Max(r.Ours)
	case len(r.Theirs) == 0 || median(r.Theirs) <= 0:
		return math.NaN()
	default:
		return median(r.Ours) / median(r.Theirs)
	}
}

func (r row) verdict() string {
	if r.Void != "" {
		return "void"
	}
	verdict := ""
	for _, t := range r.Targets {
		if got := r.figure(t.Of); t.AtLeast && got >= t.Value || !t.AtLeast && got <= t.Value {
			verdict = "met"
		} else {
			return "missed"
		}
	}
	return verdict
}

func (r row) targetText() string {
	var texts []string
	for _, t := range r.Targets {
		sign := "≤"
		if t.AtLeast {
			sign = "≥"
		}
		switch {
		case t.Of == ofRatio:
			texts = append(texts, fmt.Sprintf("%s %vx", sign, t.Value))
		case len(r.Ours) == 1 && len(r.Targets) == 1:
			texts = append(texts, fmt.Sprintf("%s %v %s", sign, t.Value, r.Unit))
		default:
			texts = append(texts, fmt.Sprintf("%s %s %v %s", t.Of, sign, t.Value, r.Unit))
		}
	}
	return strings.Join(texts, ", ")
}

// ratioText gives the ratio of the medians, and the range of the rounds' own.
func (r row) ratioText() string {
	ratio := r.figure(ofRatio)
	if !(ratio >= 0) {
		return ""
	}
	if len(r.Ours) == 1 || len(r.Ours) != len(r.Theirs) || slices.Min(r.Theirs) <= 0 {
		return fmt.Sprintf("%.2fx", ratio)
	}
	ratios := make([]float64, len(r.Ours))
	for i := range ratios {
		ratios[i] = r.Ours[i] / r.Theirs[i]
	}
	return fmt.Sprintf("%.2fx (%.2f to %.2f)", ratio, slices.Min(ratios), slices.Max(ratios))
}

// sideText gives the median of some rounds, and their range.
func (r row) sideText(samples []float64) string {
	if len(samples) == 0 {
		return ""
	}
	text := number(median(samples)) + " " + r.Unit
	if len(samples) > 1 {
		text += fmt.Sprintf(" (%s to %s)", number(slices.Min(samples)), number(slices.Max(samples)))
	}
	return text
}

func (r row) remark() string {
	if r.Void == "" {
		return r.Note
	}
	return strings.TrimSpace("Void: " + r.Void + ". " + r.Note)
}

// text is the row as a terminal shows it.
func (r row) text() string {
	text := fmt.Sprintf("  %s: %s\n      Hashmask: %s\n", r.ID, r.Work, r.sideText(r.Ours))
	if len(r.Theirs) > 0 {
		text += fmt.Sprintf("      %s: %s\n      ratio: %s\n", r.Against, r.sideText(r.Theirs), r.ratioText())
	}
	if len(r.Targets) > 0 {
		text += fmt.Sprintf("      target: %s, %s\n", r.targetText(), strings.ToUpper(r.verdict()))
	}
	if r.Costs != nil {
		text += r.Costs.text(r.Against)
	}
	if remark := r.remark(); remark != "" {
		text += "      " + remark + "\n"
	}
	return text
}

// number keeps about three digits.
func number(value float64) string {
	switch size := math.Abs(value); {
	case size >= 999_500:
		return fmt.Sprintf("%.2fM", value/1e6)
	case size >= 100_000:
		return fmt.Sprintf("%.0fk", value/1e3)
	case size >= 10_000:
		return fmt.Sprintf("%.1fk", value/1e3)
	case size >= 100 || value == math.Trunc(value):
		return fmt.Sprintf("%.0f", value)
	case size >= 10:
		return fmt.Sprintf("%.1f", value)
	default:
		return fmt.Sprintf("%.2f", value)
	}
}
