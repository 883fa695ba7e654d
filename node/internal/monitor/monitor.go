package monitor

import (
	"fmt"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/hashmask-kv/hashmask/core"
)

// maxScrapes bounds the scrapes under way. One more gets a 503.
const maxScrapes = 4

// Node is what is monitored. Its functions are called concurrently.
type Node struct {
	Metrics func() *core.Metrics
	// Health returns nil if the node runs, and Readiness if the next one can be stopped.
	Health, Readiness func() error
}

// Register adds /metrics, /healthz and /readyz to a mux.
func Register(mux *http.ServeMux, node Node) {
	// A program may run several nodes, so each has a registry of its own.
	registry := prometheus.NewRegistry()
	registry.MustRegister(
		collector{node}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
		collectors.NewBuildInfoCollector(),
	)
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: maxScrapes}))
	mux.Handle("GET /healthz", probe(node.Health, "ok"))
	mux.Handle("GET /readyz", probe(node.Readiness, "ready"))
}

func probe(check func() error, good string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		setType(w, plainText)
		if err := check(); err != nil {
			w.WriteHeader(http.StatusServiceUnavailable)
			fmt.Fprintf(w, "not %s: %v\n", good, err)
			return
		}
		fmt.Fprintln(w, good)
	}
}

const plainText = "text/plain; charset=utf-8"

func setType(w http.ResponseWriter, contentType string) {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
}
