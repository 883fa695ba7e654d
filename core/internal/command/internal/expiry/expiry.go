package expiry

import (
	"math"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/hashes"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/remove"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Form is the way in which a command says how long a key lives.
type Form uint8

// The forms. Kept is KEEPTTL, and Endless is PERSIST.
const (
	Unstated Form = iota
	Kept
	Endless
	ForSeconds
	ForMilliseconds
	UntilSecond
	UntilMillisecond
)

// FormOf returns the form that an option such as EX names, or Unstated.
func FormOf(word []byte) Form {
	switch {
	case phrase.Is(word, "ex"):
		return ForSeconds
	case phrase.Is(word, "px"):
		return ForMilliseconds
	case phrase.Is(word, "exat"):
		return UntilSecond
	case phrase.Is(word, "pxat"):
		return UntilMillisecond
	}
	return Unstated
}

// Life is a form with its number, which is not checked yet.
type Life struct {
	Form   Form
	Amount []byte
}

// IsGiven reports whether the form has a number.
func (l Life) IsGiven() bool { return l.Form >= ForSeconds }

// Past stands for any deadline that has come already.
const Past time.Duration = -1

// after returns the end of a life of some milliseconds.
func after(ctx *command.Context, milliseconds int64) time.Duration {
	if milliseconds <= 0 {
		return Past
	}
	return ctx.Now() + time.Duration(min(milliseconds, limits.Lifetime.Milliseconds()))*time.Millisecond
}

// Wall returns the Unix time in milliseconds, and what is left over.
func Wall(ctx *command.Context) (milliseconds int64, rest time.Duration) {
	now := time.Duration(max(0, ctx.Wall()))
	return now.Milliseconds(), now % time.Millisecond
}

func invalidExpiry(name string) string { return "ERR invalid expire time in '" + name + "' command" }

// Deadline turns a life that is given into a reading of the bucket's clock, or Past.
func Deadline(ctx *command.Context, name string, l Life) (_ time.Duration, problem string) {
	amount, ok := resp.ParseInt(l.Amount)
	if !ok {
		return 0, phrase.ErrNotInteger
	}
	if l.Form == ForSeconds || l.Form == UntilSecond {
		if amount > math.MaxInt64/1000 || amount < math.MinInt64/1000 {
			return 0, invalidExpiry(name)
		}
		amount *= 1000
	}
	switch now, rest := Wall(ctx); {
	case l.Form >= UntilSecond && amount <= now:
		return Past, ""
	case l.Form >= UntilSecond:
		return after(ctx, amount-now) - rest, ""
	case amount > math.MaxInt64-now:
		return 0, invalidExpiry(name)
	}
	return after(ctx, amount), ""
}

// PositiveDeadline is Deadline for the commands that refuse a number under 1.
func PositiveDeadline(ctx *command.Context, name string, l Life) (_ time.Duration, problem string) {
	if amount, ok := resp.ParseInt(l.Amount); ok && amount <= 0 {
		return 0, invalidExpiry(name)
	}
	return Deadline(ctx, name, l)
}

// NonNegativeDeadline is Deadline for the commands on fields, which refuse a number under 0.
func NonNegativeDeadline(ctx *command.Context, name string, l Life) (_ time.Duration, problem string) {
	if amount, ok := resp.ParseInt(l.Amount); ok && amount < 0 {
		return 0, invalidExpiry(name)
	}
	return Deadline(ctx, name, l)
}

// What a command tells of something that has no deadline.
const (
	Absent   = -2
	Immortal = -1
)

// Tell returns a deadline in a form that has a number, as TTL and its kin reply.
func Tell(ctx *command.Context, form Form, deadline time.Duration, found bool) int64 {
	switch {
	case !found:
		return Absent
	case deadline == 0:
		return Immortal
	}
	var from int64
	var rest time.Duration
	if form >= UntilSecond {
		from, rest = Wall(ctx)
	}
	amount := from + (deadline - ctx.Now() + rest).Round(time.Millisecond).Milliseconds()
	if form == ForSeconds || form == UntilSecond {
		amount = (amount + 500) / 1000
	}
	return amount
}

// Of returns the deadline that a key was given. The item's own is sooner if it is a hash whose fields all end before.
func Of(item store.Item) time.Duration { return hashes.KeyDeadline(item) }

// Retime gives a new deadline to a key that was found.
func Retime(ctx *command.Context, key []byte, deadline time.Duration) {
	event := "expire"
	switch deadline {
	case Past:
		remove.Key(ctx, key)
		return
	case 0:
		event = "persist"
	}
	hashes.RetimeKey(ctx, key, deadline)
	ctx.Notify(command.GenericEvent, event, key)
}
