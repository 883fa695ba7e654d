package monitor

import (
	"cmp"
	"fmt"
	"net/http"
	"runtime/pprof"
	"strconv"
	"time"
)

const (
	longestProfile = 120 * time.Second
	// profileWrite is how long a finished CPU profile may take to send.
	profileWrite = 10 * time.Second
)

// RegisterProfiles adds /debug/pprof/ to a mux. A profile holds stacks and
// counts. Package net/http/pprof would also serve the command line and the
// arguments of calls, and would add itself to an embedding program's default mux.
func RegisterProfiles(mux *http.ServeMux) {
	mux.HandleFunc("GET /debug/pprof/{$}", func(w http.ResponseWriter, _ *http.Request) {
		setType(w, plainText)
		fmt.Fprintln(w, "Give go tool pprof this address, followed by profile?seconds=30, heap, allocs or goroutine.")
	})
	mux.HandleFunc("GET /debug/pprof/profile", serveCPUProfile)
	for _, name := range []string{"heap", "allocs", "goroutine"} {
		mux.HandleFunc("GET /debug/pprof/"+name, func(w http.ResponseWriter, _ *http.Request) {
			setType(w, "application/octet-stream")
			_ = pprof.Lookup(name).WriteTo(w, 0) // Only the client can fail it.
		})
	}
}

func serveCPUProfile(w http.ResponseWriter, r *http.Request) {
	seconds, err := strconv.ParseUint(cmp.Or(r.URL.Query().Get("seconds"), "30"), 10, 16)
	span := time.Duration(seconds) * time.Second
	if err != nil || span == 0 || span > longestProfile {
		http.Error(w, fmt.Sprintf("seconds must be from 1 to %v", longestProfile.Seconds()), http.StatusBadRequest)
		return
	}
	// The server's own timeouts are for quick requests.
	control, end := http.NewResponseController(w), time.Now().Add(span+profileWrite)
	_, _ = control.SetReadDeadline(end), control.SetWriteDeadline(end)
	setType(w, "application/octet-stream")
	if err := pprof.StartCPUProfile(w); err != nil {
		http.Error(w, "another CPU profile is running", http.StatusConflict)
		return
	}
	defer pprof.StopCPUProfile()
	select {
	case <-time.After(span):
	case <-r.Context().Done():
	}
}
