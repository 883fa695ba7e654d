package web

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"time"
)

//go:embed static
var static embed.FS

// Files holds a site's files by their paths, such as "js/lab.js".
type Files map[string][]byte

// Page returns the page's files, in a map of the caller's own.
func Page() Files {
	files := Files{}
	// What is embedded can always be read.
	_ = fs.WalkDir(static, "static", func(name string, entry fs.DirEntry, _ error) error {
		if !entry.IsDir() {
			files[strings.TrimPrefix(name, "static/")], _ = static.ReadFile(name)
		}
		return nil
	})
	return files
}

// Go would otherwise ask the system, which on some machines calls a script plain text.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8", ".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8",
	".svg": "image/svg+xml", ".gz": "application/gzip",
}

// Handler serves the files, which must not change from now on, for GET and HEAD.
func (f Files) Handler() http.Handler {
	tags := map[string]string{}
	for name, content := range f {
		sum := sha256.Sum256(content)
		tags[name] = fmt.Sprintf(`"%x"`, sum[:8])
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name := strings.TrimPrefix(r.URL.Path, "/")
		if name == "" {
			name = "index.html"
		}
		header := w.Header()
		switch {
		case r.Method != http.MethodGet && r.Method != http.MethodHead:
			header.Set("Allow", "GET, HEAD")
			http.Error(w, "this page is read-only", http.StatusMethodNotAllowed)
		case tags[name] == "":
			http.NotFound(w, r)
		default:
			header.Set("Content-Type", contentTypes[path.Ext(name)])
			header.Set("X-Content-Type-Options", "nosniff")
			header.Set("Cache-Control", "no-cache")
			header.Set("ETag", tags[name])
			http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(f[name]))
		}
	})
}
