// Package timeout reads the timeouts of blocking commands, with Redis's errors. A
// timeout of 0 is for ever, and a longer one than limits.Lifetime is cut to that.
package timeout

import (
	"math"
	"math/big"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/number"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const errNegative = "ERR timeout is negative"

// Seconds reads BLPOP's, which may have a fraction. That is rounded up to a millisecond.
func Seconds(ctx *command.Context, text []byte) (_ time.Duration, problem string) {
	if n, ok := resp.ParseInt(text); ok && 0 <= n && n <= math.MaxInt64/1000 {
		return of(n * 1000)
	}
	ctx.Spend(number.FloatWeight(nil, text))
	return parseSeconds(text)
}

func parseSeconds(text []byte) (_ time.Duration, problem string) {
	f, ok := number.ParseFloat(text)
	if !ok {
		return 0, "ERR timeout is not a float or out of range"
	}
	n, accuracy := f.Mul(f, big.NewFloat(1000)).Int64()
	switch {
	case accuracy != big.Below:
	case n == math.MaxInt64:
		// In Redis, what does not fit into an integer comes out negative.
		return 0, errNegative
	default:
		n++
	}
	return of(n)
}

// Milliseconds reads that of XREAD's BLOCK, or of WAIT.
func Milliseconds(text []byte) (_ time.Duration, problem string) {
	n, ok := resp.ParseInt(text)
	if !ok {
		return 0, "ERR timeout is not an integer or out of range"
	}
	return of(n)
}

func of(milliseconds int64) (_ time.Duration, problem string) {
	if milliseconds < 0 {
		return 0, errNegative
	}
	return time.Duration(min(milliseconds, limits.Lifetime.Milliseconds())) * time.Millisecond, ""
}
