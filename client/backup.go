package client

import (
	"context"
	"io"
	"math/rand/v2"
	"sync"

	"github.com/hashmask-kv/hashmask/core/backup"
)

// restoreLanes is the number of batches that a restore has under way. Many at
// once share their syncs.
const restoreLanes = 32

// Backup writes all the cluster's keys to w, each bucket as it was at one
// instant. After an error, what was written is not a backup. progress, unless it
// is nil, is told the share that is done, from 0 to 1.
func (c *Client) Backup(ctx context.Context, w io.Writer, progress func(float64)) error {
	var out []byte
	for job := backup.NewCopy(rand.Uint64()); !job.Done(); {
		result := c.await(ctx, job.Request())
		if err := ctx.Err(); err != nil {
			return err
		}
		var err error
		if out, err = job.Handle(out[:0], result); err != nil {
			return err
		}
		if _, err := w.Write(out); err != nil {
			return err
		}
		if progress != nil {
			progress(job.Progress())
		}
	}
	return nil
}

// Restore stores the keys of a file that [backup.Verify] has checked, and returns
// their number. It overwrites those keys and leaves all others. After an error
// some of them are stored, and it is safe to run again. progress is as for
// [Client.Backup].
func (c *Client) Restore(ctx context.Context, file *backup.File, progress func(float64)) (keys int64, err error) {
	return file.Load(rand.Uint64(), func(round backup.Round) error {
		err := c.runLanes(ctx, round.Lanes)
		if err == nil && progress != nil {
			progress(round.Progress)
		}
		return err
	})
}

func (c *Client) runLanes(ctx context.Context, lanes []*backup.Lane) error {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	var running sync.WaitGroup
	places := make(chan struct{}, restoreLanes)
	for _, lane := range lanes {
		places <- struct{}{}
		running.Go(func() {
			defer func() { <-places }()
			for !lane.Done() && ctx.Err() == nil {
				if err := lane.Handle(c.await(ctx, lane.Request())); err != nil {
					fail(err)
				}
			}
		})
	}
	running.Wait()
	return context.Cause(ctx)
}
