package lint

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	codeBlock   = regexp.MustCompile("(?ms)^ *```.*?^ *```")
	codeSpan    = regexp.MustCompile("`[^`]*`")
	link        = regexp.MustCompile(`\]\(([^)\s]+)[^)]*\)`)
	heading     = regexp.MustCompile(`(?m)^#+ +(.*?)\s*$`)
	notInAnchor = regexp.MustCompile(`[^\pL\pN _-]`)
)

// prose returns a page without its blocks of code.
func prose(tree fs.FS, page string) (string, error) {
	text, err := fs.ReadFile(tree, page)
	return codeBlock.ReplaceAllString(string(text), ""), err
}

// anchors returns those that GitHub gives to a page's headings.
func anchors(text string) map[string]bool {
	all := map[string]bool{}
	for _, match := range heading.FindAllStringSubmatch(text, -1) {
		words := notInAnchor.ReplaceAllString(strings.ToLower(link.ReplaceAllString(match[1], "")), "")
		first := strings.ReplaceAll(words, " ", "-")
		anchor := first
		for n := 1; all[anchor]; n++ {
			anchor = fmt.Sprint(first, "-", n)
		}
		all[anchor] = true
	}
	return all
}

func resolves(tree fs.FS, page, target string) bool {
	file, anchor, hasAnchor := strings.Cut(target, "#")
	if file != "" {
		page = path.Join(path.Dir(page), file)
	}
	if !hasAnchor {
		_, err := fs.Stat(tree, page)
		return err == nil
	}
	text, err := prose(tree, page)
	return err == nil && anchors(text)[anchor]
}

// brokenLinks lists a page's relative links that lead nowhere.
func brokenLinks(t *testing.T, tree fs.FS, page string) (broken []string) {
	text, err := prose(tree, page)
	require.NoError(t, err)
	for _, match := range link.FindAllStringSubmatch(codeSpan.ReplaceAllString(text, ""), -1) {
		if target := match[1]; !strings.Contains(target, ":") && !resolves(tree, page, target) {
			broken = append(broken, target)
		}
	}
	return broken
}

func TestEveryLinkInTheDocsResolves(t *testing.T) {
	tree, pages := os.DirFS(root), []string{"README.md"}
	require.NoError(t, fs.WalkDir(tree, "docs", func(name string, _ fs.DirEntry, err error) error {
		if path.Ext(name) == ".md" {
			pages = append(pages, name)
		}
		return err
	}))
	require.Contains(t, pages, "docs/internals/architecture.md")
	for _, page := range pages {
		assert.Empty(t, brokenLinks(t, tree, page), page)
	}
}

func TestBrokenLinksAreFound(t *testing.T) {
	tree := fstest.MapFS{
		"a.md": {Data: []byte("# The `--data` flag, again\r\n## Twice\n## Twice\n```\n# Comment\n```\n")},
		"in/b.md": {Data: []byte("# Here\n[1](../a.md) [2](../a.md#the---data-flag-again) [3](../a.md#twice-1) [4](#here) " +
			"[5](https://example.com/x) `[6](code)` [7](a.md) [8](../a.md#comment) [9](#there) ![10](gone.png \"title\")\n")},
	}
	assert.Equal(t, []string{"a.md", "../a.md#comment", "#there", "gone.png"}, brokenLinks(t, tree, "in/b.md"))
}
