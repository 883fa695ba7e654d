package secretfile

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/hashmask-kv/hashmask/internal/textfile"
)

// maxSize is ample for a bundle of certificates.
const maxSize = 4 << 20

// Text returns the whole file.
func Text(flag, path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", fmt.Errorf("%s: %w", flag, err)
	}
	defer file.Close()
	raw, err := io.ReadAll(io.LimitReader(file, maxSize+1))
	if err != nil {
		return "", fmt.Errorf("%s: %w", flag, err)
	}
	text, err := textfile.Decode(raw)
	if err != nil || len(raw) > maxSize {
		return "", fmt.Errorf("%s: %q is not a short text in UTF-8 or UTF-16", flag, path)
	}
	return text, nil
}

// CheckRereadable refuses a pipe or a terminal, whose second reading could wait for ever.
// Any other fault is left for the reading to find.
func CheckRereadable(flag, path string) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s: %q is not a regular file, so it cannot be read again", flag, path)
	}
	return nil
}

// Lines returns those that are not blank, which is at least one. Only line ends are taken off.
func Lines(flag, path string, most int) ([]string, error) {
	text, err := Text(flag, path)
	lines := slices.DeleteFunc(strings.Split(text, "\n"), func(line string) bool { return strings.TrimSpace(line) == "" })
	switch {
	case err != nil:
		return nil, err
	case len(lines) == 0:
		return nil, fmt.Errorf("%s: %q is empty", flag, path)
	case len(lines) > most:
		return nil, fmt.Errorf("%s: %q has %d lines, but may have %d", flag, path, len(lines), most)
	}
	return lines, nil
}
