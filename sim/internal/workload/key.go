package workload

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// class is what a key is used for.
type class uint8

const (
	// register takes get, set, delete and the conditional sets.
	register class = iota
	counter
	// expiring is a register whose values mostly have a lifetime.
	expiring
	// hashed is an item of the published OpenCluster commands.
	hashed
	// scratch takes async writes, which promise nothing, so it is not judged.
	scratch

	// table is a hash, and pair two keys that are only used together.
	table
	pair
	// tally is a counter that only routed clients increment, several times at once.
	tally
	lock
	// The next three are registers to the history: a field with lifetimes, a bit of a long
	// string, and a HyperLogLog that is empty or not.
	timedField
	bit
	sketch
	// channel is no key, but is placed like one.
	channel
	// collected is two keys that hold a collection.
	collected

	// The rest are bulky.
	manyKeys
	wideHash
	longString
)

var classes = []class{register, counter, expiring, hashed, register, register, expiring, scratch}

type key struct {
	name string
	// tag is the first name that the key had. It decides a named key's slot.
	tag      string
	class    class
	database int
	hash     hashmask.Hash
	// alone says that its database has no other key.
	alone bool
	// quiet says that it is left alone for long after some writes, and until when.
	quiet      bool
	quietUntil time.Duration
	// synced says that every write of the key is synced.
	synced bool
	// written says that a write has ended since the key was last evicted, and
	// unknown counts the writes that may yet bring it back.
	written bool
	unknown int
	// lastSeen is the last value that any client read, for a compare-and-set to try.
	lastSeen    string
	judgedUntil time.Duration
	// granted is a lock's highest token so far, and lastHeld its last holder.
	granted  grant
	lastHeld *holding
	// watch is a pair's latest long one.
	watch      longWatch
	collection *collection
}

// newKey's name depends on the seed, so that any bucket can be the hot one.
func newKey(settings *scenario.Settings, hottest string, index int) *key {
	name := fmt.Sprintf("k%d-%d", index, settings.Seed%1000)
	if index == 0 {
		name = hottest
	}
	k := &key{tag: name, class: classes[index%len(classes)]}
	if settings.Skewed && index > 0 {
		k.tag = hottest
		name = "{" + k.tag + "}" + name
	}
	// The published commands cannot ask for a sync.
	k.synced = settings.Durability == scenario.Synced ||
		settings.Durability == scenario.MixedDurability && k.class != hashed && settings.Seed>>(index%4)&1 == 1
	return k.named(name)
}

// extraKeys returns some of the classes from table on, in the hottest key's slot.
// A run that has few of them uses each more. One with long watches has the pair alone:
// its many failovers would leave a hash with more unknown writes than can be judged.
func extraKeys(settings *scenario.Settings, hottest *key) (keys []*key) {
	d := dice.New(settings.Seed, "extra keys")
	for i, name := range []string{"table", "pair", "tally", "lock"} {
		k := &key{tag: hottest.tag, class: table + class(i)}
		k.synced = k.class == lock || settings.Durability == scenario.Synced || settings.Durability == scenario.MixedDurability && d.Percent(50)
		if chosen := d.Percent(50); settings.WatchWait == 0 && chosen || settings.WatchWait > 0 && k.class == pair {
			keys = append(keys, k.named("{"+k.tag+"}"+name))
		}
	}
	return slices.Concat(keys, quietKeys(settings, hottest), extraTypeKeys(settings, hottest), bulkyKeys(settings, hottest), collectionKeys(settings, hottest))
}

// members returns the names of the keys that k stands for.
func (k *key) members() []string {
	if k.class == pair || k.class == collected {
		return []string{k.name + ".a", k.name + ".b"}
	}
	return []string{k.name}
}

func (k *key) hasLifetimes() bool {
	return k.class == expiring || k.class == timedField || k.class == table || k.class == collected && k.collection.mortal
}

// isInbox reports whether calls wait on the key for long, so that it cannot be replaced.
func (k *key) isInbox() bool { return k.class == collected && k.collection.inbox != nil }

func (k *key) successor(number int) *key { return k.named(fmt.Sprintf("{%s}%d", k.tag, number)) }

func (k *key) named(name string) *key {
	hash := hashIn(k.database, name)
	if k.class == hashed {
		hash = hashmask.Hash(hashmask.FNV64([]byte(name)))
	}
	return &key{
		name: name, tag: k.tag, class: k.class, database: k.database, hash: hash, quiet: k.quiet, synced: k.synced, lastSeen: "none", judgedUntil: math.MaxInt64,
		collection: k.collection.fresh(),
	}
}
