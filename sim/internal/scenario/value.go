package scenario

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// value reads and prints one number or choice. What it prints, it reads back exactly.
type value interface {
	fmt.Stringer
	parse(word string) error
}

type seedValue struct{ p *uint64 }

func (v seedValue) String() string { return strconv.FormatUint(*v.p, 10) }

func (v seedValue) parse(word string) (err error) {
	if *v.p, err = strconv.ParseUint(word, 10, 64); err != nil {
		return fmt.Errorf("%q is not a whole number of at most 64 bits", word)
	}
	return nil
}

type countValue struct {
	p         *int
	low, high int
}

func (v countValue) String() string { return strconv.Itoa(*v.p) }

func (v countValue) parse(word string) (err error) {
	if *v.p, err = strconv.Atoi(word); err != nil || *v.p < v.low || *v.p > v.high {
		return fmt.Errorf("%q is not a whole number from %d to %d", word, v.low, v.high)
	}
	return nil
}

type durationValue struct {
	p         *time.Duration
	low, high time.Duration
}

func (v durationValue) String() string { return formatDuration(*v.p) }

func formatDuration(d time.Duration) string { return strings.Replace(d.String(), "µ", "u", 1) }

func (v durationValue) parse(word string) (err error) {
	if *v.p, err = time.ParseDuration(word); err != nil {
		return fmt.Errorf("%q is not a time with its unit, such as 250ms or 1.5s", word)
	}
	if *v.p < v.low || *v.p > v.high {
		return fmt.Errorf("%s is not from %s to %s", word, formatDuration(v.low), formatDuration(v.high))
	}
	return nil
}

type sizeValue struct {
	p         *int
	low, high int
}

func (v sizeValue) String() string { return formatSize(*v.p) }

func formatSize(n int) string {
	switch {
	case n == 0 || n%KB != 0:
		return strconv.Itoa(n) + "B"
	case n%MB != 0:
		return strconv.Itoa(n/KB) + "KB"
	}
	return strconv.Itoa(n/MB) + "MB"
}

func (v sizeValue) parse(word string) error {
	digits := strings.TrimRight(word, "kmib")
	unit := map[string]int{"": 1, "b": 1, "kb": KB, "kib": KB, "mb": MB, "mib": MB}[word[len(digits):]]
	n, err := strconv.Atoi(digits)
	if err != nil || unit == 0 {
		return fmt.Errorf("%q is not a size such as 100B, 64KB or 2MB", word)
	}
	if n < 0 || n > v.high/unit || n*unit < v.low {
		return fmt.Errorf("%s is not from %s to %s", word, formatSize(v.low), formatSize(v.high))
	}
	*v.p = n * unit
	return nil
}

// percentValue is stored in units of which scale, 1 or 10, make one percent.
type percentValue struct {
	p                *int
	scale, low, high int
}

var percentPattern = regexp.MustCompile(`^([+-]?\d{1,6})(?:\.(\d))?%$`)

func (v percentValue) String() string { return v.format(*v.p) }

func (v percentValue) format(n int) string {
	if n < 0 {
		return "-" + v.format(-n)
	}
	if n%v.scale != 0 {
		return fmt.Sprintf("%d.%d%%", n/v.scale, n%v.scale)
	}
	return fmt.Sprintf("%d%%", n/v.scale)
}

func (v percentValue) parse(word string) error {
	if match := percentPattern.FindStringSubmatch(word); match != nil {
		tenths, _ := strconv.Atoi(match[1] + (match[2] + "0")[:1])
		if *v.p = tenths * v.scale / 10; tenths*v.scale%10 == 0 && *v.p >= v.low && *v.p <= v.high {
			return nil
		}
	}
	return fmt.Errorf("%q is not a percentage from %s to %s in steps of %s", word, v.format(v.low), v.format(v.high), v.format(1))
}

type wordValue[T ~string] struct {
	p       *T
	choices []T
}

func (v wordValue[T]) String() string { return string(*v.p) }

func (v wordValue[T]) parse(word string) error {
	if *v.p = T(word); !slices.Contains(v.choices, *v.p) {
		return fmt.Errorf("%q is not one of %s", word, list(v.choices))
	}
	return nil
}

type choiceValue struct {
	p       *bool
	off, on string
}

func (v choiceValue) String() string {
	if *v.p {
		return v.on
	}
	return v.off
}

func (v choiceValue) parse(word string) error {
	if *v.p = word == v.on; !*v.p && word != v.off {
		return fmt.Errorf("%q is neither %s nor %s", word, v.off, v.on)
	}
	return nil
}
