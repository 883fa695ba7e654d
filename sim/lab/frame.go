package lab

import (
	"fmt"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/internal/view"
	"github.com/hashmask-kv/hashmask/sim/internal/cluster"
	"github.com/hashmask-kv/hashmask/sim/internal/workload"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

// frame is one instant of a run.
type frame struct {
	Time float64 `json:"time"`
	// Behind says that the time asked for is not reached yet, and that nothing else is set.
	Behind bool `json:"behind,omitempty"`
	// Phase is "playing", "settling" or "ended".
	Phase   string   `json:"phase"`
	Flights []flight `json:"flights"`
	Detail  *detail  `json:"detail,omitempty"`
}

type detail struct {
	// Fresh says that the run has started again, so that the log and the samples do too.
	Fresh       bool         `json:"fresh,omitempty"`
	Trace       string       `json:"trace"`
	Answer      string       `json:"answer"`
	Lease       float64      `json:"lease"`
	Nodes       []node       `json:"nodes"`
	Clients     []client     `json:"clients"`
	Links       []view.Link  `json:"links"`
	Unavailable []int        `json:"unavailable"`
	Operations  []operation  `json:"operations"`
	Latest      []flight     `json:"latest"`
	Map         *view.Map    `json:"map,omitempty"`
	Log         []view.Entry `json:"log"`
	Samples     []sample     `json:"samples"`
}

type node struct {
	view.Node
	MapVersion uint64 `json:"mapVersion"`
	Serving    int    `json:"serving"`
	// Drift is in percent.
	Drift  float64 `json:"drift,omitempty"`
	Wall   float64 `json:"wall,omitempty"`
	Leases []lease `json:"leases"`
}

type lease struct {
	view.Member
	Held    int64 `json:"held"`
	Granted int64 `json:"granted"`
}

type client struct {
	Name string `json:"name"`
	// Style is "Go client", "Valkey client" or "reader".
	Style      string `json:"style"`
	Paused     bool   `json:"paused,omitempty"`
	MapVersion uint64 `json:"mapVersion"`
	Waiting    int    `json:"waiting"`
	// Wrong lists the buckets that it would send to a node that is not their primary.
	Wrong []int `json:"wrong"`
}

func (l *Lab) frame(r *request) frame {
	reached := l.seek(duration(r.To))
	run := l.run
	f := frame{Time: view.Millis(run.Now()), Behind: !reached, Phase: "settling"}
	switch {
	case !reached:
		return f
	case run.Playing():
		f.Phase = "playing"
	case run.Ended():
		f.Phase = "ended"
	}
	f.Flights = run.flights(duration(r.Linger), r.Hidden)
	if r.Detail || !run.shown || run.Ended() {
		f.Detail = run.detail(r)
	}
	return f
}

func (r *run) detail(asked *request) *detail {
	m := r.newestMap()
	d := &detail{
		Fresh: !r.shown, Trace: r.trace(), Answer: r.answer, Lease: view.Millis(r.script.Lease), Nodes: []node{},
		Unavailable: r.unavailable(), Operations: r.operations(duration(asked.Window), asked.Key), Latest: r.latest(asked.Hidden),
		Log: r.log.Changes(), Samples: append([]sample{}, r.samples[r.shownSamples:]...),
	}
	if m.Version != r.shownMap {
		d.Map = view.NewMap(m, r.member)
	}
	r.shown, r.shownMap, r.shownSamples = true, m.Version, len(r.samples)
	var hosts []*world.Host
	for _, n := range r.Nodes() {
		d.Nodes, hosts = append(d.Nodes, r.describeNode(n, m)), append(hosts, n.Host)
	}
	for _, c := range r.Workload.Clients {
		d.Clients, hosts = append(d.Clients, describeClient(c, m)), append(hosts, c.Host)
	}
	d.Links = r.links(hosts)
	return d
}

func (r *run) trace() string { return fmt.Sprintf("%016x", r.World.Trace()) }

func listing(m *admin.Status, id string) *admin.Member {
	if i := slices.IndexFunc(m.Members, func(member admin.Member) bool { return member.ID == id }); i >= 0 {
		return &m.Members[i]
	}
	return nil
}

func (r *run) describeNode(n cluster.Seen, m *admin.Status) node {
	d := node{MapVersion: n.MapVersion(), Leases: []lease{}}
	d.Node = view.Node{Member: view.Member{Name: n.Name, Host: n.Number}, ID: n.ID, Address: n.Address, State: "joining", Listed: "not a member"}
	if member := listing(m, n.ID); member != nil {
		d.Describe(member)
	}
	drift, wall := n.Host.Skew()
	d.Drift, d.Wall = float64(drift)/10, view.Millis(wall)
	switch {
	case n.Left, !n.Alive && d.Listed == "not a member" && d.MapVersion != 0:
		d.State = "left"
		return d
	case !n.Alive:
		d.State = "stopped"
		return d
	case n.Paused:
		d.State = "paused"
	case d.State == "down" || d.State == "gone":
		d.State = "thought " + d.State
	}
	d.Leader = n.Leads()
	for c := range n.Copies(n.Host.Now()) {
		if c.CanServe {
			d.Serving++
		}
	}
	for l := range n.Leases(n.Host.Now()) {
		if listing(m, l.Peer) != nil {
			d.Leases = append(d.Leases, lease{r.member(l.Peer), int64(l.Held / time.Millisecond), int64(l.Granted / time.Millisecond)})
		}
	}
	slices.SortStableFunc(d.Leases, func(a, b lease) int { return a.Host - b.Host })
	return d
}

func describeClient(c *workload.Client, m *admin.Status) client {
	known := c.Knowledge()
	d := client{Name: c.Host.Name, Style: "Valkey client", Paused: c.Process != nil && c.Process.Paused(), Waiting: known.Waiting, Wrong: []int{}}
	switch {
	case known.Routed:
		d.Style = "Go client"
	case known.Listens != "":
		d.Style = known.Listens
	case c.IsReader():
		d.Style = "reader"
	}
	addresses := map[string]string{}
	for i := range m.Members {
		addresses[m.Members[i].ID] = m.Members[i].ClientAddress
	}
	check := func(bucket int, address string) {
		if address != addresses[m.Buckets[bucket].Primary] {
			d.Wrong = append(d.Wrong, bucket)
		}
	}
	if routes := known.Routes; routes != nil {
		d.MapVersion = routes.Version
		for bucket := 0; routes.Version != m.Version && bucket < len(m.Buckets); bucket++ {
			check(bucket, routes.Servers[routes.Owners[bucket&int(routes.Mask)][0]])
		}
	}
	for key, address := range known.Guesses {
		check(int(hashmask.Mask(m.Mask).Bucket(hashmask.Named([]byte(key)))), address)
	}
	slices.Sort(d.Wrong)
	d.Wrong = slices.Compact(d.Wrong)
	return d
}

func (r *run) links(hosts []*world.Host) []view.Link {
	links := []view.Link{}
	for _, from := range hosts {
		for _, to := range hosts {
			if cut, slow := r.World.Trouble(from, to); (cut || slow) && (from.Server || to.Server) {
				links = append(links, view.Link{From: from.Name, To: to.Name, Cut: cut})
			}
		}
	}
	return links
}
