package monitor

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/drive"
)

func monitored(readiness error) *http.ServeMux {
	metrics := &core.Metrics{
		Member: "a1", Disk: &core.DiskQueue{Unsynced: 250 * time.Millisecond, Space: drive.Space{Free: 5000, Total: 9000}},
		Lags:   []core.Lag{{Member: "b2", Address: "x\"\n\xff:1", Writes: 7}, {Member: "c3", Address: "y:1"}},
		Held:   core.Histogram{Count: 3, Seconds: 1.5, AtMost: map[time.Duration]uint64{1024 * time.Microsecond: 2}},
		Totals: core.Totals{Failovers: 4}, Events: map[string]uint64{"member down": 1, "member back": 2},
	}
	mux := http.NewServeMux()
	Register(mux, Node{
		Metrics: func() *core.Metrics { return metrics }, Health: func() error { return nil }, Readiness: func() error { return readiness },
	})
	return mux
}

func ask(mux *http.ServeMux, method, path string) *httptest.ResponseRecorder {
	recorder := httptest.NewRecorder()
	mux.ServeHTTP(recorder, httptest.NewRequest(method, path, nil))
	return recorder
}

func TestMetricsAreInPrometheusFormat(t *testing.T) {
	assert.Subset(t, strings.Split(ask(monitored(nil), "GET", "/metrics").Body.String(), "\n"), []string{
		`hashmask_ready 1`,
		`hashmask_failovers_total 4`,
		`hashmask_disk_free_bytes 5000`,
		`hashmask_disk_unsynced_seconds 0.25`,
		`hashmask_events_total{event="member back"} 2`,
		`hashmask_replication_lag_writes{address="x\"\n?:1",peer="b2"} 7`,
		`hashmask_command_held_seconds_bucket{le="0.001024"} 2`,
		`hashmask_command_held_seconds_bucket{le="+Inf"} 3`,
	})
}

func TestThePageListsExactlyTheMetrics(t *testing.T) {
	page, err := os.ReadFile("../../../docs/monitoring.md")
	require.NoError(t, err)
	names := func(pattern, text string) (found []string) {
		for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
			found = append(found, match[1])
		}
		return found
	}
	served := names(`# TYPE (hashmask_\w+)`, ask(monitored(nil), "GET", "/metrics").Body.String())
	require.NotEmpty(t, served)
	assert.ElementsMatch(t, served, names("(?m)^\\| `(hashmask_\\w+)[`{]", string(page)))
	assert.Subset(t, served, names(`(hashmask_\w+?)(?:_bucket|_count)?\b`, string(page)), "an alert names no metric")
}

func TestProbesGiveTheReasonAsText(t *testing.T) {
	mux := monitored(errors.New("<b> is down"))
	assert.Equal(t, "ok\n", ask(mux, "GET", "/healthz").Body.String())
	reply := ask(mux, "GET", "/readyz")
	assert.Equal(t, http.StatusServiceUnavailable, reply.Code)
	assert.Equal(t, "not ready: <b> is down\n", reply.Body.String())
	assert.Equal(t, plainText, reply.Header().Get("Content-Type"))
	assert.Equal(t, http.StatusOK, ask(monitored(nil), "GET", "/readyz").Code)
	for _, path := range []string{"/metrics", "/healthz", "/readyz"} {
		assert.Equal(t, http.StatusMethodNotAllowed, ask(mux, "POST", path).Code)
	}
}

func TestProfilesHoldOnlyStacksAndCounts(t *testing.T) {
	const gzipped = "\x1f\x8b"
	mux := monitored(nil)
	assert.Equal(t, http.StatusNotFound, ask(mux, "GET", "/debug/pprof/heap").Code)
	RegisterProfiles(mux)
	for _, path := range []string{"heap", "allocs", "goroutine?debug=2", "profile?seconds=1"} {
		assert.True(t, strings.HasPrefix(ask(mux, "GET", "/debug/pprof/"+path).Body.String(), gzipped), path)
	}
	assert.Equal(t, http.StatusNotFound, ask(mux, "GET", "/debug/pprof/cmdline").Code)
	assert.Equal(t, http.StatusNotFound, ask(http.DefaultServeMux, "GET", "/debug/pprof/cmdline").Code)
	for _, seconds := range []string{"0", "-1", "121", "99999999999", "soon"} {
		assert.Equal(t, http.StatusBadRequest, ask(mux, "GET", "/debug/pprof/profile?seconds="+seconds).Code, seconds)
	}
}
