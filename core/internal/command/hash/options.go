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

const errNumFields = "ERR numfields should be greater than 0 and match the provided number of fields"

// cutFields parts the arguments that end with "FIELDS n ...", in which each field takes width of them.
// parse reads the options before that.
func cutFields(ctx *command.Context, args [][]byte, width int, parse func(options [][]byte) string) (fields [][]byte, problem string) {
	for at := 0; at+1 < len(args); at++ {
		if ctx.Spend(work.Visit); !phrase.Is(args[at], "fields") {
			continue
		}
		if problem = parse(args[:at]); problem != "" {
			return nil, problem
		}
		n, ok := resp.ParseInt(args[at+1])
		if fields = args[at+2:]; !ok {
			return nil, phrase.ErrNotInteger
		} else if n > 0 && n == int64(len(fields)/width) && len(fields)%width == 0 {
			return fields, ""
		}
		break
	}
	return nil, errNumFields
}

// onlyFields is cutFields for all the arguments of a command that has no options.
func onlyFields(ctx *command.Context, args [][]byte) (fields [][]byte, problem string) {
	if !phrase.Is(args[2], "fields") {
		return nil, phrase.ErrSyntax
	}
	return cutFields(ctx, args[2:], 1, func([][]byte) string { return "" })
}

// presence is a condition on whether something exists.
type presence uint8

const (
	either presence = iota
	absent
	present
)

func (p presence) allows(exists bool) bool { return p == either || exists == (p == present) }

// options are those of HGETEX and HSETEX. One may be repeated, but not contradicted.
type options struct {
	life        expiry.Life
	key, fields presence
}

func choose[T comparable](option *T, value T) (ok bool) {
	var none T
	ok, *option = *option == none || *option == value, value
	return ok
}

func (o *options) parse(args [][]byte, stores bool, spend work.Spend) (problem string) {
	for ; len(args) > 0; args = args[1:] {
		spend(work.Item)
		var ok bool
		switch word, form := args[0], expiry.FormOf(args[0]); {
		case form != expiry.Unstated && len(args) > 1:
			ok, o.life.Amount, args = choose(&o.life.Form, form), args[1], args[1:]
		case !stores:
			ok = phrase.Is(word, "persist") && choose(&o.life.Form, expiry.Endless)
		case phrase.Is(word, "keepttl"):
			ok = choose(&o.life.Form, expiry.Kept)
		case phrase.Is(word, "nx"):
			ok = choose(&o.key, absent)
		case phrase.Is(word, "xx"):
			ok = choose(&o.key, present)
		case phrase.Is(word, "fnx"):
			ok = choose(&o.fields, absent)
		case phrase.Is(word, "fxx"):
			ok = choose(&o.fields, present)
		}
		if !ok {
			return phrase.ErrSyntax
		}
	}
	return ""
}

// deadline returns one for Hash.Set, or expiry.Past.
func (o *options) deadline(ctx *command.Context, name string) (_ time.Duration, problem string) {
	switch {
	case o.life.IsGiven():
		return expiry.NonNegativeDeadline(ctx, name, o.life)
	case o.life.Form == expiry.Kept:
		return hashes.Kept, ""
	}
	return 0, ""
}
