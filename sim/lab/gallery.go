package lab

import (
	"embed"
	"fmt"
	"slices"
	"strings"

	"github.com/hashmask-kv/hashmask/internal/view"
	"github.com/hashmask-kv/hashmask/sim/internal/cluster"
)

//go:embed gallery/*.txt
var galleryFiles embed.FS

// shelves lists the gallery in order. Two names together are a pair to compare.
var shelves = [][]string{
	{"failover"}, {"join"}, {"split"}, {"leave"}, {"partition"}, {"overlap"},
	{"ring", "balanced"}, {"async", "replicated"}, {"storm"}, {"large"}, {"sandbox"},
}

// exhibit is a scenario of the gallery. Its file starts with a comment: the
// title, an empty line, and the story.
type exhibit struct {
	Name  string `json:"name"`
	Title string `json:"title"`
	Story string `json:"story"`
	// Pair names it and its twin, if it has one.
	Pair []string `json:"pair,omitempty"`
}

func exhibitText(name string) (string, error) {
	if !slices.Contains(slices.Concat(shelves...), name) {
		return "", fmt.Errorf("the gallery has no scenario called %.40q", name)
	}
	text, err := galleryFiles.ReadFile("gallery/" + name + ".txt")
	return strings.ReplaceAll(string(text), "\r\n", "\n"), err
}

func gallery() (exhibits []exhibit) {
	for _, shelf := range shelves {
		for _, name := range shelf {
			// The tests open every file.
			text, _ := exhibitText(name)
			comment, _, _ := strings.Cut(text, "\n\n")
			title, story, _ := strings.Cut(comment, "\n#\n")
			e := exhibit{Name: name, Title: strings.TrimPrefix(title, "# "), Story: strings.TrimSpace(strings.ReplaceAll("\n"+story, "\n#", ""))}
			if len(shelf) > 1 {
				e.Pair = shelf
			}
			exhibits = append(exhibits, e)
		}
	}
	return exhibits
}

// summary is the end of a run, to stand beside its twin's.
type summary struct {
	Verdict verdict   `json:"verdict"`
	Map     *view.Map `json:"map"`
	// Copies counts the copies of buckets that were made.
	Copies int `json:"copies"`
	// Failed counts the operations that were refused or ended unknown.
	Failed int `json:"failed"`
}

func summarize(name string) (summary, error) {
	text, err := exhibitText(name)
	if err != nil {
		return summary{}, err
	}
	script, err := parse(text)
	if err != nil {
		return summary{}, err
	}
	r := start(script)
	formed := r.Events["copy admitted"]
	r.Advance(cluster.Forever)
	return summary{
		Verdict: r.verdict(), Map: view.NewMap(r.newestMap(), r.member),
		Copies: r.Events["copy admitted"] - formed, Failed: r.Workload.Started() - r.Workload.Answered,
	}, nil
}
