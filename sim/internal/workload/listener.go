package workload

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
	lin "github.com/hashmask-kv/hashmask/linearizability"
)

// A listener's bound is counted in answered PINGs and not in time, so it holds under any fault:
// a node that answers so often has had three leases to pass on what it owes, or to hang up.
// After a fault a tracker's has six, in which a link is found silent, and a subscriber's
// twelve, in which a primary gives up on its messages and says so.
const beatsPerLease, patientBeats = 4, 12

var troubledBeats = map[clientStyle]int{tracking: 24, subscribing: 48}

// listening is what a subscriber and a tracker each add to a listener.
type listening interface {
	// open dials, and sends what comes first.
	open()
	// use does one random thing.
	use()
	// pushed takes what the node has sent by itself, and reports false for a reply.
	pushed(from *line, value resp.Value, push bool) bool
	// owed describes what the node has owed since a beat or earlier, if anything.
	owed(beat int) string
	// overdue is told that the node has owed it for too long.
	overdue(what string)
	// closed follows the end of the connections.
	closed()
}

// listener keeps one or two connections to one node, and sends heartbeats on them. When one ends, all do.
type listener struct {
	client *Client
	role   listening
	member Member
	// standalone says which port the lines go to, and nextAddress which member to try next.
	standalone  bool
	nextAddress string
	lines       []*line
	lastID      drive.ConnID
	// beats counts the rounds of PINGs that were answered, and pings those of this round that are not.
	beats, pings int
	next, handed drive.Effects
}

type line struct {
	id      drive.ConnID
	in      []byte
	awaited []awaited
}

// awaited is a command that has no reply yet. take reports whether one fits.
type awaited struct {
	words []string
	since time.Duration
	take  func(resp.Value) bool
}

func (l *listener) start(c *Client, role listening) {
	l.client, l.role, c.listener = c, role, l
	w := c.workload
	w.world.After(w.settings.Lease/beatsPerLease, func() {
		w.world.Poll(w.settings.Lease/beatsPerLease, func() bool {
			if c.listener == l && !c.Process.Paused() {
				l.beat()
				c.Process.Flush()
			}
			return c.listener != l
		})
	})
}

func (l *listener) log(format string, args ...any) {
	if log := l.client.workload.Log; log != nil {
		log(l.client.Host.Name, fmt.Sprintf(format, args...))
	}
}

func (l *listener) String() string {
	if l.standalone {
		return l.client.Host.Name + ", on the standalone port of " + l.member.Name + ","
	}
	return l.client.Host.Name + ", on the cluster port of " + l.member.Name + ","
}

func (l *listener) act() {
	if len(l.lines) > 0 {
		if len(l.lines[0].awaited) < maxOpen {
			l.role.use()
		}
		return
	}
	var running bool
	if l.member, running = l.client.workload.observer.Reach(l.nextAddress); running {
		l.standalone, l.nextAddress = l.nextAddress == "" && l.client.dice.Percent(50), ""
		l.log("%v connects", l)
		l.role.open()
	}
}

func (l *listener) dial(resp3 bool) *line {
	l.lastID++
	conn, address := &line{id: l.lastID}, l.member.Cluster
	if l.standalone {
		address = l.member.Standalone
	}
	l.lines, l.next.Dials = append(l.lines, conn), append(l.next.Dials, drive.Dial{Conn: conn.id, Address: address})
	if _, password := l.client.workload.settings.Credentials(); password != "" {
		l.ask(conn, isOK, "AUTH", password)
	}
	if resp3 {
		l.ask(conn, func(reply resp.Value) bool { return reply.Type == resp.Map }, "HELLO", "3")
	}
	return conn
}

func isOK(reply resp.Value) bool {
	return reply.Type == resp.SimpleString && string(reply.Bytes) == "OK"
}

func (l *listener) ask(conn *line, take func(resp.Value) bool, words ...string) {
	conn.awaited = append(conn.awaited, awaited{words, l.client.workload.world.Now(), take})
	l.next.Sends = append(l.next.Sends, drive.Send{Conn: conn.id, Data: resp.AppendCommand(nil, words...)})
}

// redirect reports whether a reply is MOVED, and then has the next connection go there at times.
func (l *listener) redirect(reply resp.Value) bool {
	text := string(reply.Bytes)
	moved := !l.standalone && reply.Type == resp.Error && strings.HasPrefix(text, "MOVED ")
	if moved && l.client.dice.Percent(15) {
		l.nextAddress = text[strings.LastIndexByte(text, ' ')+1:]
		l.hangUp()
	}
	return moved
}

