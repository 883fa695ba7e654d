package workload

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
	lin "github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

const invalidations = "__redis__:invalidate"

// trackingModes lists a mode more than once to make it more likely. Every key of the clients starts with one of the prefixes.
var trackingModes = []string{"", "", "NOLOOP", "OPTIN", "OPTOUT", "BCAST", "BCAST PREFIX k PREFIX {k"}

// quietKeys are written seldom, since each write would make up for an invalidation that was lost.
func quietKeys(settings *scenario.Settings, hottest *key) (keys []*key) {
	for i, of := range []class{register, expiring, register} {
		k := &key{tag: hottest.tag, class: of, quiet: true, synced: settings.Durability == scenario.Synced}
		if i == 2 {
			k.tag = fmt.Sprint("k1-", settings.Seed%1000)
		}
		if settings.Trackers > 0 {
			keys = append(keys, k.named(fmt.Sprintf("{%s}quiet%d", k.tag, i)))
		}
	}
	return keys
}

// tracker caches what it reads, as a client library does, until it is told not to.
type tracker struct {
	listener
	mode string
	// redirected says that invalidations come on a second connection, in RESP2.
	redirected bool
	// ready says that tracking has been asked for.
	ready    bool
	database int
	cache    []*cached
}

type cached struct {
	read *call
	// disproof is the first later call that showed the value to be stale, at a beat.
	disproof *call
	beat     int
}

func newTracker(c *Client) *tracker {
	t := new(tracker)
	t.start(c, t)
	return t
}

func (t *tracker) open() {
	d := &t.client.dice
	t.mode, t.redirected = dice.Pick(d, trackingModes...), d.Percent(30)
	reads := t.dial(!t.redirected)
	track := func(take func(resp.Value) bool, words ...string) {
		t.ready, words = true, slices.Concat([]string{"CLIENT", "TRACKING", "ON"}, words, strings.Fields(t.mode))
		t.log("%v", words)
		t.ask(reads, take, words...)
	}
	if !t.redirected {
		track(isOK)
		return
	}
	pushes, id := t.dial(false), int64(0)
	t.ask(pushes, func(reply resp.Value) bool {
		id = reply.Int
		return reply.Type == resp.Integer
	}, "CLIENT", "ID")
	t.ask(pushes, func(reply resp.Value) bool {
		track(t.takeRedirect, "REDIRECT", decimal(id))
		return topic{name: invalidations}.isConfirmed(reply, "subscribe")
	}, "SUBSCRIBE", invalidations)
}

// takeRedirect allows for a node that has just dropped the second connection, which then must answer nothing more.
func (t *tracker) takeRedirect(reply resp.Value) bool {
	if reply.Type != resp.Error || string(reply.Bytes) != "ERR The client ID you want redirect to does not exist" {
		return isOK(reply)
	}
	t.ready = false
	t.ask(t.lines[1], func(resp.Value) bool { return false }, "PING")
	return true
}

func (t *tracker) use() {
	c := t.client
	w, k := c.workload, dice.Pick(&c.dice, c.workload.keys...)
	for i := 0; i < 3 && !k.quiet; i++ {
		k = dice.Pick(&c.dice, w.keys...)
	}
	switch {
	case !t.ready || k.class > expiring && k.class != table || k.database != 0 && !t.standalone || t.find(k) != nil || c.openOn(k) > 0:
	case c.dice.Below(100) == 0:
		t.hangUp()
	case k.class == table:
		c.begin(w.newCall(c).on(k, lin.GetFields))
	default:
		c.begin(w.newCall(c).on(k, lin.Get))
	}
}

