package view

import (
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
)

func texts(l *Log) (texts []string) {
	for _, e := range l.Changes() {
		texts = append(texts, e.Text)
	}
	return texts
}

func TestReportsGatherIntoSentences(t *testing.T) {
	l := Log{Name: func(id string) string { return "n" + id[15:] }}
	promote := func(at time.Duration, buckets ...int) {
		for _, bucket := range buckets {
			l.Report(at, "n1", &drive.Event{Level: drive.Debug, Name: "backup promoted", Attrs: []any{"bucket", bucket}})
		}
	}
	promote(0, 10, 3, 10)
	l.Report(0, "n1", &drive.Event{Level: drive.Debug, Name: "map changed"})
	l.Report(0, "n1", &drive.Event{Name: "voters changed", Attrs: []any{"voters", "[0000000000000001 0000000000000002]"}})
	l.Report(0, "n2", &drive.Event{Name: "something new", Attrs: []any{"member", "0000000000000003"}})
	assert.Equal(t, []string{
		"n1 is promoted to primary of buckets 0x3 and 0xA.", "The votes are now held by n1 and n2.", "n2 reports: something new, member n3.",
	}, texts(&l))
	promote(time.Second, 4, 5)
	promote(time.Minute, 6)
	assert.Equal(t, []string{"n1 is promoted to primary of 4 buckets.", "n1 is promoted to primary of bucket 0x6."}, texts(&l))
	assert.Empty(t, texts(&l))
}

func TestALogKeepsItsNewestEntries(t *testing.T) {
	var l Log
	for i := range 10 * MaxEntries {
		l.Say(0, News, strconv.Itoa(i))
	}
	kept := texts(&l)
	require.Len(t, kept, MaxEntries)
	assert.Equal(t, strconv.Itoa(10*MaxEntries-1), kept[MaxEntries-1])
	assert.LessOrEqual(t, len(l.entries), 2*MaxEntries)
}

func TestEverySentenceIsForAnEventOfTheCore(t *testing.T) {
	files, err := filepath.Glob("../../core/internal/event/*.go")
	require.NoError(t, err)
	var source string
	for _, file := range files {
		text, err := os.ReadFile(file)
		require.NoError(t, err)
		source += string(text)
	}
	for name := range sentences {
		assert.Contains(t, source, strconv.Quote(name))
	}
}
