package compat

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/go-redsync/redsync/v4"
	"github.com/go-redsync/redsync/v4/redis/goredis/v9"
	"github.com/stretchr/testify/require"
)

// startRedsync takes, extends and releases locks, each of which a rival tries too. It holds one more throughout.
func startRedsync(t *testing.T, r *running) {
	connect := func() *redsync.Redsync { return redsync.New(goredis.NewPool(connectGoRedis(t, r.balancer.url))) }
	holder, rival := connect(), connect()
	throughout := holder.NewMutex("redsync", redsync.WithExpiry(time.Hour))
	require.NoError(t, throughout.Lock())

	r.repeat(t, func(ctx context.Context) error {
		if rival.NewMutex("redsync").TryLockContext(ctx) == nil {
			return errors.New("second holder of the lock that was held throughout")
		}
		if released, err := throughout.UnlockContext(ctx); !released {
			return fmt.Errorf("release of the lock that was held throughout: %w", err)
		}
		return rival.NewMutex("redsync").LockContext(ctx)
	}, func(ctx context.Context, n int) error {
		name := fmt.Sprint("redsync-", n)
		mine := holder.NewMutex(name)
		if err := mine.LockContext(ctx); err != nil {
			return err
		}
		if rival.NewMutex(name).TryLockContext(ctx) == nil && time.Now().Before(mine.Until()) {
			r.own.println("wrong second holder of lock", n)
		}
		if extended, err := mine.ExtendContext(ctx); !extended {
			return fmt.Errorf("extending: %w", err)
		}
		if released, err := mine.UnlockContext(ctx); !released {
			return fmt.Errorf("releasing: %w", err)
		}
		// The rival's try may have timed out and still be on its way, so the key need not be free.
		if valid, err := mine.ValidContext(ctx); valid { //nolint:staticcheck // Its successor does not ask the server.
			r.own.println("wrong holder of the released lock", n, err)
		}
		r.own.println("locked", n)
		return nil
	})
}