func (t *tracker) send(_ drive.Time, c *call) {
	w, conn, keeps := t.client.workload, t.lines[0], true
	if t.database != c.Database {
		t.database = c.Database
		t.ask(conn, isOK, "SELECT", strconv.Itoa(c.Database))
	}
	if strings.HasPrefix(t.mode, "OPT") {
		keeps = t.client.dice.Percent(80)
	}
	if t.mode == "OPTIN" && keeps {
		t.ask(conn, isOK, "CLIENT", "CACHING", "YES")
	} else if t.mode == "OPTOUT" && !keeps {
		t.ask(conn, isOK, "CLIENT", "CACHING", "NO")
	}
	// On a second connection an invalidation can overtake the reply, so it needs an entry to remove.
	entry := &cached{read: c}
	if keeps && t.redirected {
		t.cache = append(t.cache, entry)
	}
	t.ask(conn, func(reply resp.Value) bool {
		if reply.Type == resp.Map {
			reply.Type = resp.Array
		}
		if !takeResult(&c.Operation, reply) {
			t.cache = slices.DeleteFunc(t.cache, func(other *cached) bool { return other == entry })
			w.finish(c, lin.Refused, "")
			return t.redirect(reply)
		}
		if w.finish(c, lin.OK, ""); keeps && !t.redirected {
			t.cache = append(t.cache, entry)
		}
		return true
	}, commandNames[c.Kind], c.Key)
}

func (t *tracker) find(k *key) *cached {
	if i := slices.IndexFunc(t.cache, func(entry *cached) bool { return entry.read.key == k }); i >= 0 {
		return t.cache[i]
	}
	return nil
}

func (t *tracker) pushed(from *line, value resp.Value, push bool) bool {
	e := value.Elems
	direct := !t.redirected && push && len(e) == 2 && string(e[0].Bytes) == "invalidate"
	if !direct && (!t.redirected || from != t.lines[1] || len(e) != 3 || string(e[0].Bytes) != "message" || string(e[1].Bytes) != invalidations) {
		return false
	}
	names := e[len(e)-1]
	if names.Type == resp.Null {
		t.log("is told to drop its cache")
		t.cache = nil
	}
	// As in Redis, a name stands for its key in every database.
	for _, name := range names.Elems {
		t.log("is told to drop %s", name.Bytes)
		t.cache = slices.DeleteFunc(t.cache, func(entry *cached) bool { return entry.read.Key == string(name.Bytes) })
	}
	return names.Type == resp.Null || names.Type == resp.Array
}

func (t *tracker) closed() { t.ready, t.database, t.cache = false, 0, nil }

// ageCaches follows a call that was answered.
func (w *Workload) ageCaches(c *call) {
	for _, client := range w.Clients[len(w.Clients)-w.settings.Trackers:] {
		t := client.speaker.(*tracker)
		if entry := t.find(c.key); entry != nil && entry.disproof == nil && c.disproves(entry.read) {
			entry.disproof, entry.beat = c, t.beats
		}
	}
}

// disproves reports whether a call shows that a key has changed since a read of it.
func (c *call) disproves(read *call) bool {
	now, then := &c.Result, &read.Result
	switch {
	case read.Outcome != lin.OK || c.Call <= read.Return:
		return false
	case c.Kind == lin.Get:
		return now.Found != then.Found || now.Value != then.Value
	case c.Kind == lin.GetFields:
		return !maps.Equal(now.Fields, then.Fields)
	case c.Kind == lin.Delete, c.Kind == lin.DeleteField:
		return now.Found
	}
	return now.Applied || c.Kind == lin.Increment || c.Kind == lin.IncrementField || c.Kind == lin.SetField
}

func (w *Workload) isCachedStale(k *key) bool {
	return slices.ContainsFunc(w.Clients[len(w.Clients)-w.settings.Trackers:], func(client *Client) bool {
		entry := client.speaker.(*tracker).find(k)
		return entry != nil && entry.disproof != nil
	})
}

func (t *tracker) owed(beat int) string {
	for _, entry := range t.cache {
		if by := entry.disproof; by != nil && entry.beat <= beat {
			return fmt.Sprintf("%v tracking with %q (redirected: %t), keeps %s from its %v, after %s's %v gave %s",
				&t.listener, t.mode, t.redirected, entry.read.describeResult(), entry.read, by.client.Host.Name, by, by.describeResult())
		}
	}
	return ""
}

func (t *tracker) overdue(what string) { t.client.workload.observer.Broken(scenario.StaleCache, what) }
