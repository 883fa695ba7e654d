package bit

import (
	"bytes"
	"encoding/binary"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/texts"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// integerReply is the length of the longest.
const integerReply = len(":-9223372036854775808\r\n")

type verb uint8

const (
	get verb = iota
	set
	incrBy
	// overflow only says how the later ones deal with that.
	overflow
)

type policy uint8

const (
	wrap policy = iota
	saturate
	fail
)

// step is one part of a BITFIELD. Its policy lasts until the next that sets one.
type step struct {
	verb           verb
	policy         policy
	signed         bool
	width          int64
	offset, amount int64
}

// cut reads the next step.
func (f *step) cut(args [][]byte) (rest [][]byte, problem string) {
	switch word := args[0]; {
	case phrase.Is(word, "get") && len(args) > 2:
		f.verb = get
	case phrase.Is(word, "set") && len(args) > 3:
		f.verb = set
	case phrase.Is(word, "incrby") && len(args) > 3:
		f.verb = incrBy
	case phrase.Is(word, "overflow") && len(args) > 1:
		f.verb = overflow
		return args[2:], f.parsePolicy(args[1])
	default:
		return nil, phrase.ErrSyntax
	}
	if !f.parseType(args[1]) {
		return nil, "ERR Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but i64 is."
	}
	offset, unit, ok := args[2], int64(1), false
	if digits, inFields := bytes.CutPrefix(offset, []byte("#")); inFields {
		offset, unit = digits, f.width
	}
	if f.offset, ok = parseOffset(offset, unit); !ok {
		return nil, errOffset
	} else if f.verb == get {
		return args[3:], ""
	}
	if f.amount, ok = resp.ParseInt(args[3]); !ok {
		return nil, phrase.ErrNotInteger
	}
	return args[4:], ""
}

func (f *step) parsePolicy(word []byte) (problem string) {
	for p, name := range [...]string{wrap: "wrap", saturate: "sat", fail: "fail"} {
		if phrase.Is(word, name) {
			f.policy = policy(p)
			return ""
		}
	}
	return "ERR Invalid OVERFLOW type specified"
}

func (f *step) parseType(word []byte) (ok bool) {
	if len(word) == 0 || word[0] != 'i' && word[0] != 'u' {
		return false
	}
	f.signed = word[0] == 'i'
	f.width, ok = resp.ParseInt(word[1:])
	return ok && f.width >= 1 && (f.width < 64 || f.width == 64 && f.signed)
}

// end returns the length of a string that has all of the field.
func (f *step) end() int { return int((f.offset + f.width + 7) / 8) }

// narrow returns the integer in the highest bits of a word.
func (f *step) narrow(word uint64) int64 {
	if f.signed {
		return int64(word) >> (64 - f.width)
	}
	return int64(word >> (64 - f.width))
}

// result returns what a field becomes, or false if the policy is to leave it.
func (f *step) result(old int64) (_ int64, ok bool) {
	least, most := int64(0), int64(uint64(1)<<f.width-1)
	if f.signed {
		most = int64(uint64(1)<<(f.width-1) - 1)
		least = -most - 1
	}
	sum := f.amount
	var above, below bool
	switch {
	case f.verb == incrBy:
		sum += old
		above, below = f.amount > 0 && (sum > most || sum < old), f.amount < 0 && (sum < least || sum > old)
	case f.signed:
		// Valkey measures the distance to the top, which wraps around for the very lowest numbers.
		above, below = f.width < 64 && most-sum < 0, sum < least
	default:
		above = uint64(sum) > uint64(most)
	}
	switch {
	case f.policy == wrap || !above && !below:
		return f.narrow(uint64(sum) << (64 - f.width)), true
	case above:
		return most, f.policy == saturate
	}
	return least, f.policy == saturate
}

// run carries out a step on a field. With false for ok, the field has overflowed.
func (f *step) run(s *texts.String) (reply int64, changed, ok bool) {
	// A field lies within nine bytes.
	var window [9]byte
	at, shift := int(f.offset/8), f.offset%8
	used := window[:f.end()-at]
	s.Read(used, at)
	word := binary.BigEndian.Uint64(window[:])
	old := f.narrow(word<<shift | uint64(window[8])>>(8-shift))
	if f.verb == get {
		return old, false, true
	}
	value, ok := f.result(old)
	if changed = ok && value != old; changed {
		flipped := uint64(value^old) << (64 - f.width)
		binary.BigEndian.PutUint64(window[:], word^flipped>>shift)
		window[8] ^= byte(flipped << (8 - shift))
		s.Write(at, used)
	}
	if f.verb == set {
		return old, changed, ok
	}
	return value, changed, ok
}

func bitField(ctx *command.Context, dst []byte, args [][]byte) []byte {
	return fields(ctx, dst, args, true)
}

func bitFieldRO(ctx *command.Context, dst []byte, args [][]byte) []byte {
	return fields(ctx, dst, args, false)
}

// survey checks all the steps. It returns the number of their replies, and the length that their changes need.
func survey(args [][]byte, spend work.Spend) (replies, length int, problem string) {
	for f := (step{}); len(args) > 0; {
		spend(2 * work.Visit)
		if args, problem = f.cut(args); problem != "" {
			break
		}
		if f.verb != overflow {
			replies++
		}
		if f.verb == set || f.verb == incrBy {
			length = max(length, f.end())
		}
	}
	return replies, length, problem
}

func fields(ctx *command.Context, dst []byte, args [][]byte, mayChange bool) []byte {
	ctx.Draft()
	var s texts.String
	replies, length, problem := survey(args[2:], ctx.Spend)
	switch {
	case problem != "":
		return resp.AppendError(dst, problem)
	case length > 0 && !mayChange:
		return resp.AppendError(dst, "ERR BITFIELD_RO only supports the GET subcommand")
	case s.Open(ctx, args[1]):
		return resp.AppendError(dst, phrase.ErrWrongType)
	case !ctx.CanReply(dst, (replies+1)*integerReply):
		return resp.AppendError(dst, phrase.ReplyTooLong())
	}
	// The string grows even for a step that overflows.
	grown, written := length > s.Len(), false
	if grown {
		s.Grow(length)
	}
	dst = resp.AppendArray(dst, replies)
	for f, rest := (step{}), args[2:]; len(rest) > 0; dst = ctx.Pace(dst, 4*work.Visit) {
		if rest, _ = f.cut(rest); f.verb == overflow {
			continue
		}
		reply, changed, ok := f.run(&s)
		if written = written || changed || grown && ok && f.verb != get; ok {
			dst = resp.AppendInt(dst, reply)
		} else {
			dst = ctx.AppendNull(dst)
		}
	}
	if grown || written {
		s.Save()
	}
	if written {
		ctx.Notify(command.StringEvent, "setbit", args[1])
	}
	return dst
}
