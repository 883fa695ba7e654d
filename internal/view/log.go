package view

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
)

const (
	// MaxEntries is how much of a log is kept.
	MaxEntries = 300
	// Reports of one thing share an entry while it is younger than this.
	gatherFor = 1500 * time.Millisecond
	// lookBack is how many entries are searched for one to share.
	lookBack = 64
	// namedBuckets is how many buckets a sentence lists. More are only counted.
	namedBuckets = 3
)

// Tone is the weight of an entry.
type Tone string

// The tones.
const (
	Detail  Tone = "detail"
	News    Tone = "news"
	Trouble Tone = "trouble"
	// Action is something that was done to the cluster.
	Action Tone = "action"
)

// Entry is one sentence of a log.
type Entry struct {
	ID   int     `json:"id"`
	Time float64 `json:"time"`
	Tone Tone    `json:"tone"`
	Text string  `json:"text"`
}

type entry struct {
	Entry
	at time.Duration
	// pattern is the sentence but for what further reports add to.
	pattern string
	buckets []int
	count   int
	changed bool
}

// Log turns events into sentences, and gathers those that repeat.
type Log struct {
	// Name gives the name of a member ID.
	Name func(id string) string

	entries []entry
	lastID  int
}

var memberID = regexp.MustCompile(`\b[0-9a-f]{16}\b`)

// WithNames puts names in place of member IDs.
func (l *Log) WithNames(text string) string { return memberID.ReplaceAllStringFunc(text, l.Name) }

// LastID returns the ID of the newest entry.
func (l *Log) LastID() int { return l.lastID }

// Say adds a sentence as it is.
func (l *Log) Say(at time.Duration, tone Tone, text string) { l.add(at, tone).Text = text }

func (l *Log) add(at time.Duration, tone Tone) *entry {
	if len(l.entries) == 2*MaxEntries {
		l.entries = slices.Delete(l.entries, 0, MaxEntries)
	}
	l.lastID++
	l.entries = append(l.entries, entry{Entry: Entry{ID: l.lastID, Time: Millis(at), Tone: tone}, at: at, changed: true})
	return &l.entries[len(l.entries)-1]
}

// Report adds what a node has reported, unless that is too slight to tell.
func (l *Log) Report(at time.Duration, who string, event *drive.Event) {
	s, known := sentences[event.Name]
	if !known && event.Level < drive.Info {
		return
	}
	if !known {
		s = sentence{News, "{who} reports: " + event.Name + "{attrs}."}
	}
	if event.Level >= drive.Warn {
		s.tone = Trouble
	}
	pattern, bucket := l.fill(s.pattern, who, event.Attrs)
	e := l.recent(at, pattern)
	if e == nil {
		e = l.add(at, s.tone)
		e.pattern = pattern
	}
	if bucket >= 0 && slices.Contains(e.buckets, bucket) {
		return
	}
	if e.count, e.changed = e.count+1, true; bucket >= 0 {
		e.buckets = append(e.buckets, bucket)
	}
}

func (l *Log) fill(pattern, who string, attrs []any) (filled string, bucket int) {
	pattern, bucket = strings.ReplaceAll(pattern, "{who}", who), -1
	all, wantsAll := "", strings.Contains(pattern, "{attrs}")
	for i := 0; i+1 < len(attrs); i += 2 {
		name, _ := attrs[i].(string)
		value := attrs[i+1]
		if span, ok := value.(time.Duration); ok {
			value = span.Round(time.Millisecond)
		}
		switch number, isNumber := value.(int); {
		case wantsAll:
			all += fmt.Sprintf(", %s %v", name, value)
		case name == "bucket" && isNumber:
			bucket = number
		case strings.Contains(pattern, "{"+name+"}"):
			text := l.WithNames(fmt.Sprint(value))
			if list, isList := strings.CutPrefix(text, "["); isList && strings.HasSuffix(list, "]") {
				text = List(strings.Fields(strings.TrimSuffix(list, "]")))
			}
			pattern = strings.ReplaceAll(pattern, "{"+name+"}", text)
		}
	}
	if wantsAll {
		pattern = strings.Replace(pattern, "{attrs}", l.WithNames(all), 1)
	}
	return pattern, bucket
}

// recent returns the entry that a report can share. An action starts a new story.
func (l *Log) recent(now time.Duration, pattern string) *entry {
	for i := len(l.entries) - 1; i >= max(0, len(l.entries)-lookBack); i-- {
		switch e := &l.entries[i]; {
		case now-e.at >= gatherFor || e.Tone == Action:
			return nil
		case e.pattern == pattern:
			return e
		}
	}
	return nil
}

// Changes returns the entries that are new or have grown since the last call.
func (l *Log) Changes() []Entry {
	changes := []Entry{}
	for i := max(0, len(l.entries)-MaxEntries); i < len(l.entries); i++ {
		if e := &l.entries[i]; e.changed {
			changes, e.changed = append(changes, e.told()), false
		}
	}
	return changes
}

func (e *entry) told() Entry {
	told := e.Entry
	if e.pattern == "" {
		return told
	}
	buckets, times := fmt.Sprintf("%d buckets", len(e.buckets)), ""
	if len(e.buckets) <= namedBuckets {
		var names []string
		for _, bucket := range slices.Sorted(slices.Values(e.buckets)) {
			names = append(names, fmt.Sprintf("0x%X", bucket))
		}
		if buckets = "bucket " + List(names); len(names) > 1 {
			buckets = "buckets " + List(names)
		}
	}
	if e.count > 1 {
		times = fmt.Sprintf(", %d times", e.count)
	}
	told.Text = strings.NewReplacer("{buckets}", buckets, "{times}", times).Replace(e.pattern)
	return told
}

// List joins words as a sentence would.
func List(words []string) string {
	if n := len(words); n > 1 {
		return strings.Join(words[:n-1], ", ") + " and " + words[n-1]
	}
	if len(words) == 0 {
		return "nobody"
	}
	return words[0]
}
