package workload

import (
	"crypto/sha1" //nolint:gosec // EVALSHA names a script by it.
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
	lin "github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/dice"
)

// A script does what its call would have done without one, so the history has the same operation.
// ARGV[1] is how long it computes after each command, which gives others time to come between.
const (
	// relaying runs the commands in ARGV, each after its length, and ends as ARGV[2] says.
	relaying = `local replies, at = {}, 3
while at <= #ARGV do
  local last = at + ARGV[at]
  local reply = redis.pcall(unpack(ARGV, at + 1, last))
  local code = type(reply) == 'table' and reply.err and reply.err:match('^%u+')
  if code == 'OOM' or code == 'DISKFULL' then return reply end
  replies[#replies + 1], at = reply, last + 1
  for _ = 1, ARGV[1] do end
end
if ARGV[2] == 'fails' then
  redis.call('INCR', KEYS[1])
  redis.call('DEL', KEYS[1])
elseif ARGV[2] == 'exceeds' then
  pcall(string.rep, 'x', 1e9)
end
if ARGV[2] == 'lists' then return replies end
return replies[1]`

	incrementing = `local count = (redis.call('GET', ARGV[2]) or 0) + 1
for _ = 1, ARGV[1] do end
redis.call('SET', ARGV[2], count)
return count`

	swapping = `if redis.call('GET', ARGV[2]) ~= ARGV[3] then return false end
for _ = 1, ARGV[1] do end
return redis.call('SET', ARGV[2], unpack(ARGV, 4))`
)

// ending is what a relaying script does after its commands.
type ending uint8

const (
	// returns gives the one command's reply, and lists those of all, as EXEC would.
	returns ending = iota
	lists
	// fails raises an error, which keeps its writes. exceeds asks for more memory than a script may have, and is undone.
	fails
	exceeds
)

var endingNames = []string{returns: "returns", lists: "lists", fails: "fails", exceeds: "exceeds"}

// A round of an empty loop counts about roundCost. A long loop takes more than a turn, and the longest more than any step may.
const roundCost, longLoopTurns, longestLoopTurns = 3 * time.Nanosecond, 2, 12

// script is how a call is made by one.
type script struct {
	*edition
	ending   ending
	rounds   int
	declared []string
	byDigest bool
	readOnly bool
	// knownAt is the edition's sentAt when the call began.
	knownAt time.Duration
	// queued is 0 outside MULTI, and 2 if the call's first step goes before the script.
	queued int
}

func (s *script) String() string {
	return fmt.Sprintf("%s %.6s, which %s after %d rounds, declares %v and is one of %d queued", s.command(), s.digest, endingNames[s.ending], s.rounds, s.declared, s.queued)
}

func (s *script) command() (name string) {
	if name = "EVAL"; s.byDigest {
		name += "SHA"
	}
	if s.readOnly {
		name += "_RO"
	}
	return name
}

// edition is a script's body with a comment of its own, and so with a digest that is new to the nodes.
type edition struct {
	body, text, digest string
	uses               int
	// sentAt is when the last EVAL of it that has run began, or 0.
	sentAt time.Duration
}

// library holds the newest edition of each body.
type library struct {
	newest   map[string]*edition
	editions int
	// computed says that the longest loop has been used, which is dear.
	computed bool
}

func (l *library) editionOf(body string) *edition {
	const usesOfAnEdition = 12
	e := l.newest[body]
	if e == nil || e.uses == usesOfAnEdition {
		l.editions++
		e = &edition{body: body, text: body + "\n-- " + strconv.Itoa(l.editions)}
		sum := sha1.Sum([]byte(e.text)) //nolint:gosec // As above.
		if e.digest = hex.EncodeToString(sum[:]); l.newest == nil {
			l.newest = map[string]*edition{}
		}
		l.newest[body] = e
	}
	e.uses++
	return e
}

// learn follows a call that was answered.
func (l *library) learn(c *call) {
	if s := c.script; s != nil && !s.byDigest {
		s.sentAt = max(s.sentAt, c.Call)
	}
}

// fitsAScript is false for what Lua cannot call, or cannot unpack.
func (c *call) fitsAScript() bool {
	const mostBulk = 1000
	k, style := c.key, c.client.style
	return style < nmdbClient && c.lock == nil && c.wait == nil && c.form != watched && !c.lists &&
		(k == nil || k.class != hashed && (!k.isBulky() || c.client.workload.settings.Bulk <= mostBulk))
}

// onlySets reports whether the call sets strings that are no numbers, whatever was there, so that it needs no reply.
func (c *call) onlySets() bool {
	if c.key != nil && c.key.class == pair {
		return c.form == single && c.writes()
	}
	return c.Kind == lin.Set && !c.IfAbsent && (c.key == nil || c.key.class <= expiring)
}

