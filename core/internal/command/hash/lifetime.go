package hash

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/expiry"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/hashes"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const errTooOld = "ERR the hash is in the format of cluster version 1 and too large to convert; copy its fields to a new key to give them lifetimes"

// obstacle returns the reason, if there is one, why so many fields cannot be given a deadline.
func obstacle(h *hashes.Hash, deadline time.Duration, fields int, args [][]byte) (problem string) {
	switch {
	case deadline > 0 && !h.CanExpire():
		return errTooOld
	case !h.CanChange(fields, args):
		return phrase.ErrNoRoom
	}
	return ""
}

// retime gives a deadline, 0 or expiry.Past to a field that was found.
func retime(h *hashes.Hash, f *hashes.Field, deadline time.Duration) {
	if deadline == expiry.Past {
		h.Delete(f)
	} else if deadline != f.Deadline() {
		h.Retime(f, deadline)
	}
}

// eventOf returns the event of giving fields a deadline, 0 or expiry.Past.
func eventOf(deadline time.Duration) string {
	switch deadline {
	case 0:
		return "hpersist"
	case expiry.Past:
		return "hexpired"
	}
	return "hexpire"
}

// answer appends the reply for one field, and reports whether that calls for the command's event.
type answer func(dst []byte, f *hashes.Field) (_ []byte, changed bool)

// eachField appends an array of the answers for each field, and saves the hash.
func eachField(ctx *command.Context, dst []byte, h *hashes.Hash, names [][]byte, event string, each answer) []byte {
	var f hashes.Field
	var changed, anyChanged bool
	dst = resp.AppendArray(dst, len(names))
	for i, name := range names {
		h.ReadAhead(names, i, 1)
		h.Find(&f, name)
		dst, changed = each(dst, &f)
		dst, anyChanged = ctx.Pace(dst, work.Visit), anyChanged || changed
	}
	if anyChanged {
		h.Notify(event)
	}
	return saved(h, dst)
}

func hExpire(name string, form expiry.Form) command.Handler {
	const refused, retimed, deleted = 0, 1, 2
	return func(ctx *command.Context, dst []byte, args [][]byte) []byte {
		var h hashes.Hash
		var conditions expiry.Conditions
		var deadline time.Duration
		ctx.Draft()
		names, problem := cutFields(ctx, args[3:], 1, func(options [][]byte) string { return conditions.Parse(options, ctx.Spend) })
		if problem == "" {
			deadline, problem = expiry.NonNegativeDeadline(ctx, name, expiry.Life{Form: form, Amount: args[2]})
		}
		if problem == "" && h.Open(ctx, args[1]) {
			problem = phrase.ErrWrongType
		} else if problem == "" {
			problem = obstacle(&h, deadline, len(names), names)
		}
		if problem != "" {
			return resp.AppendError(dst, problem)
		}
		return eachField(ctx, dst, &h, names, eventOf(deadline), func(dst []byte, f *hashes.Field) ([]byte, bool) {
			switch {
			case !f.Found:
				return resp.AppendInt(dst, expiry.Absent), false
			case !conditions.Allow(f.Deadline(), deadline):
				return resp.AppendInt(dst, refused), false
			}
			if retime(&h, f, deadline); deadline == expiry.Past {
				return resp.AppendInt(dst, deleted), true
			}
			return resp.AppendInt(dst, retimed), true
		})
	}
}

// readLives returns the handler that tells the lives of fields in one form.
func readLives(form expiry.Form) command.Handler {
	return func(ctx *command.Context, dst []byte, args [][]byte) []byte {
		var h hashes.Hash
		ctx.Draft()
		names, problem := onlyFields(ctx, args)
		switch {
		case problem == errNumFields:
			return resp.AppendError(dst, phrase.ErrSyntax)
		case problem != "":
			return resp.AppendError(dst, problem)
		case h.Open(ctx, args[1]):
			return wrongType(dst)
		}
		return eachField(ctx, dst, &h, names, "", func(dst []byte, f *hashes.Field) ([]byte, bool) {
			return resp.AppendInt(dst, expiry.Tell(ctx, form, f.Deadline(), f.Found)), false
		})
	}
}

