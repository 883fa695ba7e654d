package rig

import (
	"context"
	"errors"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/linearizability"
)

// Mix is operations that contend for a register and a counter in each bucket,
// and fill a ledger of keys that are written once, so no later write hides a loss.
type Mix struct {
	Registers, Counters []string
	ledger              string
}

// NewMix returns a mix whose keys all start with prefix.
func NewMix(prefix string) *Mix {
	m := &Mix{ledger: prefix + "ledger"}
	for bucket := range hashmask.Bucket(hashmask.FirstMask.Buckets()) {
		m.Registers = append(m.Registers, KeyIn(bucket, prefix+"register"))
		m.Counters = append(m.Counters, KeyIn(bucket, prefix+"counter"))
	}
	return m
}

// Choose draws an operation. A compare-and-set expects the last value seen, and so has a fair chance.
func (m *Mix) Choose(random *rand.Rand, unique string, seen map[string]string) linearizability.Operation {
	register, counter := m.Registers[random.IntN(len(m.Registers))], m.Counters[random.IntN(len(m.Counters))]
	switch random.IntN(10) {
	case 0, 1:
		return linearizability.Operation{Kind: linearizability.Get, Key: register}
	case 2:
		return linearizability.Operation{Kind: linearizability.Set, Key: register, Value: unique}
	case 3:
		return linearizability.Operation{Kind: linearizability.CompareAndSet, Key: register, Expected: seen[register], Value: unique}
	case 4:
		return linearizability.Operation{Kind: linearizability.Delete, Key: register}
	case 5:
		return linearizability.Operation{Kind: linearizability.Get, Key: counter}
	case 6, 7:
		return linearizability.Operation{Kind: linearizability.Increment, Key: counter, Delta: 1}
	default:
		return linearizability.Operation{Kind: linearizability.Set, Key: m.ledger + unique, Value: unique}
	}
}

// InLedger reports whether a key is one of those that are written once.
func (m *Mix) InLedger(key string) bool { return strings.HasPrefix(key, m.ledger) }

// Perform carries out an operation, and fills in what came of it, with times since origin.
func Perform(ctx context.Context, c *client.Client, op *linearizability.Operation, origin time.Time) (err error) {
	op.Call = time.Since(origin)
	op.Result, err = call(ctx, c, op)
	op.Return = time.Since(origin)
	switch {
	case err == nil:
		op.Outcome = linearizability.OK
	case errors.Is(err, client.ErrUnavailable), isDiskFull(err):
		op.Outcome = linearizability.Refused
	default:
		op.Outcome = linearizability.Unknown
	}
	return err
}

func call(ctx context.Context, c *client.Client, op *linearizability.Operation) (result linearizability.Result, err error) {
	switch op.Kind {
	case linearizability.Get:
		var value []byte
		if value, err = c.Get(ctx, op.Key); errors.Is(err, client.ErrNotFound) {
			return result, nil
		}
		result.Found, result.Value = err == nil, string(value)
	case linearizability.Set:
		err = c.Set(ctx, op.Key, []byte(op.Value))
	case linearizability.CompareAndSet:
		result.Applied, err = c.CompareAndSet(ctx, op.Key, []byte(op.Expected), []byte(op.Value))
	case linearizability.Delete:
		result.Found, err = c.Delete(ctx, op.Key)
	case linearizability.Increment:
		result.Number, err = c.Increment(ctx, op.Key, op.Delta)
	}
	return result, err
}

// isDiskFull reports a refusal for want of room, which promises that nothing was applied.
func isDiskFull(err error) bool {
	rejected, is := errors.AsType[*client.ServerError](err)
	return is && rejected.Code == "DISKFULL"
}
