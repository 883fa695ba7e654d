package nmdb

import (
	"bytes"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/gather"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// NextKeyName is that of the node-wide command by which a forwarding node asks for
// the key after its argument, or for the first. It is not in the table, so no client can send it.
const NextKeyName = "nextkey"

// NextKey returns that command.
func NextKey() *command.Command {
	return new(command.OnLeaves(NextKeyName, -1, trait.ReadOnly, nextKey, "", ""))
}

// keyAfter looks through the cluster for the string key that follows after, or for the first if that is nil.
func keyAfter(after []byte) *gather.Cluster {
	args, from := [][]byte{[]byte(NextKeyName)}, command.LeafIndex(0)
	if after != nil {
		args, from = append(args, bytes.Clone(after)), command.IndexOf(hashmask.SlotOf(after))
	}
	return gather.NewCluster(args, from, new(command.FirstKey))
}

// successor finds the next string key. Keys are in the order of their leaves and
// then of their bytes, which is the same on every node, so that a listing needs no
// state and survives moves, splits and the deletion of the key that it stands on.
type successor struct {
	after, next []byte
	// from is the leaf of after.
	from command.LeafIndex
}

func nextKey(_ *command.Iterator, args [][]byte) (command.Visitor, string) {
	if len(args) == 1 {
		return &successor{from: -1}, ""
	}
	return &successor{after: bytes.Clone(args[1]), from: command.IndexOf(hashmask.SlotOf(args[1]))}, ""
}

func (s *successor) Visit(it *command.Iterator, tx keyspace.Tx) (work int, ready bool) {
	if n, known := tx.Count(store.Named); known && n == 0 && s.next == nil {
		it.Skip()
		return 0, true
	}
	leaf := it.At().Leaf
	ready = it.Page(tx, command.PageSize, func(key []byte, kind store.Kind) {
		work++
		if kind.IsString() && (leaf != s.from || bytes.Compare(key, s.after) > 0) && (s.next == nil || bytes.Compare(key, s.next) < 0) {
			s.next = append([]byte{}, key...)
		}
	})
	if s.next != nil && it.At().Leaf != leaf {
		it.Stop()
	}
	return work, ready
}

func (s *successor) AppendReply(dst []byte, _ *command.Iterator, _ resp.Version) []byte {
	if s.next == nil {
		return resp.AppendNull(dst)
	}
	return resp.AppendBulk(dst, s.next)
}

func (*successor) Size() int              { return 0 }
func (*successor) Merger() command.Merger { return new(command.FirstKey) }
