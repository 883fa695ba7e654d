package lists

import (
	"encoding/binary"
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// Most pushes and pops only add a text to an end, or take one off. These two do that to the stored
// head, in one change that cannot fail, and so need no Draft. Whatever else they meet is left to a List.

// outline is where a head has one end.
type outline struct {
	item store.Item
	// The end is in Value[from:to].
	from, to int
	end
	// length is the list's.
	length int
}

// read trusts no byte, since nothing would catch a panic.
func (o *outline) read(ctx *command.Context, key []byte, side Side) (ok bool) {
	o.item, ok = ctx.Get(key)
	head := o.item.Value
	if !ok || o.item.Kind != store.List || len(head) == 0 || len(head) > 2*leafSize || head[0]&store.HeadHasShift != 0 {
		return false
	}
	at := 1
	if head[0]&store.HeadHasRows != 0 {
		var rows int
		_, at = numberAt(head, store.HeadPrefix)
		if rows, at = numberAt(head, at); rows == 0 {
			// It is store.Unfinished.
			return false
		}
	}
	_, at = numberAt(head, at)
	for each := Left; each <= Right; each++ {
		count, next := numberAt(head, at)
		size, next := numberAt(head, next)
		if next+size >= len(head) {
			return false
		}
		if each == side {
			o.from, o.to, o.end = at, next+size, end{count, head[next : next+size]}
		}
		at, o.length = next+size, o.length+count
	}
	inTree, at := numberAt(head, at)
	o.length += inTree
	return at <= len(head)
}

// numberAt reads a varint of up to 28 bits. If there is none, next is beyond the data.
func numberAt(data []byte, at int) (n, next int) {
	for shift := uint(0); at < len(data) && shift < 28; at, shift = at+1, shift+7 {
		if n |= int(data[at]&0x7F) << shift; data[at] < 0x80 {
			return n, at + 1
		}
	}
	return 0, len(data) + 1
}

// start returns a new head up to the texts of its end.
func (o *outline) start(ctx *command.Context, count, size int) []byte {
	head := append(slices.Grow(ctx.Scratch(), len(o.item.Value)-len(o.texts)+size+2), o.item.Value[:o.from]...)
	return binary.AppendUvarint(binary.AppendUvarint(head, uint64(count)), uint64(size))
}

// finish stores it, with the old one's bytes from a place on.
func (o *outline) finish(ctx *command.Context, key, head []byte, from int) {
	o.item.Value = append(head, o.item.Value[from:]...)
	ctx.PutBuilt(key, o.item)
}

// TryPush adds a value to a key's list and returns its length, or changes nothing and returns 0.
func TryPush(ctx *command.Context, key []byte, side Side, value []byte) (length int) {
	var o outline
	if len(value) > maxInline || !o.read(ctx, key, side) || isFull(o.count, len(o.texts)) {
		return 0
	}
	size := len(o.texts) + 1 + len(value)
	if len(value)<<1 >= 0x80 {
		size++
	}
	head := append(collection.AppendUint(o.start(ctx, o.count+1, size), len(value)<<1), value...)
	o.finish(ctx, key, head, o.to-len(o.texts))
	return o.length + 1
}

// TryPop appends the element that it takes off a key's list, or changes nothing. It never takes the last.
func TryPop(ctx *command.Context, dst, key []byte, side Side) (_ []byte, ok bool) {
	var o outline
	if !o.read(ctx, key, side) || o.count == 0 || o.length == 1 {
		return dst, false
	}
	n, from := numberAt(o.texts, 0)
	to := from + n>>1
	if n&1 != 0 || to > len(o.texts) || !ctx.CanReply(dst, to+command.ItemOverhead) {
		return dst, false
	}
	dst, _ = ctx.AppendValue(dst, o.texts[from:to], true)
	o.finish(ctx, key, o.start(ctx, o.count-1, len(o.texts)-to), o.to-len(o.texts)+to)
	return dst, true
}
