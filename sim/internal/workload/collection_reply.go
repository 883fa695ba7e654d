package workload

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
	lin "github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// reading takes a reply apart, and remembers whether all of it had the right shape and padding.
type reading struct {
	padding
	fits bool
}

func (r *reading) require(ok bool) { r.fits = r.fits && ok }

// array returns exactly length values, or if that is negative a multiple of it.
func (r *reading) array(v resp.Value, length int) []resp.Value {
	if r.require(v.Type == resp.Array && (len(v.Elems) == length || length < 0 && len(v.Elems)%length == 0)); !r.fits {
		return make([]resp.Value, max(0, length))
	}
	return v.Elems
}

func (r *reading) integer(v resp.Value) int64 {
	r.require(v.Type == resp.Integer)
	return v.Int
}

func (r *reading) boolean(v resp.Value) bool {
	r.require(v.Int == 0 || v.Int == 1)
	return r.integer(v) == 1
}

func (r *reading) name(v resp.Value) string {
	name, whole := r.strip(v.Bytes)
	r.require(whole && v.Type == resp.BulkString)
	return name
}

func (r *reading) score(v resp.Value) float64 {
	score, err := strconv.ParseFloat(string(v.Bytes), 64)
	r.require(err == nil)
	return score
}

func (r *reading) id(v resp.Value) lin.EntryID {
	id, ok := lin.ParseEntryID(string(v.Bytes))
	r.require(ok)
	return id
}

func (r *reading) values(v resp.Value) (elements []lin.Element) {
	for _, element := range r.array(v, -1) {
		elements = append(elements, lin.Element{Value: r.name(element)})
	}
	return elements
}

func (r *reading) scored(flat []resp.Value) (elements []lin.Element) {
	for pair := range slices.Chunk(flat, 2) {
		elements = append(elements, lin.Element{Value: r.name(pair[0]), Score: r.score(pair[1])})
	}
	return elements
}

func (r *reading) entries(v resp.Value) (elements []lin.Element) {
	for _, entry := range r.array(v, -1) {
		parts := r.array(entry, 2)
		fields := r.array(parts[1], 2)
		r.require(string(fields[0].Bytes) == entryField)
		elements = append(elements, lin.Element{ID: r.id(parts[0]), Value: r.name(fields[1])})
	}
	return elements
}

func (r *reading) pending(v resp.Value) (elements []lin.Element) {
	for _, entry := range r.array(v, -1) {
		parts := r.array(entry, 4)
		elements = append(elements, lin.Element{ID: r.id(parts[0]), Consumer: string(parts[1].Bytes), Deliveries: r.integer(parts[3])})
	}
	return elements
}

func (r *reading) fields(v resp.Value) map[string]string {
	fields := map[string]string{}
	for pair := range slices.Chunk(r.array(v, -2), 2) {
		name, _, _ := bytes.Cut(pair[0].Bytes, []byte{' '})
		_, whole := r.forField(string(name)).strip(pair[0].Bytes)
		r.require(whole && fields[string(name)] == "")
		fields[string(name)] = r.name(pair[1])
	}
	return fields
}

// takeResult reads an operation's result from a Valkey reply, and reports whether that fits.
func (c *collection) takeResult(op *lin.Operation, reply resp.Value) bool {
	r, result := reading{c.padding, true}, &op.Result
	switch kind := op.Kind; {
	case reply.Type == resp.Error:
		return takeError(op, reply.Bytes)
	case reply.Type == resp.Null:
		return slices.Contains([]lin.Kind{lin.Get, lin.GetField, lin.Pop, lin.Move, lin.PopMember, lin.Rank, lin.ReadGroup}, kind)
	case kind == lin.Delete, kind == lin.Expire, kind == lin.DeleteField, kind == lin.SetField, kind == lin.Set:
		return takeResult(op, reply)
	case kind == lin.Rename, kind == lin.CreateGroup:
		result.Found, result.Applied = kind == lin.Rename, kind == lin.CreateGroup
		return reply.Type == resp.SimpleString
	case kind == lin.Copy, kind == lin.IsMember, kind == lin.MoveMember:
		result.Found = r.boolean(reply)
	case kind == lin.Get, kind == lin.GetRange:
		result.Found = true
		result.Value, r.fits = c.squeeze(reply.Bytes)
		r.require(reply.Type == resp.BulkString)
	case c.of == scenario.Strings:
		result.Number = r.integer(reply) / int64(c.block())
		r.require(reply.Int%int64(c.block()) == 0)
	default:
		r.take(op, reply)
	}
	return r.fits
}

func (r *reading) take(op *lin.Operation, reply resp.Value) {
	switch result := &op.Result; op.Kind {
	case lin.GetField, lin.Move, lin.PopMember:
		result.Found, result.Value = true, r.name(reply)
	case lin.GetFields:
		result.Fields = r.fields(reply)
	case lin.Pop, lin.ListRange, lin.Members:
		if op.Count == 1 {
			reply = resp.Value{Type: resp.Array, Elems: []resp.Value{reply}}
		}
		result.Elements = r.values(reply)
	case lin.PopLowest, lin.ScoredRange:
		result.Elements = r.scored(r.array(reply, -2))
	case lin.IncrementScore:
		result.Score = r.score(reply)
	case lin.AddEntry:
		result.ID = r.id(reply)
	case lin.EntryRange, lin.Claim:
		if result.Elements = r.entries(reply); op.Start < 0 {
			slices.Reverse(result.Elements)
		}
	case lin.ReadGroup:
		stream := r.array(r.array(reply, 1)[0], 2)
		result.Elements = r.entries(stream[1])
		r.require(string(stream[0].Bytes) == op.Key && len(result.Elements) > 0)
	case lin.Pending:
		result.Elements = r.pending(reply)
	default:
		result.Found, result.Number = op.Kind == lin.Rank, r.integer(reply)
	}
}

// takeError accepts the errors that are answers.
func takeError(op *lin.Operation, message []byte) bool {
	is := func(prefix string) bool { return bytes.HasPrefix(message, []byte(prefix)) }
	switch op.Kind {
	case lin.Rename:
		return is("ERR no such key")
	case lin.CreateGroup:
		return is("BUSYGROUP")
	case lin.ReadGroup, lin.Claim, lin.Pending:
		op.Result.Failed = is("NOGROUP") || op.Kind == lin.ReadGroup && is("UNBLOCKED the stream key no longer exists")
	}
	return op.Result.Failed
}