func hPersist(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var h hashes.Hash
	ctx.Draft()
	names, problem := onlyFields(ctx, args)
	switch {
	case problem != "":
		return resp.AppendError(dst, problem)
	case h.Open(ctx, args[1]):
		return wrongType(dst)
	}
	return eachField(ctx, dst, &h, names, "hpersist", func(dst []byte, f *hashes.Field) ([]byte, bool) {
		switch {
		case !f.Found:
			return resp.AppendInt(dst, expiry.Absent), false
		case f.Deadline() == 0:
			return resp.AppendInt(dst, expiry.Immortal), false
		}
		h.Retime(f, 0)
		return phrase.AppendBool(dst, true), true
	})
}

// getAndRetime appends the values of fields, and gives them a deadline unless that is hashes.Kept.
func getAndRetime(ctx *command.Context, dst []byte, h *hashes.Hash, names [][]byte, deadline time.Duration, event string) []byte {
	if problem := obstacle(h, deadline, len(names), names); problem != "" {
		return resp.AppendError(dst, problem)
	}
	return eachField(ctx, dst, h, names, event, func(dst []byte, f *hashes.Field) ([]byte, bool) {
		if !f.Found {
			return ctx.AppendNull(dst), false
		}
		changes := deadline != hashes.Kept && (deadline != 0 || f.Deadline() != 0)
		if dst = ctx.AppendElement(dst, h.Value(f)); changes {
			retime(h, f, deadline)
		}
		return dst, changes
	})
}

func hGetDel(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var h hashes.Hash
	ctx.Draft()
	names, problem := onlyFields(ctx, args)
	switch {
	case problem != "":
		return resp.AppendError(dst, problem)
	case h.Open(ctx, args[1]):
		return wrongType(dst)
	}
	return getAndRetime(ctx, dst, &h, names, expiry.Past, "hdel")
}

func hGetEx(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var h hashes.Hash
	var o options
	ctx.Draft()
	names, problem := cutFields(ctx, args[2:], 1, func(options [][]byte) string { return o.parse(options, false, ctx.Spend) })
	switch {
	case problem != "":
		return resp.AppendError(dst, problem)
	case h.Open(ctx, args[1]):
		return wrongType(dst)
	case o.life.Form == expiry.Unstated:
		o.life.Form = expiry.Kept
	}
	deadline, problem := o.deadline(ctx, "hgetex")
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	return getAndRetime(ctx, dst, &h, names, deadline, eventOf(deadline))
}

func hSetEx(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var h hashes.Hash
	var o options
	ctx.Draft()
	pairs, problem := cutFields(ctx, args[2:], 2, func(options [][]byte) string { return o.parse(options, true, ctx.Spend) })
	switch {
	case problem != "":
		return resp.AppendError(dst, problem)
	case h.Open(ctx, args[1]):
		return wrongType(dst)
	case !o.key.allows(h.Len() > 0):
		return saved(&h, phrase.AppendBool(dst, false))
	}
	deadline, problem := o.deadline(ctx, "hsetex")
	if problem == "" {
		problem = obstacle(&h, deadline, len(pairs)/2, pairs)
	}
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	var f hashes.Field
	for i := 0; o.fields != either && i < len(pairs); i += 2 {
		if h.ReadAhead(pairs, i, 2); !o.fields.allows(h.Find(&f, pairs[i])) {
			return saved(&h, phrase.AppendBool(dst, false))
		}
	}
	setMortal(&h, pairs, deadline)
	return saved(&h, phrase.AppendBool(dst, true))
}

func setMortal(h *hashes.Hash, pairs [][]byte, deadline time.Duration) {
	var f hashes.Field
	had := h.Len()
	for i := 0; i < len(pairs); i += 2 {
		if h.ReadAhead(pairs, i, 2); deadline != expiry.Past {
			h.Set(pairs[i], pairs[i+1], deadline)
		} else if h.Find(&f, pairs[i]) {
			h.Delete(&f)
		}
	}
	if deadline != expiry.Past {
		h.Notify("hset")
	}
	if h.Len() < had || deadline > 0 {
		h.Notify(eventOf(deadline))
	}
}
