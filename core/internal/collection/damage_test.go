package collection_test

import (
	"bytes"
	"encoding/binary"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/protocol"
	"github.com/hashmask-kv/hashmask/core/internal/rows"
	"github.com/hashmask-kv/hashmask/core/internal/servertest"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

var damages = flag.Uint64("damages", 60, "how many damaged collections of each type to try")

// subject is a type, with the commands that fill a key k and those that use it. @ is a number, and ? a long string.
type subject struct{ name, fill, use string }

var subjects = []subject{
	{"list", "rpush k @ e@ ?@|lpush k @@ x", "lrange k 0 -1|lrange k -@ -1|lpop k|rpop k|rpop k @|lpush k a|rpush k ? b|lindex k @|lset k @ ?|" +
		"linsert k before e@ x|lrem k 0 x|lrem k -2 x|ltrim k @ -@|lpos k x rank -2 count 0|lmove k k left right|sort k alpha|llen k"},
	{"integers", "sadd k @ -@", "smembers k|sadd k @|sadd k x|srem k @|spop k|spop k 9|srandmember k 9|srandmember k -9|sscan k 0|sort k"},
	{"set", "sadd k e@ @ ?@", "smembers k|sadd k x@ ?|srem k e@ @|spop k|spop k @|srandmember k @|srandmember k -9|sscan k 0 count 999|" +
		"sunionstore {k}2 k k|sinter k k|sdiff k {k}2|sort k alpha|zunion 1 k"},
	{"hash", "hset k f@ @ g@ v@ ?@ ?|hexpire k @ fields 1 f@|hpexpire k @ fields 1 g@", "hgetall k|hkeys k|hget k f@|hset k f@ ? n@ 1|hdel k f@ g@|" +
		"hincrby k f@ 1|hrandfield k @ withvalues|hrandfield k -9|hscan k 0 count 999|hexpire k 9 fields 1 f@|hpersist k fields 1 f@|expire k 99|ttl k|persist k"},
	{"sorted set", "zadd k @ e@ @.5 ?@ 1 @", "zrange k 0 -1 withscores|zrange k 0 -1 rev|zrangebyscore k @ inf|zrangebylex k - +|zadd k @ e@ 2 ?|zrem k e@ @|" +
		"zrank k e@|zpopmin k @|zpopmax k|zremrangebyrank k 1 @|zcount k 1 @|zrandmember k @|zscan k 0|zunionstore {k}2 1 k|sort k alpha|geosearch k fromlonlat 0 0 byradius 30000 km"},
	{"stream", "xadd k * a @ b e@|xadd k * ? @|xgroup create k g 0|xreadgroup group g c@ count 1 streams k >", "xrange k - +|xrevrange k + -|xadd k * a 1 b ?|" +
		"xadd k maxlen @ * a 1|xtrim k maxlen ~ @|xdel k 1700000000000-@|xread streams k 0|xreadgroup group g c streams k >|xreadgroup group g c@ streams k 0|xpending k g|" +
		"xpending k g - + 99|xack k g 1700000000000-@|xautoclaim k g d 0 0|xinfo stream k full|xinfo groups k|xinfo consumers k g|xgroup destroy k g|xgroup delconsumer k g c@"},
	{"string", "setrange k @00 ?|setbit k @000 1", "get k|strlen k|getrange k @ -@|append k ?|setrange k @0 x|bitcount k|bitpos k 1 @|bitpos k 0|setbit k @00 1|" +
		"bitop or {k}2 k k|bitfield k incrby u8 @ 1|incrbyfloat k 1|pfadd k a"},
}

func (s *subject) line(random *rand.Rand, from string, most int) string {
	all := strings.Split(from, "|")
	line := strings.ReplaceAll(all[random.IntN(len(all))], "?", strings.Repeat("y", []int{1, 1, 1, 1, 150, 600}[random.IntN(6)]))
	return strings.ReplaceAll(line, "@", fmt.Sprint(1+random.IntN(most)))
}

func damaged(random *rand.Rand, data []byte) []byte {
	if data = bytes.Clone(data); len(data) == 0 {
		return []byte{byte(random.Uint32())}
	}
	// Counts and lengths are mostly at the ends.
	at := random.IntN(min(len(data), 1<<random.IntN(12)))
	if random.IntN(3) == 0 {
		at = len(data) - 1 - at
	}
	switch random.IntN(6) {
	case 0:
		return data[:at]
	case 1:
		return slices.Replace(data, at, at+1, binary.AppendUvarint(nil, random.Uint64()>>random.IntN(64))...)
	case 2:
		data[at] = byte(random.Uint32() >> random.IntN(64))
	default:
		data[at] += byte(random.IntN(5) - 2)
	}
	return data
}

// damage changes the head of k or some of its rows.
func damage(r *servertest.Rig, random *rand.Rand) {
	key := []byte("k")
	leaf := hashmask.Named(key).Leaf()
	item, found := r.Store.Get(leaf, store.Named, key)
	var names []rows.Name
	for c := r.Rows.Of(leaf, store.RowsOf(item.Kind, item.Value)); !c.Done(); {
		if name, _, found := c.Step(); found {
			names = append(names, name)
		}
	}
	if found && (len(names) == 0 || random.IntN(2) == 0) {
		item.Value = damaged(random, item.Value)
		r.Store.Put(leaf, store.Named, key, item)
		return
	}
	for range min(len(names), 1<<random.IntN(5)) {
		name, other := names[random.IntN(len(names))], names[random.IntN(len(names))]
		switch value, _ := r.Rows.Get(name); random.IntN(8) {
		case 0:
			r.Rows.Delete(name)
		case 1:
			r.Rows.Set(other, value)
		default:
			r.Rows.Set(name, damaged(random, value))
		}
	}
}

func (s *subject) try(t *testing.T, seed uint64) {
	const mostTurns = 2000
	r, random := servertest.New(t), rand.New(rand.NewPCG(seed, 0))
	r.Restart(r.Node(), protocol.Access{MaxMemory: 8 << 20})
	c, size, line := r.Connect(), 1+random.IntN(1<<random.IntN(11)), ""
	defer func() {
		if cause := recover(); cause != nil {
			t.Errorf("seed %d: %.60s: %v", seed, line, cause)
		}
	}()
	fill := make([]string, size)
	for i := range fill {
		fill[i] = s.line(random, s.fill, size)
	}
	c.Say(fill...)
	damage(r, random)
	r.Pass(servertest.Lease / 10)
	for r.Frozen = true; random.IntN(25) > 0; {
		line = s.line(random, s.use+"|copy k {k}2 replace|rename k k", size)
		c.Send(line + "\r\n")
		for turn := 0; turn < mostTurns && len(c.Got) == 0 && !c.Closed; turn++ {
			r.Drain()
		}
		for had := -1; had < len(c.Got); r.Drain() {
			had = len(c.Got)
		}
		reply := c.Take()
		_, n, err := resp.ParseValue([]byte(reply))
		require.NoError(t, err)
		if n == 0 || n < len(reply) {
			t.Errorf("seed %d: %.60s has not one whole reply: %.60q", seed, line, reply)
			return
		}
	}
}

// A restore brings whatever a file had. A command on that may say anything, but it has to answer.
func TestCommandsOnDamagedCollectionsAnswer(t *testing.T) {
	for _, s := range subjects {
		t.Run(s.name, func(t *testing.T) {
			// These once got a crash, or a reply that fell short.
			for _, seed := range []uint64{65, 405, 407, 521, 604, 884, 1213, 1293} {
				s.try(t, seed)
			}
			for seed := range *damages {
				s.try(t, seed)
			}
		})
	}
}
