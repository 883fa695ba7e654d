package scripted

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/event"
)

// topic is a part of what happens that a script can ask to see.
type topic string

const (
	// replicaTopic is what passes between the bucket's copies, and bucketTopic its entry in the map.
	replicaTopic topic = "replica"
	bucketTopic  topic = "bucket"
	// votesTopic and logTopic are Raft's elections and its entries.
	votesTopic topic = "votes"
	logTopic   topic = "log"
	// proposalsTopic is changes on their way to the leader, and membersTopic the map apart from its buckets.
	proposalsTopic topic = "proposals"
	membersTopic   topic = "members"
	forwardTopic   topic = "forward"
)

var topics = []topic{replicaTopic, bucketTopic, votesTopic, logTopic, proposalsTopic, membersTopic, forwardTopic}

var eventTopics = map[event.Kind]topic{
	event.Serving: bucketTopic, event.Deposed: bucketTopic,

	event.AwaitingLease: replicaTopic, event.TailPulled: replicaTopic, event.GapFilled: replicaTopic,
	event.Diverged: replicaTopic, event.HandoverStarted: replicaTopic, event.CopyReleased: replicaTopic,

	event.Elected: votesTopic, event.ChangeStale: logTopic,

	event.ForwardStranded: forwardTopic,
}

// trace turns what the nodes do into a script's output.
type trace struct {
	lines  []string
	topics []topic
	// names holds IDs and addresses, each followed by its node's name.
	names []string
	// said has the lines that are printed once, however often they happen in one command.
	said map[string]bool

	// tag is the hash tag that puts k in bucket. It is empty until a script has a key.
	tag    string
	bucket hashmask.Bucket
	// epochs has those that the bucket has had since.
	epochs []uint64

	// version is that of the newest map, and facts what it says.
	version uint64
	facts   []string
	// committed is the last entry that Raft has committed, and baseEntry the one that is printed as 0.
	committed, baseEntry uint64
}

func newTrace() *trace { return &trace{said: map[string]bool{}} }

func (t *trace) name(id, name string) { t.names = append(t.names, id, name, name+":13600", name) }

func (t *trace) rename(text string) string { return strings.NewReplacer(t.names...).Replace(text) }

func (t *trace) printf(format string, args ...any) {
	t.lines = append(t.lines, t.rename(fmt.Sprintf(format, args...)))
}

func (t *trace) printed(text string) bool {
	return slices.ContainsFunc(t.lines, func(line string) bool { return strings.Contains(line, text) })
}

func (t *trace) take() string {
	output := strings.Join(t.lines, "\n")
	t.lines = nil
	clear(t.said)
	return output
}

func (t *trace) follow(names []string) {
	t.topics = nil
	for _, name := range names {
		if !slices.Contains(topics, topic(name)) {
			failf("the topics are %v", topics)
		}
		t.topics = append(t.topics, topic(name))
	}
	t.baseEntry = t.committed
}

func (t *trace) follows(about topic) bool { return slices.Contains(t.topics, about) }

func (t *trace) watch(tag string, bucket hashmask.Bucket, epoch uint64) {
	t.tag, t.bucket, t.epochs = tag, bucket, []uint64{epoch}
	t.names = append(t.names, tag, "")
}

func (t *trace) key() string { return t.tag + "k" }

// epoch numbers the bucket's epochs from 1, which also stands for all before the script.
func (t *trace) epoch(actual uint64) int {
	i, _ := slices.BinarySearch(t.epochs, actual)
	return i + 1
}

func (t *trace) message(s *socket, l line, held bool) {
	// Whether a candidate still has a link to a node that is cut off depends on its random timer.
	if l.text == "" || !t.follows(l.topic) || held && l.topic == votesTopic {
		return
	}
	text := fmt.Sprintf("%s -> %s  %s", s.node.name, s.peer.node.name, l.text)
	if l.repeats && t.said[text] {
		if l.topic == forwardTopic {
			// The call that failed again is a repeat too.
			t.lines = t.lines[:len(t.lines)-1]
		}
		return
	}
	if t.said[text] = true; held {
		text += "  (held)"
	}
	t.printf("%s", text)
}

func (t *trace) event(n *node, text string) {
	if len(t.topics) > 0 {
		t.printf("%s: %s", n.name, text)
	}
}

func (t *trace) noteEvent(n *node, e drive.Event) {
	if i := slices.Index(e.Attrs, any("bucket")); i >= 0 && (t.tag == "" || e.Attrs[i+1] != int(t.bucket)) {
		return
	}
	if t.follows(eventTopics[event.Kind{Level: e.Level, Name: e.Name}]) {
		t.event(n, e.Name)
	}
}

// noteMap prints what a map changes, when the first node has it.
func (t *trace) noteMap(n *node) {
	if n.MapVersion() <= t.version {
		return
	}
	status := n.Topology()
	facts := []string{n.voters(), fmt.Sprintf("mask 0x%X", status.Mask), fmt.Sprint("cluster version ", status.ClusterVersion)}
	for _, m := range status.Members {
		facts = append(facts, fmt.Sprintf("%s is %s and %s", m.ID, m.State, m.Health))
	}
	for _, fact := range facts {
		if t.follows(membersTopic) && !slices.Contains(t.facts, fact) {
			t.printf("map: %s", fact)
		}
	}
	t.version, t.facts = status.Version, facts
	if b := status.Buckets[t.bucket]; t.tag != "" && !slices.Contains(t.epochs, b.Epoch) {
		if t.epochs = append(t.epochs, b.Epoch); t.follows(bucketTopic) {
			t.printf("map: %s", t.bucketLine(b))
		}
	}
}

func (t *trace) forgetMap() { t.version, t.committed = 0, 0 }

func (t *trace) bucketLine(b admin.Bucket) string {
	text := fmt.Sprintf("epoch %d, primary %s, backups %s", t.epoch(b.Epoch), b.Primary, cmp.Or(sorted(b.Backups), "none"))
	for _, step := range [][2]string{{"copy to", b.Incoming}, {"hand over to", b.Successor}, {"release", b.Outgoing}} {
		if step[1] != "" {
			text += fmt.Sprintf("; %s %s", step[0], step[1])
		}
	}
	return text
}

func sorted(ids []string) string { return strings.Join(slices.Sorted(slices.Values(ids)), " ") }

func (n *node) voters() string {
	voters, outgoing := n.Quorums()
	if len(outgoing) > 0 {
		return fmt.Sprintf("voters %s jointly with %s", sorted(voters), sorted(outgoing))
	}
	return "voters " + sorted(voters)
}
