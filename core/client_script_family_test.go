package core_test

import (
	"crypto/sha1"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/drive"
)

const scriptTemplates = `eval|eval|EVAL|eval_ro L 2 X X V*
evalsha|evalsha|evalsha_ro D 2 X X V*
eval|evalsha return|D -1|x|9
script load L
script exists D D*
script kill|flush+what|debug+no|debug+what|flush|flush+async|load+L|load+L|load+L
set X V
hset X F V
del X`

var sampleScripts = []string{
	"return {KEYS, ARGV}",
	"return redis.call('get', KEYS[1])",
	"return {redis.pcall('incr', KEYS[1]), redis.pcall('hlen', KEYS[2])}",
	"redis.call('set', KEYS[1], #ARGV) return redis.call('incrby', KEYS[2], ARGV[1])",
	"if redis.call('get', KEYS[1]) == ARGV[1] then return redis.call('del', KEYS[1]) end return 0",
	"redis.setresp(3) return {redis.call('hgetall', KEYS[1]), redis.call('get', KEYS[2])}",
	"redis.call('append', '{t}c', 'x') error('half way')",
	"#!lua flags=no-writes\nreturn redis.call('exists', KEYS[1], KEYS[2])",
	"#!lua flags=no-writes\nreturn redis.call('del', KEYS[1])",
	"#!lua\nreturn redis.call('type', KEYS[1])",
	"return {redis.pcall('multi'), redis.pcall('blpop', KEYS[1], 0), redis.pcall('config', 'get', 'x'), redis.pcall('nope'), redis.pcall('get')}",
	"return {redis.pcall('blmpop', 0, 1, '{t}none', 'left'), redis.pcall('xread', 'block', 0, 'streams', '{t}none', '$')}",
	"return {redis.call('ping'), redis.call('echo', 1.5), redis.call('select', 0)}",
	"return (",
}

func init() {
	families = append(families, &family{name: "script", templates: scriptTemplates, words: func(g *generator, name string) []string {
		switch text := sampleScripts[g.IntN(len(sampleScripts))]; name {
		case "L":
			return []string{text}
		case "D":
			return []string{fmt.Sprintf(g.pick("%x %x %X %.9x"), sha1.Sum([]byte(text)))}
		case "X":
			return []string{g.pick("{t}a {t}b {t}c")}
		}
		return nil
	}})
}

// On database 1 the keys need no hash tag, and half of the commands on them go through a script that declares none.
func TestANumberedDatabaseAndItsScriptsMatchRedis(t *testing.T) {
	withEitherTurn(t, func(t *testing.T, turn time.Duration) {
		o, r := startRedis(t), startTurningRig(t, 3, turn)
		r.now.Wall = time.Now().UnixNano()
		near := r.primaryOf(databaseOne)
		clients := []*portEnd{near.connect(core.Standalone), r.another(near).connect(core.Standalone)}
		d := &differential{t: t, standalone: true, succeeded: map[string]int{}, share: 4, ask: func(i drive.ConnID, wire string) string {
			r.advance(min(max(0, time.Duration(time.Now().UnixNano()-r.now.Wall)), 10*time.Millisecond))
			clients[i].send(wire)
			return clients[i].next(valueSize)
		}}
		twins, sent := []*twin{{redis: o, conn: 0}, {redis: o.another(), conn: 1}}, 0
		for _, c := range twins {
			d.compare(c, []string{"select", "1"})
		}
		d.rephrase = func(args []string) []string {
			name := strings.ToLower(args[0])
			if sent++; strings.HasPrefix(name, "eval") && len(args) > 1 {
				args[1] = strings.Replace(args[1], "'select', 0", "'select', 1", 1)
			}
			row := commands.Lookup([]byte(name))
			if sent%2 == 0 && row != nil && (row.HasKeys() || row.Iterates() && name != "flushall") {
				return append([]string{"eval", "return redis.pcall(unpack(ARGV))", "0"}, args...)
			}
			return args
		}
		d.run(twins, func(_ *twin, args []string) {
			// These would leave the database, or RESP2, which is what a script speaks.
			if name := strings.ToLower(args[0]); name == "select" || name == "reset" || name == "hello" || name == "copy" && slices.Contains(args, "db") {
				args[0] = "ping"
			}
			for i, arg := range args {
				if arg == "{t}b" || arg == "{t}dd" {
					args[i] = arg[3:]
				}
			}
		})
	})
}
