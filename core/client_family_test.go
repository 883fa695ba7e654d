package core_test

import (
	"slices"
	"strings"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// family is the random commands for one type of data. Each has a file, which adds it to families.
type family struct {
	name, templates string
	// words makes what a name in its templates stands for, or returns nil to leave that to generator.word.
	words func(g *generator, name string) []string
	// normalise is like the function of that name, for its own commands.
	normalise func(args []string, theirs, ours *resp.Value) bool
	// beyondOracle names its commands that Redis 7.0 lacks.
	beyondOracle string
	// unwatched names its commands whose changes abort a transaction here, and not in Redis.
	unwatched string
	// blocking names its commands that are only sent inside MULTI, where they cannot wait.
	blocking string
}

var families []*family

// familyRun is how many commands come mostly from one family, so that its collections can grow.
const familyRun = 500

// nextFamily returns nil for the commands on strings and keys.
func nextFamily(run int) *family {
	if i := slices.IndexFunc(families, func(f *family) bool { return f.name == *oracleFamily }); i >= 0 {
		return families[i]
	}
	if run%3 == 0 || len(families) == 0 {
		return nil
	}
	return families[(run-run/3-1)%len(families)]
}

func (g *generator) words(name string) []string {
	if g.family != nil && g.family.words != nil {
		if words := g.family.words(g, name); words != nil {
			return words
		}
	}
	return []string{g.word(name)}
}

func isBeyondOracle(name string) bool {
	return slices.ContainsFunc(families, func(f *family) bool { return slices.Contains(strings.Fields(f.beyondOracle), name) })
}
