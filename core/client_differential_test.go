package core_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

var (
	oracleCommands = flag.Int("oracle.commands", 40_000, "the number of random commands to compare with redis-server")
	oracleFamily   = flag.String("oracle.family", "", "the only family to draw them from")
	oracleSeed     = flag.Uint64("oracle.seed", 1, "their seed")
)

// twin is one client, connected to both servers.
type twin struct {
	redis *oracle
	conn  drive.ConnID
	// queued is nil outside MULTI.
	queued [][]string
	// watching may stay true after the watches have gone.
	watching bool
}

type differential struct {
	t *testing.T
	// ask brings Hashmask's wall clock up to date, and returns its reply.
	ask func(conn drive.ConnID, wire string) string
	// standalone says that Hashmask has backups, and Redis has none.
	standalone bool
	// rephrase, if it is set, returns what is sent in place of a command.
	rephrase func(args []string) []string
	recent   []string
	// succeeded counts the replies that were not errors, by command.
	succeeded map[string]int
	aborts    int
	// share, unless it is 0, divides the number of commands.
	share int
}

// sortGroups puts runs of some elements in order.
func sortGroups(v resp.Value, width int) {
	groups := slices.Collect(slices.Chunk(slices.Clone(v.Elems), width))
	slices.SortFunc(groups, func(a, b []resp.Value) int { return strings.Compare(fmt.Sprint(a), fmt.Sprint(b)) })
	copy(v.Elems, slices.Concat(groups...))
}

// blank drops the texts from a value.
func blank(v *resp.Value) {
	v.Bytes = nil
	for i := range v.Elems {
		blank(&v.Elems[i])
	}
}

// normalise takes out of two replies what depends on order, chance or the clock,
// and reports whether there could be any.
func normalise(args []string, theirs, ours *resp.Value) bool {
	name := strings.ToLower(args[0])
	if theirs.Type != ours.Type || theirs.Type == resp.Error || theirs.Type == resp.Null {
		return false
	}
	for _, f := range families {
		if f.normalise != nil && f.normalise(args, theirs, ours) {
			return true
		}
	}
	for _, v := range []*resp.Value{theirs, ours} {
		switch name {
		case "keys", "cluster":
			sortGroups(*v, 1)
		case "config":
			sortGroups(*v, 2)
		case "scan":
			sortGroups(v.Elems[1], 1)
		case "randomkey":
			blank(v)
		case "client":
			if args[1] == "list" {
				blank(v) // Addresses, ages and buffer sizes.
			}
		case "hello":
			v.Elems[3].Bytes, v.Elems[7].Int = nil, 0 // The patch version, and the connection's ID.
		case "ttl", "expiretime", "pttl", "pexpiretime":
			slack := map[bool]int64{false: 60, true: 60_000}[name[0] == 'p']
			if ours.Int > 0 && max(theirs.Int-ours.Int, ours.Int-theirs.Int) <= slack {
				ours.Int = theirs.Int
			}
		default:
			return false
		}
	}
	return true
}

func (d *differential) compare(c *twin, args []string) {
	wire, name := string(resp.AppendCommand(nil, args...)), strings.ToLower(args[0])
	if d.rephrase != nil {
		wire = string(resp.AppendCommand(nil, d.rephrase(args)...))
	}
	want, got := c.redis.ask(wire), d.ask(c.conn, wire)
	if d.standalone && name == "wait" && got == ":1\r\n" {
		got = ":0\r\n"
	}
	d.recent = append(d.recent[max(0, len(d.recent)-30):], fmt.Sprintf("%d: %q -> %.100q\n", c.conn, args, want))
	theirs, ours := parsed(d.t, want), parsed(d.t, got)
	loose := false
	switch {
	case want == "+QUEUED\r\n":
		c.queued = append(c.queued, args)
	case name == "exec" && theirs.Type == resp.Array && len(ours.Elems) == len(theirs.Elems):
		for i, queued := range c.queued {
			loose = normalise(queued, &theirs.Elems[i], &ours.Elems[i]) || loose
			d.note(queued, theirs.Elems[i])
		}
	default:
		loose = normalise(args, &theirs, &ours)
		d.note(args, theirs)
	}
	if loose {
		require.Equal(d.t, theirs, ours, d.recent)
	} else {
		require.Equal(d.t, want, got, d.recent)
	}
	switch ok := theirs.Type != resp.Error; {
	case name == "multi" && ok:
		c.queued = [][]string{}
	case name == "watch":
		c.watching = true
	case name == "exec" && c.queued != nil, (name == "discard" || name == "reset") && ok:
		c.queued, c.watching = nil, false
	}
}

