package backup

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/archive"
	"github.com/hashmask-kv/hashmask/core/routing"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// part is a bucket under the mask at which it is read.
type part struct {
	mask   hashmask.Mask
	bucket hashmask.Bucket
}

func (p part) String() string { return fmt.Sprintf("bucket 0x%X", uint16(p.bucket)) }

func (p part) check(c *archive.Change) error {
	if c.Action >= archive.BeginRows {
		return archive.ErrMalformed
	}
	if p.mask.BucketOf(c.Leaf()) != p.bucket {
		return errors.New("a key is in the wrong bucket")
	}
	return nil
}

// Copy takes a backup, one bucket after another. Until it is Done, the driver
// sends its Request, and adds to the file what Handle makes of the result.
type Copy struct {
	// left is the buckets still to read, the current one last.
	left     []part
	next     archive.Pull
	patience patience
	leaves   int
	sum      checksum
	started  bool
}

// NewCopy returns a backup that has not begun. id, which should be random, tells
// it apart from others that run at the same time.
func NewCopy(id uint64) *Copy {
	c := &Copy{next: archive.Pull{Backup: id}}
	for bucket := range hashmask.FirstMask.Buckets() {
		c.left = append(c.left, part{hashmask.FirstMask, hashmask.Bucket(bucket)})
	}
	slices.Reverse(c.left)
	return c
}

// Done reports whether the file is complete.
func (c *Copy) Done() bool { return len(c.left) == 0 }

// Progress returns the share of the key space that has been read, from 0 to 1.
func (c *Copy) Progress() float64 { return float64(c.leaves) / hashmask.Leaves }

func (c *Copy) current() part { return c.left[len(c.left)-1] }

// Request returns the next call to make. The copy must not be Done.
func (c *Copy) Request() routing.Request {
	p := c.current()
	c.next.Mask, c.next.Bucket = p.mask, p.bucket
	// It counts as a write since it moves the tap on: a repeat would only end it.
	return routing.Request{Hash: hashmask.Hash(p.bucket), Command: oc.BackupPull, Payload: c.next.Append(nil), Write: true}
}

// Handle takes the result of the last Request, and appends the file's next bytes
// to dst. An error ends the backup.
func (c *Copy) Handle(dst []byte, result routing.Result) ([]byte, error) {
	p := c.current()
	dst, err := c.handle(dst, result)
	if err != nil {
		return dst, fmt.Errorf("%v: %w", p, err)
	}
	return dst, nil
}

var errDropped = errors.New("its primary keeps changing, or it is written to faster than the backup reads")

func (c *Copy) handle(dst []byte, result routing.Result) ([]byte, error) {
	if result.Outcome != routing.Answered {
		c.restart()
		return dst, c.patience.spend(result.Outcome, result.Err)
	}
	if !c.next.Old && result.Reply.Command == oc.FailInfo && bytes.HasSuffix(result.Reply.Payload, []byte(archive.OnlyOld)) {
		// A cluster with a released node has nothing that format 1 lacks.
		c.restart()
		c.next.Old = true
		return dst, nil
	}
	if result.Reply.Command != oc.BackupPart {
		return dst, rejection(result.Reply)
	}
	reply, err := archive.ParsePart(result.Reply.Payload)
	switch {
	case err != nil:
		return dst, err
	case reply.Mask > c.current().mask:
		c.split(reply.Mask)
		return dst, nil
	case reply.State == archive.Dropped:
		c.restart()
		return dst, c.patience.spend(routing.Unknown, errDropped)
	}
	// A backup that could not be restored must fail now.
	if err := archive.Each(reply.Changes, c.current().check); err != nil {
		return dst, err
	}
	return c.write(dst, &reply), nil
}

func (c *Copy) restart() { c.next.Attempt, c.next.Step, c.next.Old = c.next.Attempt+1, 0, false }

func (c *Copy) pop() part {
	p := c.current()
	c.left, c.patience = c.left[:len(c.left)-1], patience{}
	c.restart()
	return p
}

func (c *Copy) split(finer hashmask.Mask) {
	parent := c.pop()
	for _, child := range slices.Backward(slices.Collect(parent.mask.Children(parent.bucket, finer))) {
		c.left = append(c.left, part{finer, child})
	}
}

func (c *Copy) write(dst []byte, reply *archive.Part) []byte {
	if !c.started {
		dst, c.started = c.sum.appendHeader(dst, archive.Version), true
	}
	if p := c.current(); c.next.Step == 0 {
		dst = c.sum.appendBlock(dst, blockBegin, oc.AppendShort(oc.AppendShort(nil, uint16(p.mask)), uint16(p.bucket)))
	}
	if c.next.Step++; len(reply.Changes) > 0 {
		dst = c.sum.appendBlock(dst, blockChanges, reply.Changes)
	}
	if reply.State == archive.Last {
		dst = c.sum.appendBlock(dst, blockCommit, oc.AppendLong(nil, uint64(reply.Clock)))
		c.leaves += hashmask.Leaves / c.pop().mask.Buckets()
	}
	if c.Done() {
		dst = c.sum.appendBlock(dst, blockEnd, nil)
	}
	return dst
}