func (l *listener) beat() {
	const patienceLeases = 15
	w := l.client.workload
	for _, conn := range l.lines {
		if len(conn.awaited) > 0 && w.world.Now() > conn.awaited[0].since+patienceLeases*w.settings.Lease {
			w.observer.ClientError(fmt.Sprintf("%v has no reply to %v", l, conn.awaited[0].words))
			l.hangUp()
			return
		}
	}
	if l.pings > 0 {
		return
	}
	for _, conn := range l.lines {
		l.pings++
		l.ask(conn, l.takePong, "PING")
	}
}

func (l *listener) takePong(reply resp.Value) bool {
	if string(reply.Bytes) != "PONG" && (len(reply.Elems) != 2 || string(reply.Elems[0].Bytes) != "pong") {
		return false
	}
	if l.pings--; l.pings == 0 {
		l.beats++
		w, bound := l.client.workload, patientBeats
		if _, undisturbed := w.observer.Calm(); undisturbed > w.world.Now() {
			bound = troubledBeats[l.client.style]
		}
		// The first beat may have been on its way.
		if what := l.role.owed(l.beats - bound - 1); what != "" {
			l.role.overdue(fmt.Sprintf("%s, though the node has since answered %d PINGs, %d a lease", what, bound, beatsPerLease))
		}
	}
	return true
}

// unheard names what some listener is still owed, once the clients have stopped.
func (w *Workload) unheard() string {
	for _, c := range w.Clients {
		if l := c.listener; l != nil && w.slowdown == 0 {
			if what := l.role.owed(l.beats); what != "" {
				return what
			}
		}
	}
	return ""
}

func (l *listener) hangUp() {
	if len(l.lines) == 0 {
		return
	}
	l.log("is disconnected")
	for _, conn := range l.lines {
		l.next.Closes = append(l.next.Closes, drive.Close{Conn: conn.id, Abort: true})
	}
	l.lines, l.pings = nil, 0
	for c := l.client; len(c.open) > 0; {
		c.workload.finish(c.open[0], lin.Unknown, "")
	}
	l.role.closed()
}

func (l *listener) line(id drive.ConnID) *line {
	if i := slices.IndexFunc(l.lines, func(conn *line) bool { return conn.id == id }); i >= 0 {
		return l.lines[i]
	}
	return nil
}

// Receive tells pushes from replies, and matches those with their commands.
func (l *listener) Receive(_ drive.Time, id drive.ConnID, data []byte) {
	conn := l.line(id)
	if conn == nil {
		return
	}
	for conn.in = append(conn.in, data...); len(conn.in) > 0 && l.line(id) != nil; {
		value, n, err := resp.ParseValue(conn.in)
		if n == 0 && err == nil {
			return
		}
		if err != nil || !l.role.pushed(conn, value, value.Type == resp.Push) && !l.answer(conn, value) {
			l.client.workload.observer.BadReply(fmt.Sprintf("%v was sent what fits no command and no subscription: %.200q", l, conn.in))
			return
		}
		conn.in = conn.in[n:]
	}
}

func (l *listener) answer(conn *line, reply resp.Value) bool {
	if len(conn.awaited) == 0 {
		return false
	}
	first := conn.awaited[0]
	if conn.awaited = conn.awaited[1:]; first.take(reply) {
		return true
	}
	code, _, _ := strings.Cut(string(reply.Bytes), " ")
	if reply.Type != resp.Error || !slices.Contains([]string{"TRYAGAIN", "CLUSTERDOWN", "UNKNOWN"}, code) {
		return false
	}
	l.complain(fmt.Sprintf("had %v answered with %s", first.words, reply.Bytes))
	return true
}

// complain gives the node up. Only one that is on its way out may turn a listener away for no fault.
func (l *listener) complain(what string) {
	if l.member.Stays() {
		l.client.workload.observer.ClientError(fmt.Sprintf("%v %s", l, what))
	}
	l.hangUp()
}

// Closed gives the other connection up too.
func (l *listener) Closed(_ drive.Time, id drive.ConnID) {
	if l.line(id) != nil {
		l.complain("was disconnected")
	}
}

// Ended is as Closed.
func (l *listener) Ended(now drive.Time, id drive.ConnID) { l.Closed(now, id) }

// Wrote does nothing.
func (*listener) Wrote(drive.Time, drive.ConnID, int) {}

// Tick does nothing: the listener has a timer of its own.
func (*listener) Tick(drive.Time) {}

func (*listener) poll() {}

// Ready hands over what has gathered.
func (l *listener) Ready() *drive.Effects {
	l.handed, l.next = l.next, drive.Effects{}
	l.handed.WakeAt = never
	return &l.handed
}
