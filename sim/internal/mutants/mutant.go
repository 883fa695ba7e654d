package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// mutant is one bug.
type mutant struct {
	name, bug string
	edits     []edit
}

// edit replaces text that occurs exactly once in a file under core.
type edit struct{ file, right, wrong string }

var mutants = slices.Concat(replicationBugs, foundingBugs, turnBugs, moveBugs, stallBugs, diskBugs, spaceBugs, clientBugs, collectionBugs, waitingBugs,
	databaseBugs, scriptBugs, messageBugs, trackingBugs)

// apply returns the text of the changed files, by path.
func (m *mutant) apply(root string) (map[string]string, error) {
	files := map[string]string{}
	for _, e := range m.edits {
		path := filepath.Join(root, "core", filepath.FromSlash(e.file))
		if files[path] == "" {
			source, err := os.ReadFile(path)
			if err != nil {
				return nil, err
			}
			files[path] = strings.ReplaceAll(string(source), "\r\n", "\n")
		}
		if count := strings.Count(files[path], e.right); count != 1 {
			return nil, fmt.Errorf("core/%s has %q %d times and not once: bring the mutant up to date", e.file, e.right, count)
		}
		files[path] = strings.Replace(files[path], e.right, e.wrong, 1)
	}
	return files, nil
}
