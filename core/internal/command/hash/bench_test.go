package hash_test

import (
	"strings"
	"testing"

	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
)

// BenchmarkPipeline's operation is 1,000 commands.
func BenchmarkPipeline(b *testing.B) {
	for _, format := range []string{"hset h element:%012d xxx", "hget h element:%012d", "hset small:%d field xxx"} {
		b.Run(format[:6], func(b *testing.B) {
			c := New(b).Connect()
			fill(c, run("element:%012d", 0, 100_000), "xxx")
			wire := strings.Join(run(format, 0, 1000), "\r\n") + "\r\n"
			for b.Loop() {
				c.Send(wire)
				c.Got = c.Got[:0]
			}
		})
	}
}