func (c *call) chooseScript() {
	w, d := c.client.workload, &c.client.dice
	if w.settings.Scripts == 0 || !c.fitsAScript() || !d.Percent(w.settings.Scripts) {
		return
	}
	s, body := &script{declared: c.storedKeys(), rounds: dice.Pick(d, 0, 0, 3, 200)}, relaying
	if c.form == multi {
		if s.ending, s.queued = lists, dice.Pick(d, 0, 0, 1); s.queued > 0 && len(c.Steps) > 1 && !IsWrite(&c.Steps[0]) {
			s.queued++
		}
	}
	switch roll := d.Below(100); {
	case c.Kind == lin.Increment && roll < 70:
		body = incrementing
	case c.Kind == lin.CompareAndSet:
		body = swapping
	case c.onlySets() && roll < 15:
		s.ending = fails
	case c.writes() && w.slowdown != 0 && !c.ending && roll >= 94:
		s.ending = exceeds
	}
	switch roll, turn := d.Below(1000), int(w.settings.Turn/roundCost)/max(1, len(c.Steps)); {
	case roll < 1 && !w.scripts.computed:
		s.rounds, w.scripts.computed = longestLoopTurns*turn, true
	case roll < 15:
		s.rounds = longLoopTurns * turn
	}
	// The Go client keeps the order of the calls that declare a key, which a tally relies on.
	if s.ending != fails && (c.key == nil || c.key.class != tally) {
		s.declared = c.fewerKeys(s.declared)
	}
	s.edition = w.scripts.editionOf(body)
	s.byDigest, s.readOnly = s.sentAt != 0 && d.Percent(75), !c.writes() && (c.client.style == routed || d.Percent(50))
	s.knownAt, c.script = s.sentAt, s
}

// storedKeys returns the keys that the call uses, or for a bulky one the first.
func (c *call) storedKeys() (names []string) {
	steps := c.Steps
	switch {
	case c.key != nil && c.key.class == manyKeys:
		return []string{elementName(c.key, 0)}
	case c.Kind != lin.Transaction:
		steps = []lin.Operation{c.Operation}
	}
	for i := range steps {
		for _, name := range [...]string{steps[i].Key, steps[i].To} {
			if c.key != nil && c.key.isExtraType() {
				name, _, _ = strings.Cut(name, "/")
			}
			if name != "" && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

// fewerKeys returns all the names, the first, another in their slot, or none where the database says it all.
func (c *call) fewerKeys(names []string) []string {
	switch roll := c.client.dice.Below(100); {
	case roll < 40:
		return names
	case roll < 60:
		return names[:1]
	case roll < 80 && c.Database != 0 && c.client.style == standalone:
		return nil
	case names[0][0] == '{':
		return []string{names[0] + "~"}
	}
	return []string{"{" + names[0] + "}~"}
}

func (c *call) appendScript(dst []byte) []byte {
	s := c.script
	words := []string{s.command(), s.text, strconv.Itoa(len(s.declared))}
	if s.byDigest {
		words[1] = s.digest
	}
	words = append(append(words, s.declared...), strconv.Itoa(s.rounds))
	switch {
	case s.body == incrementing:
		words = append(words, c.Key)
	case s.body == swapping:
		if words = append(words, c.Key, c.Expected, c.Value); c.Lifetime != 0 {
			words = append(words, "PX", decimal(c.Lifetime.Milliseconds()))
		}
	case s.queued == 2:
		dst, words = c.appendStep(dst, &c.Steps[0]), s.relay(words, c.appendSteps(nil, 1))
	default:
		words = s.relay(words, c.appendBare(nil))
	}
	return resp.AppendCommand(dst, words...)
}

// relay appends the arguments that make the relaying script run some commands.
func (s *script) relay(words []string, commands []byte) []string {
	for words = append(words, endingNames[s.ending]); len(commands) > 0; {
		command, n, _ := resp.ParseValue(commands)
		words, commands = append(words, strconv.Itoa(len(command.Elems))), commands[n:]
		for _, word := range command.Elems {
			words = append(words, string(word.Bytes))
		}
	}
	return words
}

// unwrap turns the reply of an EXEC that has a script into the one that the call would have had without.
func (c *call) unwrap(reply resp.Value) resp.Value {
	if c.script == nil || c.script.queued == 0 || reply.Type == resp.Error {
		return reply
	}
	last := c.script.queued - 1
	if len(reply.Elems) != c.script.queued {
		return resp.Value{Type: resp.Error, Bytes: fmt.Appendf(nil, "an EXEC of %d replies", len(reply.Elems))}
	}
	own := reply.Elems[last]
	if own.Type == resp.Array {
		own.Elems = slices.Concat(reply.Elems[:last], own.Elems)
	}
	return own
}

// scriptFailed ends a call with an error that its script may have, and reports whether it is one.
func (w *Workload) scriptFailed(c *call, message string) bool {
	s := c.script
	switch code, _, _ := strings.Cut(message, " "); {
	case code == "OOM", code == "DISKFULL":
		w.refusedFull(c)
	case code == "NOSCRIPT" && s.byDigest:
		if w.observer.Intact() < s.knownAt {
			w.badReply(c, message+", though every node has been up and within reach since one ran that script")
		}
		s.sentAt = 0
		w.finish(c, lin.Refused, "")
	case s.ending == fails && strings.Contains(message, "not an integer"):
		c.Result.Applied = true
		for i := range c.Steps {
			c.Steps[i].Result.Applied = true
		}
		w.finish(c, lin.OK, "")
	case s.ending == exceeds && strings.Contains(message, "undone: it exceeded its budget of memory"):
		w.finish(c, lin.Refused, "")
	default:
		return false
	}
	return true
}
