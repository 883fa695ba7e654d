package cluster

import (
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

var memberID = regexp.MustCompile(`\b[0-9a-f]{16}\b`)

// withNames puts names such as n2.3, the third node on host n2, in place of IDs.
func (r *Run) withNames(text string) string {
	return memberID.ReplaceAllStringFunc(text, func(id string) string {
		if n := r.byID[id]; n != nil {
			return n.name
		}
		return id
	})
}

func (r *Run) log(who, what string) {
	if r.Watcher != nil {
		r.Watcher.Note(who, r.withNames(what))
	}
	r.write(who, what)
}

func (r *Run) write(who, what string) {
	if r.options.Log == nil {
		return
	}
	at, clock := r.Now(), ""
	if r.origin == 0 {
		at, clock = r.World.Now(), "boot "
	}
	stamp := fmt.Sprintf("%s%d.%06d", clock, at/time.Second, at%time.Second/time.Microsecond)
	fmt.Fprintf(r.options.Log, "%13s %-6s %s\n", stamp, who, r.withNames(what))
}

func (r *Run) logf(who, format string, args ...any) {
	if r.options.Log != nil || r.Watcher != nil {
		r.log(who, fmt.Sprintf(format, args...))
	}
}

func (r *Run) logEvent(n *node, event *drive.Event) {
	var line strings.Builder
	line.WriteString(event.Name)
	for i := 0; i+1 < len(event.Attrs); i += 2 {
		fmt.Fprintf(&line, " %v=%v", event.Attrs[i], event.Attrs[i+1])
	}
	r.write(n.name, line.String())
}

// logMap shows the state in which a run failed.
func (r *Run) logMap() {
	const mostBuckets = 256
	if r.options.Log == nil || r.Violation.Kind == scenario.Panicked || r.newestMap() == nil {
		return
	}
	m := r.newestMap()
	r.logf("map", "version %d, mask 0x%X", m.Version, m.Mask)
	for _, member := range m.Members {
		r.logf("map", "%+v", member)
	}
	for i, b := range m.Buckets[:min(len(m.Buckets), mostBuckets)] {
		r.logf("map", "bucket %d %+v", i, b)
	}
	for _, n := range r.live {
		r.logf(n.name, "has map version %d", n.MapVersion())
	}
}
