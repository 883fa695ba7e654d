package lint

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	module = "github.com/hashmask-kv/hashmask"
	root   = "../../.."
)

// testRig is the one package in core that may be impure. Only tests import it.
const testRig = "servertest"

// pureImports is all that core may import. An entry that ends in a slash stands
// for the packages below it.
var pureImports = []string{
	"bytes", "cmp", "container/", "crypto/hmac", "crypto/sha1", "crypto/sha256", "encoding", "encoding/", "errors", "fmt", "hash", "hash/crc32", "hash/crc64",
	"hash/fnv", "io", "iter", "maps", "math", "math/big", "math/bits", "math/rand/v2", "net/netip", "path",
	"slices", "sort", "strconv", "strings", "time", "unicode", "unicode/", "unsafe",
	"go.etcd.io/raft/v3", "go.etcd.io/raft/v3/", "golang.org/x/exp/constraints", "google.golang.org/protobuf/",
	module + "/core", module + "/core/",
}

// impureNames is what those packages offer that reads a clock, starts a
// goroutine or does I/O.
var impureNames = map[string][]string{
	"time": {
		"Now", "Since", "Until", "Sleep", "After", "AfterFunc", "Tick", "NewTimer", "NewTicker",
		"Local", "LoadLocation",
	},
	"fmt":                {"Print", "Printf", "Println", "Scan", "Scanf", "Scanln"},
	"io":                 {"Pipe"},
	"go.etcd.io/raft/v3": {"StartNode", "RestartNode", "SetLogger"},
}

// seededNames is the part of math/rand/v2 that does not use the global source.
var seededNames = []string{"New", "NewPCG", "NewChaCha8", "NewZipf", "Rand", "Source", "PCG", "ChaCha8", "Zipf"}

func mayImport(imported string) bool {
	return slices.ContainsFunc(pureImports, func(allowed string) bool {
		return imported == allowed || strings.HasSuffix(allowed, "/") && strings.HasPrefix(imported, allowed)
	})
}

func mayUse(imported, name string) bool {
	if imported == "math/rand/v2" {
		return slices.Contains(seededNames, name)
	}
	return !slices.Contains(impureNames[imported], name)
}

func localName(spec *ast.ImportSpec, imported string) string {
	if spec.Name != nil {
		return spec.Name.Name
	}
	return path.Base(strings.TrimSuffix(strings.TrimSuffix(imported, "/v2"), "/v3"))
}

// impurities lists what a file does that core may not. A nil source reads the file.
func impurities(t *testing.T, name string, source any) (found []string) {
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, name, source, parser.SkipObjectResolution)
	require.NoError(t, err)
	report := func(at ast.Node, what string) {
		found = append(found, fmt.Sprintf("%v: %s", files.Position(at.Pos()), what))
	}
	imports := map[string]string{}
	for _, spec := range file.Imports {
		imported, err := strconv.Unquote(spec.Path.Value)
		require.NoError(t, err)
		local := localName(spec, imported)
		imports[local] = imported
		if !mayImport(imported) || local == "." {
			report(spec, "imports "+imported)
		}
	}
	ast.Inspect(file, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.GoStmt:
			report(node, "starts a goroutine")
		case *ast.ChanType, *ast.SelectStmt:
			report(node, "uses a channel")
		case *ast.CallExpr:
			if called, ok := node.Fun.(*ast.Ident); ok && (called.Name == "print" || called.Name == "println") {
				report(node, "prints")
			}
		case *ast.SelectorExpr:
			if from, ok := node.X.(*ast.Ident); ok && !mayUse(imports[from.Name], node.Sel.Name) {
				report(node, "uses "+imports[from.Name]+"."+node.Sel.Name)
			}
		}
		return true
	})
	return found
}

func TestCoreIsPure(t *testing.T) {
	checked := 0
	err := filepath.WalkDir(filepath.Join(root, "core"), func(name string, _ fs.DirEntry, err error) error {
		if name == filepath.Join(root, "core", "internal", testRig) {
			return fs.SkipDir
		}
		if err == nil && strings.HasSuffix(name, ".go") && !strings.HasSuffix(name, "_test.go") {
			checked++
			for _, impurity := range impurities(t, name, nil) {
				t.Error(impurity)
			}
		}
		return err
	})
	require.NoError(t, err)
	assert.NotZero(t, checked)
}

func TestImpuritiesAreFound(t *testing.T) {
	for source, want := range map[string]string{
		`import "net"`:                               "imports net",
		`import "os"`:                                "imports os",
		`import "sync"`:                              "imports sync",
		`import "sync/atomic"`:                       "imports sync/atomic",
		`import "crypto/rand"`:                       "imports crypto/rand",
		`import "hash/maphash"`:                      "imports hash/maphash",
		`import "math/rand"`:                         "imports math/rand",
		`import . "time"`:                            "imports time",
		`import "` + module + `/transport"`:          "imports " + module + "/transport",
		`import "time"; var _ = time.Now`:            "uses time.Now",
		`import t "time"; var _ = t.After(1)`:        "uses time.After",
		`import "math/rand/v2"; var _ = rand.N(2)`:   "uses math/rand/v2.N",
		`import "fmt"; func f() { fmt.Println(1) } `: "uses fmt.Println",
		`func f() { go f() }`:                        "starts a goroutine",
		`var c chan int`:                             "uses a channel",
		`func f() { println() }`:                     "prints",
	} {
		found := impurities(t, "sample.go", "package p; "+source)
		if assert.Len(t, found, 1, source) {
			assert.Contains(t, found[0], want)
		}
	}
	assert.Empty(t, impurities(t, "sample.go",
		`package p; import ("math/rand/v2"; "time"); var _ = rand.New(rand.NewPCG(1, 2)).IntN(int(time.Second))`))
}
