package dashboard

import (
	"slices"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/internal/view"
)

// scene is the cluster at one moment. Its times count from the start of Unix time.
type scene struct {
	Time        int64            `json:"time"`
	Cluster     string           `json:"cluster"`
	Self        string           `json:"self"`
	Settled     bool             `json:"settled"`
	Problems    []string         `json:"problems"`
	Notes       []string         `json:"notes"`
	Nodes       []view.Node      `json:"nodes"`
	Links       []view.Link      `json:"links"`
	Map         *view.Map        `json:"map,omitempty"`
	Unavailable []int            `json:"unavailable"`
	Databases   []admin.Database `json:"databases,omitempty"`
	Log         []view.Entry     `json:"log"`
	Sample      sample           `json:"sample"`
}

type sample struct {
	Time        int64 `json:"time"`
	Unavailable int   `json:"unavailable"`
	Short       int   `json:"short"`
	MovesLeft   int   `json:"movesLeft"`
}

// names gives each member a number for as long as it is one. None is given twice.
type names struct {
	numbers map[string]int
	last    int
	// former keeps the names of the latest members to go, for the log.
	former []string
}

func (n *names) follow(members []admin.Member) {
	if n.numbers == nil {
		n.numbers = map[string]int{}
	}
	present := map[string]bool{}
	for i := range members {
		id := members[i].ID
		if present[id] = true; n.numbers[id] == 0 {
			n.last++
			n.numbers[id] = n.last
		}
	}
	for id := range n.numbers {
		if !present[id] && !slices.Contains(n.former, id) {
			n.former = append(n.former, id)
		}
	}
	for ; len(n.former) > view.MaxEntries; n.former = n.former[1:] {
		delete(n.numbers, n.former[0])
	}
}

func (n *names) member(id string) view.Member {
	if number := n.numbers[id]; number != 0 {
		return view.Member{Name: "n" + strconv.Itoa(number), Host: number}
	}
	return view.Member{Name: id}
}

func (d *dashboard) describe(status *admin.Status, events []Event, now time.Time) scene {
	s := scene{Time: now.UnixMilli(), Links: []view.Link{}, Unavailable: []int{}}
	if status == nil {
		return s
	}
	d.names.follow(status.Members)
	log := view.Log{Name: func(id string) string { return d.names.member(id).Name }}
	s.Cluster, s.Self, s.Settled = status.Cluster, log.Name(status.Self), status.Settled
	s.Problems, s.Notes, s.Map = status.Problems, status.Notes, view.NewMap(status, d.names.member)
	s.Databases = status.Databases
	for i := range events {
		log.Report(time.Duration(events[i].At.UnixNano()), s.Self, &events[i].Event)
	}
	s.Log = log.Changes()
	up, holders := map[string]bool{}, 0
	for i := range status.Members {
		m := &status.Members[i]
		node := view.Node{Member: d.names.member(m.ID), ID: m.ID, Address: m.Address, Leader: m.ID == status.Leader}
		node.Describe(m)
		s.Nodes, up[m.ID] = append(s.Nodes, node), m.Health == "up"
		if m.Role == "data" && m.State == "active" {
			holders++
		}
		for _, other := range m.Cut {
			s.Links = append(s.Links, view.Link{From: node.Name, To: log.Name(other), Cut: true})
		}
	}
	s.Sample = sample{Time: s.Time, MovesLeft: status.MovesLeft}
	for i := range status.Buckets {
		b := &status.Buckets[i]
		if !up[b.Primary] {
			s.Unavailable = append(s.Unavailable, i)
		}
		if 1+len(b.Backups) < min(status.Copies, holders) {
			s.Sample.Short++
		}
	}
	s.Sample.Unavailable = len(s.Unavailable)
	return s
}