func (d *differential) note(args []string, reply resp.Value) {
	name := strings.ToLower(args[0])
	if reply.Type != resp.Error {
		d.succeeded[name]++
	}
	if name == "exec" && reply.Type == resp.Null {
		d.aborts++
	}
}

// withEitherTurn runs a test as usual, and with so short a turn that nearly every command is a job.
func withEitherTurn(t *testing.T, test func(t *testing.T, turn time.Duration)) {
	t.Run("in one step", func(t *testing.T) { test(t, 0) })
	t.Run("as jobs", func(t *testing.T) { test(t, time.Microsecond) })
}

func TestRandomCommandsMatchRedis(t *testing.T) { withEitherTurn(t, matchRedis) }

func matchRedis(t *testing.T, turn time.Duration) {
	o := startOracle(t)
	l := startTurningNode(t, turn)
	l.now.Wall = time.Now().UnixNano()
	d := &differential{t: t, succeeded: map[string]int{}, ask: func(conn drive.ConnID, wire string) string {
		l.pass(time.Duration(time.Now().UnixNano() - l.now.Wall))
		return l.ask(conn, wire)
	}}
	d.run([]*twin{{redis: o, conn: l.node.Accept(l.now)}, {redis: o.another(), conn: l.node.Accept(l.now)}}, func(*twin, []string) {})
	d.requireAllSucceeded(l.ask(l.node.Accept(l.now), "command\n"))
}

// run compares random commands, which adapt may change first.
func (d *differential) run(twins []*twin, adapt func(c *twin, args []string)) {
	g := &generator{Rand: rand.New(rand.NewPCG(*oracleSeed, 0))}
	for i := range *oracleCommands / max(1, d.share) {
		if i%familyRun == 0 {
			g.family = nextFamily(i / familyRun)
		}
		c, templates := twins[g.IntN(2)], dataTemplates
		switch kind := g.IntN(20); {
		case g.family != nil && g.IntN(16) > 0:
			if templates = g.family.templates; kind < 2 && c.queued != nil {
				templates = "exec"
			}
		case kind < 4:
			templates = sideTemplates
		case kind < 8 && c.queued != nil:
			templates = "exec"
		case kind == 4:
			templates = wideTemplates
		}
		args := g.command(templates, twins[0].watching || twins[1].watching || twins[0].queued != nil || twins[1].queued != nil)
		if !d.keepFromWatches(twins, args) {
			continue
		}
		adapt(c, args)
		if strings.HasPrefix(strings.ToLower(args[0]), "sort") {
			// Redis's SORT fails if an earlier command has left ERANGE in errno, which reading a score clears.
			d.compare(c, []string{"zadd", "{t}none", "xx", "0.5", "a"})
		}
		if g.family != nil && c.queued == nil && slices.Contains(strings.Fields(g.family.blocking), strings.ToLower(args[0])) {
			d.compare(c, []string{"multi"})
			d.compare(c, args)
			args = []string{"exec"}
		}
		d.compare(c, args)
		if strings.EqualFold(args[0], "set") && len(args) > 3 {
			// Redis counts a key whose SET was in the past until it is next read.
			d.compare(c, []string{"exists", args[1]})
		}
	}
	require.True(d.t, d.aborts > 0 || *oracleFamily != "", "no WATCH aborted")
}

func (d *differential) requireAllSucceeded(table string, except ...string) {
	// The commands on messages have a comparison of their own, which reads pushes.
	except = append(except, strings.Fields("publish spublish pubsub subscribe psubscribe ssubscribe unsubscribe punsubscribe sunsubscribe")...)
	for _, c := range parsed(d.t, table).Elems {
		if name := string(c.Elems[0].Bytes); *oracleFamily == "" && !isBeyondOracle(name) && !slices.Contains(append(except, "quit", "info", "time", "pfselftest"), name) {
			assert.NotZero(d.t, d.succeeded[name], "%s never succeeded", name)
		}
	}
}
