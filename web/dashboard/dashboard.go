package dashboard

import (
	"bytes"
	"encoding/json"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/internal/view"
	"github.com/hashmask-kv/hashmask/web"
)

// freshFor is how long one look at the node serves all who ask: a status holds the node up.
const freshFor = 500 * time.Millisecond

// Event is something that the node has reported.
type Event struct {
	At time.Time
	drive.Event
}

// Source is how the dashboard looks at a node. Its functions are called one at a time.
type Source struct {
	// Status returns nil while the node is not a member.
	Status func() *admin.Status
	// Events returns the recent ones, oldest first. It may be nil.
	Events func() []Event
}

type dashboard struct {
	source Source

	mutex    sync.Mutex
	names    names
	lookedAt time.Time
	answer   []byte
}

// New returns the dashboard's handler. Its page uses only relative addresses, so
// it works under any prefix that is stripped.
func New(source Source) http.Handler {
	d := &dashboard{source: source}
	files := web.Page()
	for old, live := range map[string]string{`data-mode="lab"`: `data-mode="live"`, "js/lab.js": "js/live.js", "Hashmask lab<": "Hashmask dashboard<"} {
		files["index.html"] = bytes.Replace(files["index.html"], []byte(old), []byte(live), 1)
	}
	mux := http.NewServeMux()
	mux.Handle("/", files.Handler())
	mux.HandleFunc("GET /api/cluster", func(w http.ResponseWriter, _ *http.Request) { writeJSON(w, d.look()) })
	mux.HandleFunc("GET /api/locate", locate)
	return mux
}

func (d *dashboard) look() []byte {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if time.Since(d.lookedAt) >= freshFor {
		var events []Event
		if d.source.Events != nil {
			events = d.source.Events()
		}
		// Strings, whole numbers and finite floats always encode.
		d.answer, _ = json.Marshal(d.describe(d.source.Status(), events, time.Now()))
		d.lookedAt = time.Now()
	}
	return d.answer
}

// locate only hashes: it does not ask the node whether the key exists.
func locate(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	mask, err := strconv.ParseUint(query.Get("mask"), 10, 16)
	if err != nil || !hashmask.Mask(mask).Valid() {
		http.Error(w, "the mask must be 15, 255 or 4095", http.StatusBadRequest)
		return
	}
	answer, _ := json.Marshal(view.Locate(query.Get("key"), hashmask.Mask(mask)))
	writeJSON(w, answer)
}

func writeJSON(w http.ResponseWriter, answer []byte) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
	_, _ = w.Write(answer)
}
