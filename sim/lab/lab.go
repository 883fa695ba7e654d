package lab

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/wire/dissect"
	"github.com/hashmask-kv/hashmask/internal/textfile"
	"github.com/hashmask-kv/hashmask/internal/view"
	"github.com/hashmask-kv/hashmask/sim/internal/generate"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// The largest run that a browser can hold and draw.
const (
	maxText       = 256 << 10
	maxNodes      = 24
	maxClients    = 12
	maxDuration   = 10 * time.Minute
	maxOperations = 500_000
)

// Lab holds one scenario and its run. The zero Lab has none yet. It is not safe for concurrent use.
type Lab struct {
	script *scenario.Scenario
	run    *run
	// furthest is the latest time that has been shown of this branch.
	furthest time.Duration
}

// request has the arguments of every operation. Times are in milliseconds.
type request struct {
	Op string
	// A scenario is given by one of these.
	Text, Name, Seed string
	File             []byte

	To float64
	// Linger is how long a message is shown at the least, and Hidden the kinds that are not.
	Linger float64
	Hidden []dissect.Kind
	// Detail adds what is too costly for every frame, with the operations of the last Window.
	Detail bool
	Window float64

	Action     string
	Key, Value string
	Mask       hashmask.Mask
	ID         int
}

func duration(millis float64) time.Duration {
	return time.Duration(min(max(millis, 0), view.Millis(time.Hour))*float64(time.Millisecond) + 0.5)
}

// Handle answers a request in JSON. The answer to a bad one is {"error": MESSAGE}.
func (l *Lab) Handle(text []byte) []byte {
	var r request
	var answer any
	err := json.Unmarshal(text, &r)
	if err == nil {
		answer, err = l.handle(&r)
	}
	if err != nil {
		answer = map[string]string{"error": err.Error()}
	}
	// Strings, whole numbers and finite floats always encode.
	encoded, _ := json.Marshal(answer)
	return encoded
}

func (l *Lab) handle(r *request) (any, error) {
	switch r.Op {
	case "gallery":
		return gallery(), nil
	case "summary":
		return summarize(r.Name)
	case "open":
		return l.open(r)
	}
	if l.run == nil {
		return nil, errors.New("no scenario is open")
	}
	switch r.Op {
	case "frame":
		return l.frame(r), nil
	case "step", "next event":
		return l.step(r), nil
	case "act":
		return l.act(r.Action)
	case "get":
		return l.act("get c1 key " + scenario.Quote(r.Key))
	case "set":
		return l.act("set c1 key " + scenario.Quote(r.Key) + " value " + scenario.Quote(r.Value))
	case "conclude":
		return l.conclude()
	case "message":
		return l.run.describeMessage(r.ID)
	case "locate":
		return view.Locate(r.Key, r.Mask), nil
	case "verdict":
		return l.run.verdict(), nil
	}
	return nil, fmt.Errorf("%q is not an operation of the lab", r.Op)
}

// opened describes the scenario after it has been opened or changed.
type opened struct {
	Text     string  `json:"text"`
	Seed     string  `json:"seed"`
	Duration float64 `json:"duration"`
	// Time is where the page's clock is to stand.
	Time float64 `json:"time"`
	// Branched says that the future that had been seen was given up.
	Branched bool `json:"branched,omitempty"`
}

func (l *Lab) opened(text string, at time.Duration) opened {
	return opened{Text: text, Seed: strconv.FormatUint(l.script.Seed, 10), Duration: view.Millis(l.script.Duration), Time: view.Millis(at)}
}

func (l *Lab) open(r *request) (opened, error) {
	text, err := r.scenarioText()
	if err != nil {
		return opened{}, err
	}
	script, err := parse(text)
	if err != nil {
		return opened{}, err
	}
	l.script, l.run, l.furthest = script, start(script), 0
	return l.opened(text, 0), nil
}

func (r *request) scenarioText() (string, error) {
	switch {
	case r.Name != "":
		return exhibitText(r.Name)
	case r.Seed != "":
		seed, err := strconv.ParseUint(r.Seed, 10, 64)
		if err != nil {
			return "", fmt.Errorf("the seed %.40q is not a whole number of at most 64 bits", r.Seed)
		}
		return generate.Scenario(seed, 0).String(), nil
	case len(r.File)+len(r.Text) > maxText:
		return "", fmt.Errorf("the scenario is over %d KB", maxText>>10)
	case r.File != nil:
		return textfile.Decode(r.File)
	}
	return r.Text, nil
}

func parse(text string) (*scenario.Scenario, error) {
	s, err := scenario.Parse([]byte(text))
	if err != nil {
		return nil, err
	}
	nodes := s.Nodes
	for i := range s.Actions {
		for _, t := range s.Actions[i].Targets {
			if t.Role == scenario.Node {
				nodes = max(nodes, t.Number)
			}
		}
	}
	var limit string
	switch {
	case nodes > maxNodes:
		limit = fmt.Sprintf("%d nodes", maxNodes)
	case s.AllClients() > maxClients:
		limit = fmt.Sprintf("%d clients", maxClients)
	case s.Duration > maxDuration:
		limit = fmt.Sprintf("%g minutes", maxDuration.Minutes())
	case float64(s.Rate)*s.Duration.Seconds() > maxOperations:
		limit = fmt.Sprintf("%d operations (the rate times the duration)", maxOperations)
	default:
		return s, nil
	}
	return nil, fmt.Errorf("the lab shows at most %s; hashmask sim runs larger scenarios", limit)
}
