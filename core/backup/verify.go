package backup

import (
	"errors"
	"io"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/archive"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// File is a backup that has been verified.
type File struct {
	source   io.ReaderAt
	size     int64
	sections []section
	// indexLimit is about the most that an index may weigh.
	indexLimit int64
}

// section is the changes of one bucket that was read to its end.
type section struct {
	part
	start position
	end   int64
	// clock is the bucket's clock at its instant.
	clock time.Duration
	// weight is the most that an index of it can weigh.
	weight int64
	// numbered says that it has changes to a database other than 0.
	numbered bool
}

type verifier struct {
	reader
	// open is the section that has begun, or nil.
	open     *section
	sections []section
	covered  [hashmask.Leaves]bool
	// weighed has some keys' weights, so that a busy queue does not count once for each write.
	weighed map[keyName]int64
}

func (v *verifier) weigh(c *archive.Change) {
	const remembered = 256
	if !needsIndex(c) {
		return
	}
	weight, counted := weightInIndex(c), int64(0)
	if c.Live && c.Rows() != 0 {
		if len(v.weighed) >= remembered {
			clear(v.weighed)
		}
		name := keyName{c.Space(), string(c.Key)}
		counted = v.weighed[name]
		v.weighed[name] = max(weight, counted)
	}
	v.open.weight += max(0, weight-counted)
}

// Verify reads a whole file and checks it. An error is the source's own, or
// matches [ErrNotBackup], [ErrNewer], [ErrTruncated] or [ErrDamaged]. progress,
// unless it is nil, is told the share that is done, from 0 to 1.
func Verify(source io.ReaderAt, size int64, progress func(float64)) (*File, error) {
	v := verifier{reader: reader{source: source, size: size}}
	if err := v.header(); err != nil {
		return nil, err
	}
	for ended := false; !ended; {
		kind, payload, err := v.block()
		if err != nil {
			return nil, err
		}
		if err := v.take(kind, payload); err != nil {
			return nil, v.damaged(err.Error())
		}
		if ended = kind == blockEnd; progress != nil {
			progress(float64(v.offset) / float64(size))
		}
	}
	return &File{source: source, size: size, sections: v.sections, indexLimit: limits.RestoreIndex}, nil
}

func (v *verifier) take(kind byte, payload []byte) error {
	switch {
	case kind == blockBegin:
		return v.begin(payload)
	case kind == blockChanges && v.open != nil:
		v.open.end = v.offset
		return archive.Each(payload, func(c *archive.Change) error {
			v.weigh(c)
			v.open.numbered = v.open.numbered || c.Database != 0
			return v.open.check(c)
		})
	case kind == blockCommit && v.open != nil:
		return v.commit(payload)
	case kind != blockEnd || v.open != nil || len(payload) > 0:
		return errors.New("a block is out of place")
	case slices.Contains(v.covered[:], false):
		return errors.New("a bucket is missing")
	case v.offset < v.size:
		return errors.New("the file goes on after the backup's end")
	}
	return nil
}

func (v *verifier) begin(payload []byte) error {
	in := oc.NewReader(payload)
	p := part{hashmask.Mask(in.Short()), hashmask.Bucket(in.Short())}
	if in.Done() != nil || !p.mask.Valid() || int(p.bucket) >= p.mask.Buckets() {
		return errors.New("a block names no bucket")
	}
	v.open, v.weighed = &section{part: p, start: v.position, end: v.offset}, map[keyName]int64{}
	return nil
}

func (v *verifier) commit(payload []byte) error {
	s, in := v.open, oc.NewReader(payload)
	if s.clock = time.Duration(in.Long()); in.Done() != nil || s.clock < 0 {
		return errors.New("a bucket has no instant")
	}
	for leaf := range s.mask.Leaves(s.bucket) {
		if v.covered[leaf] {
			return errors.New("a bucket is there twice")
		}
		v.covered[leaf] = true
	}
	v.sections, v.open = append(v.sections, *s), nil
	return nil
}
