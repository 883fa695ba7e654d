package workload

import (
	"strconv"
	"strings"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
	lin "github.com/hashmask-kv/hashmask/linearizability"
)

// The fields of a table, and the one that counts.
var textFields = []string{"f", "g"}

const countField = "n"

// form is how a transaction is sent.
type form uint8

const (
	// single is one command: MSET, MGET, or no transaction at all.
	single form = iota
	multi
	// watched reads under WATCH, and writes in a later MULTI. If that commits, the
	// reads count as a part of it.
	watched
)

func (c *Client) composeOnTable(next *call, k *key, mayWrite bool) *call {
	roll, field := c.dice.Below(100), textFields[c.dice.Below(len(textFields))]
	switch {
	case roll < 25 || !mayWrite && roll < 70:
		next.on(k, lin.GetFields)
	case roll < 35 || !mayWrite:
		next.on(k, lin.GetField).Field = field
	case roll < 60:
		next.on(k, lin.SetField).Field, next.Value = field, c.workload.newValue()
	case roll < 75:
		next.on(k, lin.IncrementField).Field, next.Delta = countField, 1
	case roll < 88:
		next.on(k, lin.DeleteField).Field = field
	case roll < 91:
		next.on(k, lin.Delete)
	default:
		next.on(k, lin.Expire).Lifetime = c.lifetime()
	}
	return next
}

func (c *Client) composeOnPair(next *call, k *key, mayWrite bool) *call {
	w, roll := c.workload, c.dice.Below(100)
	// One connection has one set of watches, which any EXEC ends.
	free := c.style == routed || !c.inTransaction()
	switch {
	case roll < 35 || !mayWrite || !k.watch.allowsWrite(w.world.Now()):
		next.onPair(k, false)
	case roll < 55 || !free:
		next.onPair(k, true)
	default:
		next.onPair(k, true).form = multi
		read := lin.Operation{Kind: lin.Get, Key: next.Steps[c.dice.Below(2)].Key}
		if c.dice.Percent(20) {
			next.Steps[1].Kind, next.Steps[1].Value = lin.Delete, ""
		} else if c.dice.Percent(30) {
			next.Steps[0].Value = w.newValue()
		}
		if next.Steps = append([]lin.Operation{read}, next.Steps...); c.style != routed && roll >= 70 {
			next.form = watched
		}
	}
	return next
}

func (c *Client) inTransaction() bool {
	for _, open := range c.open {
		if open.form != single {
			return true
		}
	}
	return false
}

// onPair makes the call read or write both keys of a pair.
func (c *call) onPair(k *key, write bool) *call {
	c.on(k, lin.Transaction)
	step := lin.Operation{Kind: lin.Get}
	if write {
		step.Kind, step.Value = lin.Set, c.client.workload.newValue()
	}
	for _, step.Key = range k.members() {
		c.Steps = append(c.Steps, step)
	}
	return c
}

// scan lists the entries in the hottest key's slot. A node scans only the buckets
// that it serves, so WATCH has to show that it served this one throughout.
func (c *Client) scan() *call {
	w := c.workload
	next := w.newCall(c).on(w.keys[0], lin.Scan)
	if c.someDatabase() != 0 {
		next.key = w.inDatabase()
	}
	next.Key, next.form = w.hotPrefix(), watched
	return next
}

func (w *Workload) hotPrefix() string { return "{" + w.keys[0].tag + "}w" }

// appendSteps appends the commands of a transaction, but for its first skip steps.
func (c *call) appendSteps(dst []byte, skip int) []byte {
	if c.form == single {
		a, b := &c.Steps[0], &c.Steps[1]
		if a.Kind == lin.Get {
			return resp.AppendCommand(dst, "MGET", a.Key, b.Key)
		}
		return resp.AppendCommand(dst, "MSET", a.Key, a.Value, b.Key, b.Value)
	}
	for i := skip; i < len(c.Steps); i++ {
		dst = c.appendStep(dst, &c.Steps[i])
	}
	return dst
}

// takeTransaction reads the results of all but the first skip steps.
func (c *call) takeTransaction(reply resp.Value, skip int) bool {
	if c.form == single && c.writes() {
		return takeResult(&c.Steps[0], reply) && takeResult(&c.Steps[1], reply)
	}
	if reply.Type != resp.Array || skip+len(reply.Elems) != len(c.Steps) {
		return false
	}
	for i, element := range reply.Elems {
		if !c.takeStep(&c.Steps[skip+i], element) {
			return false
		}
	}
	return true
}

func (c *call) appendScan(dst []byte) []byte {
	// A few pages, however many entries there are.
	count := 2 + len(c.client.workload.Ledger)/16
	return resp.AppendCommand(dst, "SCAN", strconv.FormatUint(c.cursor, 10), "MATCH", c.Key+"*", "COUNT", strconv.Itoa(count))
}

// takePage reports whether a reply fits a SCAN.
func (c *call) takePage(reply resp.Value) bool {
	if len(reply.Elems) != 2 {
		return false
	}
	for _, key := range reply.Elems[1].Elems {
		c.Result.Keys = append(c.Result.Keys, string(key.Bytes))
	}
	var err error
	c.cursor, err = strconv.ParseUint(string(reply.Elems[0].Bytes), 10, 64)
	return err == nil
}

// scanned returns the writes that scans look for. One that may be lost counts as unknown.
func (w *Workload) scanned() (writes lin.History) {
	prefix := w.hotPrefix()
	for _, e := range w.Ledger {
		if op := *e.Write(); strings.HasPrefix(op.Key, prefix) {
			if e.Excused && op.Outcome == lin.OK {
				op.Outcome = lin.Unknown
			}
			writes = append(writes, op)
		}
	}
	return writes
}
