package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const (
	resultsVersion = 1

	resultsFile = "performance.json"
	pageFile    = "performance.md"
	chartFile   = "images/performance.svg"

	// The table replaces what the page has between these.
	tableStart = "<!-- make bench writes from here -->"
	tableEnd   = "<!-- to here -->"
)

type results struct {
	Version int   `json:"version"`
	Rows    []row `json:"rows"`
}

// readText takes a missing file for an empty one.
func readText(path string) (string, error) {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		err = nil
	}
	return strings.TrimPrefix(string(data), "\ufeff"), err
}

func readResults(dir string) ([]row, error) {
	path := filepath.Join(dir, resultsFile)
	text, err := readText(path)
	if dir == "" || text == "" {
		return nil, err
	}
	var stored results
	switch err := json.Unmarshal([]byte(text), &stored); {
	case err != nil:
		return nil, fmt.Errorf("%s: %w", path, err)
	case stored.Version != resultsVersion:
		return nil, fmt.Errorf("%s has version %d, not %d", path, stored.Version, resultsVersion)
	case slices.ContainsFunc(stored.Rows, func(r row) bool { return len(r.Ours) == 0 }):
		return nil, fmt.Errorf("%s has a row without figures", path)
	}
	return stored.Rows, nil
}

// record merges rows into the results in dir, if that is set, and draws them all.
func record(dir string, fresh []row) error {
	stored, err := readResults(dir)
	if dir == "" || err != nil {
		return err
	}
	var rows []row
	known := slices.Concat(fresh, stored)
	for _, id := range allIDs() {
		if i := slices.IndexFunc(known, func(r row) bool { return r.ID == id }); i >= 0 {
			rows = append(rows, known[i])
		}
	}
	if len(rows) == 0 {
		return fmt.Errorf("there are no results in %s to draw", dir)
	}
	data, err := json.MarshalIndent(results{resultsVersion, rows}, "", " ")
	if err != nil {
		return err
	}
	page, err := readText(filepath.Join(dir, pageFile))
	if err != nil {
		return err
	}
	return errors.Join(
		replaceFile(filepath.Join(dir, resultsFile), string(data)+"\n"),
		replaceFile(filepath.Join(dir, pageFile), withTable(page, markdown(rows))),
		replaceFile(filepath.Join(dir, chartFile), chart(rows)),
	)
}

func replaceFile(path, text string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	if err := os.WriteFile(path+".new", []byte(text), 0o644); err != nil {
		return err
	}
	return os.Rename(path+".new", path)
}

// withTable appends the table to a page that has no place for it.
func withTable(page, tables string) string {
	before, rest, _ := strings.Cut(page, tableStart)
	_, after, closed := strings.Cut(rest, tableEnd)
	if !closed {
		after = "\n" + rest
	}
	return before + tableStart + "\n\n" + tables + "\n" + tableEnd + after
}

// markdown gives each run a section, the latest first, since figures of different runs cannot be compared.
func markdown(rows []row) string {
	var runs []taken
	for _, r := range rows {
		if !slices.Contains(runs, r.Taken) {
			runs = append(runs, r.Taken)
		}
	}
	slices.SortStableFunc(runs, func(a, b taken) int { return strings.Compare(b.Date, a.Date) })
	text := "A figure is the median of its rounds, with the lowest and the highest in brackets. One without brackets was taken once.\n"
	for _, run := range runs {
		own := slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return r.Taken != run })
		text += fmt.Sprintf("\n## %v\n\n%s%s", run, table(own), costTable(own))
	}
	return text
}

func table(rows []row) string {
	var lines, notes strings.Builder
	lines.WriteString("| Work | Hashmask | Against | Its figure | Ratio | Target | Result |\n|---|---|---|---|---|---|---|\n")
	for _, r := range rows {
		cells := []string{r.Work, r.sideText(r.Ours), r.Against, r.sideText(r.Theirs), r.ratioText(), r.targetText(), r.verdict()}
		fmt.Fprintf(&lines, "| %s |\n", strings.Join(cells, " | "))
		if remark := r.remark(); remark != "" {
			fmt.Fprintf(&notes, "- %s. %s\n", r.Work, remark)
		}
	}
	if notes.Len() == 0 {
		return lines.String()
	}
	return lines.String() + "\n" + notes.String()
}
