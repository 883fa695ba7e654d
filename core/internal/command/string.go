package command

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func get(r *Runner, dst []byte, args [][]byte) []byte {
	item, found := r.tx.Get(store.Named, args[1])
	if found && item.Kind != store.String {
		return resp.AppendError(dst, errWrongType)
	}
	dst, _ = r.appendValue(dst, item.Value, found)
	return dst
}

func mGet(r *Runner, dst []byte, args [][]byte) []byte {
	return r.appendValues(dst, args[1:], func(key []byte) ([]byte, bool) {
		item, found, wrongType := r.lookup(key, store.String)
		return item.Value, found && !wrongType
	})
}

func getDel(r *Runner, dst []byte, args [][]byte) []byte {
	item, found, wrongType := r.lookup(args[1], store.String)
	if wrongType {
		return resp.AppendError(dst, errWrongType)
	}
	dst, ok := r.appendValue(dst, item.Value, found)
	if ok && found {
		r.tx.Delete(store.Named, args[1])
	}
	return dst
}

func parseGetEx(args [][]byte) (l life, ok bool) {
	for ok = true; ok && len(args) > 0; args = args[1:] {
		switch form := lifetimeOf(args[0]); {
		case is(args[0], "persist"):
			ok = choose(&l.form, endless)
		case form != unstated && len(args) > 1:
			ok = choose(&l.form, form)
			l.amount, args = args[1], args[1:]
		default:
			ok = false
		}
	}
	return l, ok
}

func getEx(r *Runner, dst []byte, args [][]byte) []byte {
	l, ok := parseGetEx(args[2:])
	if !ok {
		return resp.AppendError(dst, errSyntax)
	}
	item, found, wrongType := r.lookup(args[1], store.String)
	var deadline time.Duration
	var problem string
	switch {
	case !found:
		return r.appendNull(dst)
	case wrongType:
		problem = errWrongType
	case l.isGiven():
		deadline, problem = r.positiveDeadline("getex", l)
	}
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	if dst, ok = r.appendValue(dst, item.Value, true); ok && (l.isGiven() || l.form == endless && item.Deadline != 0) {
		r.retime(args[1], deadline)
	}
	return dst
}

func strLen(r *Runner, dst []byte, args [][]byte) []byte {
	item, _, wrongType := r.lookup(args[1], store.String)
	if wrongType {
		return resp.AppendError(dst, errWrongType)
	}
	return appendCount(dst, len(item.Value))
}

func getRange(r *Runner, dst []byte, args [][]byte) []byte {
	first, firstOK := resp.ParseInt(args[2])
	last, lastOK := resp.ParseInt(args[3])
	if !firstOK || !lastOK {
		return resp.AppendError(dst, errNotInteger)
	}
	item, _, wrongType := r.lookup(args[1], store.String)
	if wrongType {
		return resp.AppendError(dst, errWrongType)
	}
	dst, _ = r.appendValue(dst, substring(item.Value, first, last), true)
	return dst
}

// substring includes both ends. A negative one counts from the end of text.
func substring(text []byte, first, last int64) []byte {
	if first < 0 && first > last {
		return nil
	}
	size := int64(len(text))
	if first < 0 {
		first = max(0, first+size)
	}
	if last < 0 {
		last = max(0, last+size)
	}
	if last = min(last, size-1); first > last {
		return nil
	}
	return text[first : last+1]
}

func appendString(r *Runner, dst []byte, args [][]byte) []byte {
	item, _, wrongType := r.lookup(args[1], store.String)
	if wrongType {
		return resp.AppendError(dst, errWrongType)
	}
	return r.overwrite(dst, args[1], item, int64(len(item.Value)), args[2])
}

func setRange(r *Runner, dst []byte, args [][]byte) []byte {
	offset, ok := resp.ParseInt(args[2])
	switch {
	case !ok:
		return resp.AppendError(dst, errNotInteger)
	case offset < 0:
		return resp.AppendError(dst, "ERR offset is out of range")
	}
	item, _, wrongType := r.lookup(args[1], store.String)
	switch {
	case wrongType:
		return resp.AppendError(dst, errWrongType)
	case len(args[3]) == 0:
		return appendCount(dst, len(item.Value))
	}
	return r.overwrite(dst, args[1], item, offset, args[3])
}

// overwrite puts text into a string at an offset, after zeros if that is beyond its end.
func (r *Runner) overwrite(dst, key []byte, item store.Item, offset int64, text []byte) []byte {
	if offset > int64(limits.Value-len(text)) {
		return resp.AppendError(dst, errLongString)
	}
	size := max(len(item.Value), int(offset)+len(text))
	if !r.canChange(key, 1, size) {
		return resp.AppendError(dst, errNoRoom)
	}
	item.Value = append(append(r.scratch[:0], item.Value...), make([]byte, size-len(item.Value))...)
	copy(item.Value[offset:], text)
	r.putBuilt(key, item)
	return appendCount(dst, size)
}
