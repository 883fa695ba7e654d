package lint

import (
	"bytes"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// border says what some packages may import of core, beside the basics. Paths are
// below core/internal or core, and "/*" stands for the packages right below one.
type border struct{ packages, mayImport string }

// basics know nothing of connections, protocols or commands.
const basics = "hashmask keyspace limits store work"

// borders are those on the path of a request. The first that names a package holds.
var borders = []border{
	{"admission", "drive event host"},
	{"session", "admission drive event host"},
	{"watch writelog", "clustermap wire/opencluster"},
	{"line", ""},
	{"waiting", "clustermap host"},
	{"meta", "clustermap host wire/opencluster"},
	{"hashed", "clustermap command host phrase trait wire/opencluster"},

	{"collection", ""},
	{"paged hashtable", "collection"},
	{"iterate", "host wire/resp"},
	{"lua/*", "lua lua/*"},
	{"script", "lua lua/* wire/resp"},
	{"library", "clustermap codec event host mesh script wire/opencluster"},
	{"topic", "clustermap"},
	{"phrase", "clustermap collection wire/resp"},
	{"trait", "phrase wire/resp"},
	{"command", "clustermap collection host iterate library phrase topic trait wire/opencluster wire/resp"},
	{"command/builtin", "command command/*"},
	// A family reaches the node through its context alone, and no other family.
	{"command/* command/internal/*", "clustermap collection command command/internal/* hashtable library paged phrase script topic trait wire/opencluster wire/resp"},

	{"gather", "command forward host iterate phrase trait wire/resp"},
	{"bus", "clustermap codec event host mesh topic wire/opencluster"},
	{"failure", "wire/opencluster"},
	{"perform", "command failure session trait watch wire/opencluster"},
	{"dispatch", "bus clustermap command event failure forward gather host line perform phrase session topic trait waiting watch wire/opencluster wire/resp writelog"},
	{"blocking", "command dispatch failure forward host perform phrase session trait waiting wire/opencluster wire/resp"},
	{"pubsub", "bus clustermap command command/message command/server dispatch event failure host perform phrase topic trait wire/resp"},
	{"tracking", "clustermap command command/connection dispatch event forward host perform phrase topic trait wire/opencluster wire/resp"},

	{"protocol/valkey", "admission blocking command command/connection dispatch event failure host perform phrase pubsub session tracking trait wire/opencluster wire/resp"},
	{"protocol/opencluster", "admin admission archive blocking clustermap command dispatch event failure forward hashed host meta perform phrase protocol/valkey session trait wire/opencluster wire/resp"},
	{"protocol/nmdb", "admission command dispatch event failure forward gather paged perform phrase session trait wire/*"},
	{"protocol/relay", "blocking command dispatch event failure forward perform phrase protocol/nmdb protocol/opencluster protocol/valkey tracking trait watch wire/*"},
	{"protocol/peer", "admission dispatch event forward host proof protocol/opencluster protocol/relay session tracking wire/opencluster"},
	{"protocol/*", "admission command dispatch event session wire/*"},
	{"protocol", "admission bus command/builtin dispatch drive forward host proof protocol/* pubsub session tracking wire/opencluster"},
}

// mostLines bounds each of those packages, without its tests.
const mostLines = 2000

func names(patterns, name string) bool {
	return slices.ContainsFunc(strings.Fields(patterns), func(pattern string) bool {
		parent, isWild := strings.CutSuffix(pattern, "*")
		own, isBelow := strings.CutPrefix(name, parent)
		return name == pattern || isWild && isBelow && !strings.Contains(own, "/")
	})
}

func borderOf(name string) (_ border, found bool) {
	if i := slices.IndexFunc(borders, func(b border) bool { return names(b.packages, name) }); i >= 0 {
		return borders[i], true
	}
	return border{}, false
}

func (b border) allows(imported string) bool { return names(basics+" "+b.mayImport, imported) }

// corePackage is one without its tests.
type corePackage struct {
	imports []string
	lines   int
}

// corePackages reads them all, by the names that borders use.
func corePackages(t *testing.T) map[string]corePackage {
	all, core := map[string]corePackage{}, filepath.Join(root, "core")
	require.NoError(t, filepath.WalkDir(core, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		source, err := os.ReadFile(path)
		require.NoError(t, err)
		file, err := parser.ParseFile(token.NewFileSet(), path, source, parser.ImportsOnly)
		require.NoError(t, err)
		folder, err := filepath.Rel(core, filepath.Dir(path))
		name := strings.TrimPrefix(filepath.ToSlash(folder), "internal/")
		p := all[name]
		for _, spec := range file.Imports {
			if imported, isCore := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module+"/core/"); isCore {
				p.imports = append(p.imports, strings.TrimPrefix(imported, "internal/"))
			}
		}
		p.lines += bytes.Count(source, []byte("\n"))
		all[name] = p
		return err
	}))
	return all
}

func TestBorders(t *testing.T) {
	all := corePackages(t)
	for _, b := range borders {
		for name := range strings.FieldsSeq(b.packages) {
			assert.True(t, strings.HasSuffix(name, "*") || all[name].imports != nil, "there is no package %s", name)
		}
	}
	for name, p := range all {
		assert.NotContains(t, p.imports, testRig, "%s links the rig for tests", name)
		if b, found := borderOf(name); found {
			assert.LessOrEqual(t, p.lines, mostLines, "%s has outgrown one job", name)
			for _, imported := range p.imports {
				assert.True(t, b.allows(imported), "%s imports %s", name, imported)
			}
		}
	}
}

func TestCrossingsAreFound(t *testing.T) {
	for _, crossing := range []string{
		"session wire/resp", "session command", "admission proof", "command command/text", "command session",
		"command/list command/text", "command/list host", "command/internal/glob dispatch",
		"dispatch protocol/valkey", "dispatch command/hash", "protocol/valkey protocol/nmdb", "protocol/new replica",
	} {
		name, imported, _ := strings.Cut(crossing, " ")
		b, found := borderOf(name)
		assert.True(t, found && !b.allows(imported), crossing)
	}
}

// What the imports above bring along must not lead back over a border either.
func TestSessionLinksNoCodecAndTheClientNoCommand(t *testing.T) {
	for folder, forbidden := range map[string]string{"core/internal/session": "/core/wire/", "client": "/core/internal/command"} {
		for _, name := range dependencies(t, folder) {
			assert.False(t, strings.HasPrefix(name, module+forbidden), "%s depends on %s", folder, name)
		}
	}
}
