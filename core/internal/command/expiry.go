package command

import (
	"math"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// lifetime is the form in which a command says how long a key lives.
type lifetime uint8

const (
	unstated lifetime = iota
	kept
	endless
	forSeconds
	forMilliseconds
	untilSecond
	untilMillisecond
)

func lifetimeOf(word []byte) lifetime {
	switch {
	case is(word, "ex"):
		return forSeconds
	case is(word, "px"):
		return forMilliseconds
	case is(word, "exat"):
		return untilSecond
	case is(word, "pxat"):
		return untilMillisecond
	}
	return unstated
}

// life is a lifetime with its number, which is not checked yet.
type life struct {
	form   lifetime
	amount []byte
}

func (l life) isGiven() bool { return l.form >= forSeconds }

// past stands for any deadline that has come already.
const past time.Duration = -1

// after returns the end of a life of some milliseconds.
func (r *Runner) after(milliseconds int64) time.Duration {
	if milliseconds <= 0 {
		return past
	}
	return r.tx.Now() + time.Duration(min(milliseconds, maxLifetime.Milliseconds()))*time.Millisecond
}

// wall returns the Unix time in milliseconds, and what is left over.
func (r *Runner) wall() (milliseconds int64, rest time.Duration) {
	now := time.Duration(max(0, r.host.Wall))
	return now.Milliseconds(), now % time.Millisecond
}

func invalidExpiry(name string) string { return "ERR invalid expire time in '" + name + "' command" }

// deadline turns a life that is given into a reading of the bucket's clock, or past.
func (r *Runner) deadline(name string, l life) (_ time.Duration, problem string) {
	amount, ok := resp.ParseInt(l.amount)
	if !ok {
		return 0, errNotInteger
	}
	if l.form == forSeconds || l.form == untilSecond {
		if amount > math.MaxInt64/1000 || amount < math.MinInt64/1000 {
			return 0, invalidExpiry(name)
		}
		amount *= 1000
	}
	switch now, rest := r.wall(); {
	case l.form >= untilSecond && amount <= now:
		return past, ""
	case l.form >= untilSecond:
		return r.after(amount-now) - rest, ""
	case amount > math.MaxInt64-now:
		return 0, invalidExpiry(name)
	}
	return r.after(amount), ""
}

// positiveDeadline is deadline for the commands that refuse a number under 1.
func (r *Runner) positiveDeadline(name string, l life) (_ time.Duration, problem string) {
	if amount, ok := resp.ParseInt(l.amount); ok && amount <= 0 {
		return 0, invalidExpiry(name)
	}
	return r.deadline(name, l)
}

// retime gives a new deadline to a key that was found.
func (r *Runner) retime(key []byte, deadline time.Duration) {
	if deadline == past {
		r.tx.Delete(store.Named, key)
	} else {
		r.tx.Retime(store.Named, key, deadline)
	}
}

// expireOptions are the conditions of EXPIRE and its kin.
type expireOptions struct{ nx, xx, gt, lt bool }

func (o *expireOptions) parse(args [][]byte) (problem string) {
	for _, word := range args {
		switch {
		case is(word, "nx"):
			o.nx = true
		case is(word, "xx"):
			o.xx = true
		case is(word, "gt"):
			o.gt = true
		case is(word, "lt"):
			o.lt = true
		default:
			return quoting("ERR Unsupported option %s", word)
		}
	}
	switch {
	case o.nx && (o.xx || o.gt || o.lt):
		return "ERR NX and XX, GT or LT options at the same time are not compatible"
	case o.gt && o.lt:
		return "ERR GT and LT options at the same time are not compatible"
	}
	return ""
}

func (o *expireOptions) allow(old, deadline time.Duration) bool {
	if old == 0 {
		return !o.xx && !o.gt
	}
	// The same moment, given twice, differs by how the two clocks were read.
	later := (deadline - old).Round(time.Millisecond)
	if deadline == past {
		later = -1
	}
	return !o.nx && (!o.gt || later > 0) && (!o.lt || later < 0)
}

func expire(name string, form lifetime) handler {
	return func(r *Runner, dst []byte, args [][]byte) []byte {
		var o expireOptions
		if problem := o.parse(args[3:]); problem != "" {
			return resp.AppendError(dst, problem)
		}
		deadline, problem := r.deadline(name, life{form, args[2]})
		if problem != "" {
			return resp.AppendError(dst, problem)
		}
		item, found := r.tx.Get(store.Named, args[1])
		allowed := found && o.allow(item.Deadline, deadline)
		if allowed {
			r.retime(args[1], deadline)
		}
		return appendBool(dst, allowed)
	}
}

func persist(r *Runner, dst []byte, args [][]byte) []byte {
	item, found := r.tx.Get(store.Named, args[1])
	mortal := found && item.Deadline != 0
	if mortal {
		r.retime(args[1], 0)
	}
	return appendBool(dst, mortal)
}

// readLife returns the handler that tells a key's life in one form.
func readLife(form lifetime) handler {
	return func(r *Runner, dst []byte, args [][]byte) []byte {
		const absent, immortal = -2, -1
		item, found := r.tx.Get(store.Named, args[1])
		switch {
		case !found:
			return resp.AppendInt(dst, absent)
		case item.Deadline == 0:
			return resp.AppendInt(dst, immortal)
		}
		var from int64
		var rest time.Duration
		if form >= untilSecond {
			from, rest = r.wall()
		}
		amount := from + (item.Deadline - r.tx.Now() + rest).Round(time.Millisecond).Milliseconds()
		if form == forSeconds || form == untilSecond {
			amount = (amount + 500) / 1000
		}
		return resp.AppendInt(dst, amount)
	}
}
