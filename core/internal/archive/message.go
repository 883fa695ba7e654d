package archive

import (
	"errors"
	"fmt"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// BatchChanges is the most changes that a Batch may have.
const BatchChanges = 1024

// Pull asks a bucket's primary for the next part of a backup.
type Pull struct {
	// Old asks for version 1 of the changes, as a released node has to be asked.
	Old bool
	// Backup names the backup, which has at most one tap on a node.
	Backup uint64
	// Attempt counts the taps that it has opened, and Step the replies to this
	// one. Step 0 opens the tap.
	Attempt, Step uint32
	Mask          hashmask.Mask
	Bucket        hashmask.Bucket
}

// Append encodes the request.
func (p *Pull) Append(dst []byte) []byte {
	dst = oc.AppendLong(appendVersion(dst, p.Old), p.Backup)
	dst = oc.AppendInt(oc.AppendInt(dst, int32(p.Attempt)), int32(p.Step))
	return oc.AppendShort(oc.AppendShort(dst, uint16(p.Mask)), uint16(p.Bucket))
}

// ParsePull decodes a request.
func ParsePull(payload []byte) (Pull, error) {
	in := oc.NewReader(payload)
	old, err := readVersion(&in)
	if err != nil {
		return Pull{}, err
	}
	p := Pull{Old: old, Backup: in.Long(), Attempt: uint32(in.Int()), Step: uint32(in.Int()), Mask: hashmask.Mask(in.Short()), Bucket: hashmask.Bucket(in.Short())}
	if err := in.Done(); err != nil {
		return Pull{}, err
	}
	if !p.Mask.Valid() || int(p.Bucket) >= p.Mask.Buckets() {
		return Pull{}, fmt.Errorf("there is no bucket %#x under the mask %v", uint16(p.Bucket), p.Mask)
	}
	return p, nil
}

// OnlyOld ends a released node's refusal of a request that is not Old.
const OnlyOld = "and this node has format 1"

func appendVersion(dst []byte, old bool) []byte {
	if old {
		return oc.AppendShort(dst, 1)
	}
	return oc.AppendShort(dst, Version)
}

func readVersion(in *oc.Reader) (old bool, err error) {
	version := in.Short()
	if version == 0 || version > Version {
		return false, fmt.Errorf("the request is for backup format %d, and this node has format %d", version, Version)
	}
	return version == 1, nil
}

// State is how a tap stands after a reply.
type State uint16

const (
	// More asks for another Pull.
	More State = iota
	// Last says that the changes so far give the bucket as of Part.Clock.
	Last
	// Dropped says that the bucket has to be started again, under Part.Mask.
	Dropped
	// Unfit is never sent. It says that the bucket has what an Old request cannot be given.
	Unfit
)

// Part is the reply to a Pull.
type Part struct {
	State   State
	Mask    hashmask.Mask
	Clock   time.Duration
	Changes []byte
	// Value is the end of the last change, if that is a long string. The node never changes its bytes.
	Value []byte
}

// Append encodes the reply, up to Value.
func (p *Part) Append(dst []byte) []byte {
	dst = oc.AppendShort(oc.AppendShort(dst, uint16(p.State)), uint16(p.Mask))
	return append(oc.AppendLong(dst, uint64(p.Clock)), p.Changes...)
}

// ParsePart decodes a reply, but for its changes.
func ParsePart(payload []byte) (Part, error) {
	in := oc.NewReader(payload)
	p := Part{State: State(in.Short()), Mask: hashmask.Mask(in.Short()), Clock: time.Duration(in.Long()), Changes: in.Rest()}
	if in.Done() != nil || p.State > Dropped || !p.Mask.Valid() || p.Clock < 0 {
		return Part{}, errors.New("the reply is malformed")
	}
	return p, nil
}

// Batch is a restore's changes to one leaf.
type Batch struct {
	// Old says that it has only changes of version 1, which a released node takes.
	Old bool
	// Restore names the restore, and Serial rises with each of its batches for a leaf.
	Restore, Serial uint64
	Leaf            hashmask.Leaf
	Changes         []byte
}

// Append encodes the batch.
func (b *Batch) Append(dst []byte) []byte {
	dst = oc.AppendLong(oc.AppendLong(appendVersion(dst, b.Old), b.Restore), b.Serial)
	return append(oc.AppendShort(dst, uint16(b.Leaf)), b.Changes...)
}

// ParseBatch decodes a batch and checks all its changes.
func ParseBatch(payload []byte) (Batch, error) {
	in := oc.NewReader(payload)
	old, err := readVersion(&in)
	if err != nil {
		return Batch{}, err
	}
	b, count := Batch{Old: old, Restore: in.Long(), Serial: in.Long(), Leaf: hashmask.Leaf(in.Short()), Changes: in.Rest()}, 0
	if err := in.Done(); err != nil {
		return Batch{}, err
	}
	if len(b.Changes) == 0 {
		return Batch{}, errors.New("the batch has no changes")
	}
	return b, Each(b.Changes, func(c *Change) error {
		switch count++; {
		case count > BatchChanges:
			return fmt.Errorf("the batch has more than %d changes", BatchChanges)
		case c.Action == Delete || c.Action == Retime:
			return errors.New("a restore neither deletes nor retimes a key")
		case c.IsRow() || c.Action == PutHead && c.Rows() != 0:
			return errors.New("a restore does not choose the ID of a collection's rows")
		case old && !c.IsOld():
			return errors.New("backup format 1 has no collections, and only database 0")
		case c.Leaf() != b.Leaf:
			return fmt.Errorf("a key of leaf %#x is in the batch for leaf %#x", uint16(c.Leaf()), uint16(b.Leaf))
		}
		return nil
	})
}
