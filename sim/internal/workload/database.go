package workload

import (
	"slices"
	"strconv"
	"strings"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
	lin "github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// hashIn places a key as the manual says: a database other than 0 lives whole in one slot.
func hashIn(database int, name string) hashmask.Hash {
	if database == 0 {
		return hashmask.Named([]byte(name))
	}
	return hashmask.Slot(database * hashmask.Slots / scenario.Databases).Hash()
}

// hottestTag is in the slot of the scenario's database, so that a fault which is aimed at one meets both.
func hottestTag(settings *scenario.Settings) string {
	name := make([]byte, 0, 16)
	for number := settings.Seed % 1000; ; number++ {
		name = strconv.AppendUint(append(name[:0], "k0-"...), number, 10)
		if settings.Database == 0 || hashmask.Named(name) == hashIn(settings.Database, "") {
			return string(name)
		}
	}
}

// dealIntoDatabases returns all keys. Each extra one stays in database 0, moves and loses
// its hash tag, or is in both under one name. The hottest key's name is in three.
// In some runs the scenario's database has that key alone, so that FLUSHDB can stand for its deletion.
func dealIntoDatabases(settings *scenario.Settings, keys, extra []*key) []*key {
	if settings.Database == 0 {
		return slices.Concat(keys, extra)
	}
	d, last := dice.New(settings.Seed, "databases of keys"), scenario.Databases-1
	if d.Percent(20) {
		alone := keys[0].in(settings.Database, keys[0].name)
		alone.alone = true
		return slices.Concat(keys, []*key{alone}, extra)
	}
	other, timed := 1+(settings.Database+d.Below(last-1))%last, *keys[0]
	timed.class = expiring
	keys = append(keys, timed.in(settings.Database, timed.name), keys[0].in(other, keys[0].name))
	for _, k := range extra {
		switch roll := d.Below(100); {
		case k.class == lock || roll < 15:
			keys = append(keys, k)
		case roll < 70 || k.isInbox() || k.isBulky():
			keys = append(keys, k.in(settings.Database, strings.Replace(k.name[1:], "}", ":", 1)))
		default:
			keys = append(keys, k, k.in(settings.Database, k.name))
		}
	}
	return keys
}

func (k *key) in(database int, name string) *key {
	moved := *k
	moved.database = database
	return moved.named(name)
}

// hasDatabases is false on the ports that have database 0 alone.
func (c *Client) hasDatabases() bool { return c.style == routed || c.style == standalone }

// someDatabase returns one of the two that have keys in the hottest key's slot.
func (c *Client) someDatabase() int {
	w := c.workload
	if database := w.settings.Database; database != 0 && !w.inDatabase().alone && c.hasDatabases() && c.dice.Percent(50) {
		return database
	}
	return 0
}

// inDatabase returns a key of the scenario's database.
func (w *Workload) inDatabase() *key { return w.keys[w.settings.Keys] }

// flushes reports whether the call is a Delete that is sent as a transaction of EXISTS and FLUSHDB.
func (c *call) flushes() bool { return c.Kind == lin.Delete && c.form == multi }

func (c *call) appendFlush(dst []byte) []byte {
	return resp.AppendCommand(resp.AppendCommand(dst, "EXISTS", c.Key), "FLUSHDB")
}

func (c *call) takeFlush(reply resp.Value) bool {
	return len(reply.Elems) == 2 && takeResult(&c.Operation, reply.Elems[0]) && isOK(reply.Elems[1])
}

// enter appends a SELECT if the connection is in another database than the call.
func (conn *plainConn) enter(c *call) {
	if conn.database != c.Database {
		conn.database, conn.out = c.Database, resp.AppendCommand(conn.out, "SELECT", strconv.Itoa(c.Database))
		c.preludes++
	}
}
